"""The top of a search's report: how good the point is, and why it is there."""

from uav_relay.core.vectors import Array, norm
from uav_relay.link.units import rounded, spoken
from uav_relay.reports import page
from uav_relay.reports.findings import Findings

_BALANCED = 1.15  # two sides within this ratio are within the belief's own error


def place(position: Array) -> str:
    x, y, z = position.tolist()
    across = f"{abs(x):.0f} m {'west' if x < 0 else 'east'}"
    return f"{across}, {abs(y):.0f} m {'south' if y < 0 else 'north'} and {z:.0f} m up"


def figures(findings: Findings) -> str:
    result, optimum, cards = findings.result, findings.optimum, []
    answer, truth = result.answer, result.truth
    radio = result.mission.radio
    each = " to each user" * (result.mission.objective == "balancing")
    if result.service:
        note = "By the drone's own readings, the search included. The rest is of the last moment."
        if truth:
            note = f"Truly {spoken(radio.mbps(truth.score))}. {note}"
        cards.append((f"Mean rate delivered{each}", spoken(result.service.mean_mbps), note))
    if answer:
        note = "This planner gives no interval."
        if answer.interval:
            ends = (findings.scale * end for end in answer.interval)
            note = f"90% interval: {page.span(*ends)} {findings.unit}."
        note += f" The point is {place(answer.position)}."
        cards.append((f"Rate that the drone expects{each}", spoken(radio.mbps(answer.value)), note))
    if truth:
        start = spoken(radio.mbps(result.summary["truth"]["start_bps_per_hz"]))
        note = f"That is {rounded(truth.value)} bit/s/Hz. At the start it was {start}."
        title = "True rate there" if answer else "True rate where it ended"
        cards.append((title, spoken(radio.mbps(truth.value)), note))
    if result.hits:
        cards.append(("Share of the optimum", "0%", "A drone that hits something serves nobody."))
    elif truth and optimum:
        kind = "safe point of the radio map" if truth.scenario.radio_map else "point of a 5 m grid"
        note = (
            f"The optimum is the best {kind}: {spoken(radio.mbps(optimum.value))}, at "
            f"{place(optimum.position)}. It lies {norm(optimum.position - truth.end):.0f} m away."
        )
        share = f"{truth.value / optimum.value:.0%}" if optimum.usable(False) else "undefined"
        cards.append(("Share of the optimum", share, note))
    elif truth:
        cards.append(("Share of the optimum", "unknown", findings.no_optimum))
    return page.cards(cards)


def reason(findings: Findings) -> str:
    """Which side of the relay limits the rate, by the drone's belief."""
    answer, belief = findings.result.answer, findings.belief
    words = "A relay delivers the smaller of two rates: from the base station, and on to the users."
    radio = findings.result.mission.radio
    if radio.sharing == "airtime":
        words = (
            "Two hops take turns on the air, so a relay delivers less than either could alone: "
            "from the base station, and on to the users."
        )
    if not (answer and belief):
        return words
    backhaul, users = belief.sides(answer.position)
    rates = " and ".join(spoken(radio.mbps(side)) for side in (backhaul, users))
    words += f" By what the drone knows, these are {rates} here"
    wanted_mbps = sum(findings.result.mission.demands_mbps.values())
    if (
        findings.result.mission.objective == "demand"
        and radio.mbps(min(backhaul, users)) > 0.99 * wanted_mbps
    ):
        return f"{words}, since either alone could carry all that the users want."
    if users > _BALANCED * backhaul:
        return f"{words}, so the link to the base station sets the limit."
    if backhaul > _BALANCED * users:
        return f"{words}, so the links to the users set the limit."
    return f"{words}, so the two are in balance."
