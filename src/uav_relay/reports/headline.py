"""The top of a search's report: how good the point is, and why it is there."""

from uav_relay.core.vectors import Array, norm
from uav_relay.reports import page
from uav_relay.reports.findings import Findings

_BALANCED = 1.15  # two sides within this ratio are within the belief's own error
_DECIMALS = 20  # an objective gives far less than this where nobody is served


def place(position: Array) -> str:
    x, y, z = position.tolist()
    across = f"{abs(x):.0f} m {'west' if x < 0 else 'east'}"
    return f"{across}, {abs(y):.0f} m {'south' if y < 0 else 'north'} and {z:.0f} m up"


def figures(findings: Findings) -> str:
    result, optimum, cards = findings.result, findings.optimum, []
    answer, truth = result.answer, result.truth
    if answer:
        note = "This planner gives no interval."
        if answer.interval:
            note = f"90% interval: {page.span(*answer.interval)}."
        note += f" The point is {place(answer.position)}."
        cards.append(("Rate that the drone expects", f"{answer.value:.3g} bit/s/Hz", note))
    if truth:
        rates = truth.value, result.summary["truth"]["start_bps_per_hz"]
        value, start = (round(rate, _DECIMALS) for rate in rates)
        megabits = value * result.mission.radio.bandwidth_hz / 1e6
        note = f"That is {page.rounded(megabits)} Mbit/s. At the start it was {start:.3g} bit/s/Hz."
        title = "True rate there" if answer else "True rate where it ended"
        cards.append((title, f"{value:.3g} bit/s/Hz", note))
    if result.hits:
        cards.append(("Share of the optimum", "0%", "A drone that hits something serves nobody."))
    elif truth and optimum:
        kind = "safe point of the radio map" if truth.scenario.radio_map else "point of a 5 m grid"
        note = (
            f"The optimum is the best {kind}: {optimum.value:.3g} bit/s/Hz, at "
            f"{place(optimum.position)}. It lies {norm(optimum.position - truth.end):.0f} m away."
        )
        share = f"{truth.value / optimum.value:.0%}" if optimum.value > 0 else "undefined"
        cards.append(("Share of the optimum", share, note))
    elif truth:
        cards.append(("Share of the optimum", "unknown", findings.no_optimum))
    return page.cards(cards)


def reason(findings: Findings) -> str:
    """Which side of the relay limits the rate, by the drone's belief."""
    answer, belief = findings.result.answer, findings.belief
    words = "A relay delivers the smaller of two rates: from the base station, and on to the users."
    if not (answer and belief):
        return words
    backhaul, users = belief.sides(answer.position)
    words += f" By the drone's readings these are {backhaul:.3g} and {users:.3g} bit/s/Hz here"
    if users > _BALANCED * backhaul:
        return f"{words}, so the link to the base station sets the limit."
    if backhaul > _BALANCED * users:
        return f"{words}, so the links to the users set the limit."
    return f"{words}, so the two are in balance."
