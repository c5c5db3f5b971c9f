"""A search's outcome in words."""

from uav_relay.evaluation.optimum import find_optimum
from uav_relay.link.units import shortfalls, spoken
from uav_relay.onboard.signals import Answer, Status
from uav_relay.simulation.result import PLAN, Result
from uav_relay.simulation.truth import Truth

_MOST_USERS = 12
_WHY = {
    Status.CONVERGED: "more flying was not worth it",
    Status.BUDGET: "the budget ran out",
    Status.NO_SURFACE: "the two sides never balance in reach, so there is no surface to follow",
    Status.NO_SIGNAL: "the base station or all users were silent",
    Status.CANCELLED: "it was cancelled",
    Status.SEARCHING: "the recording ends",
}


def summary(result: Result) -> str:
    """The verdict, what each user gets, and in a simulation the truth."""
    lines = [*service(result), verdict(result), *unserved(result)]
    if result.answer and result.answer.users:
        users = [f"{name} {spoken(user.mbps)}" for name, user in result.answer.users.items()]
        lines.append(
            f"Predicted: {', '.join(users[:_MOST_USERS])}" + ", …" * (len(users) > _MOST_USERS)
        )
    if truth := result.truth:
        struck = "ground and building" if truth.scenario.city.terrain else "building"
        lines.append(
            f"True value {_rate(result, truth.value)}; {result.track.length_m:,.0f} m "
            f"flown in {result.summary['flight_time_s']:.0f} s; {struck} hits: {truth.hits}."
        )
    return "\n".join(lines)


def service(result: Result) -> list[str]:
    """What a flight with `duration_s` delivered over all of it."""
    if not result.service:
        return []
    summary, each = result.summary, " each" * (result.mission.objective == "balancing")
    words = f"Over {summary['flight_time_s']:.0f} s it delivered {spoken(result.service.mean_mbps)}"
    words += f"{each} on average, by its own readings"
    lines = [
        words + (f", and truly {spoken(summary['truth']['mean_mbps'])}." if result.truth else ".")
    ]
    for key, title in (("lost_s", "Lost"), ("under_demand_s", "Under demand")):
        times = [
            f"{n} {u[key]:.0f} s" for n, u in summary["service"]["users"].items() if u[key] > 2
        ]
        if times:
            lines.append(
                f"{title}: {', '.join(times[:_MOST_USERS])}" + ", …" * (len(times) > _MOST_USERS)
            )
    return lines


def unserved(result: Result) -> list[str]:
    """Which links carry nothing at the answer, and in a simulation whether any point would do."""
    lines, truth = [], result.truth
    if result.answer and result.answer.short_db:
        lines.append(f"At the best point found, {shortfalls(result.answer.short_db)}.")
    if truth and truth.answer.short_db:
        best = find_optimum(truth)[0]
        if best and not best.usable(require_los=False):
            lines.append(f"No point can serve the users: at the best, {shortfalls(best.short_db)}.")
        elif not lines:
            lines.append(f"Where the drone ended, {shortfalls(truth.answer.short_db)}.")
    return lines


def _rate(result: Result, value: float) -> str:
    mission = result.mission
    words = spoken(mission.radio.mbps(value)) + " each" * (mission.objective == "balancing")
    return words + f" ({value:.3f} bit/s/Hz)" * (not mission.radio.rates_mbps)


def verdict(result: Result) -> str:
    return _hit(result, result.truth) if result.truth and result.hits else _outcome(result)


def _hit(result: Result, truth: Truth) -> str:
    track, first = result.track, truth.hit_samples[0]
    what = "a building or the ground" if truth.scenario.city.terrain else "a building"
    place = "({:.1f}, {:.1f}, {:.1f})".format(*track.position[first])
    words = f"FAILED: the drone hit {what} near {place}, {track.t[first] - track.t[0]:.0f} s in"
    words += f", and {truth.hits} times in all." if truth.hits > 1 else "."
    return words + " It had no range sensor." * (not result.mission.flight.range_sensor_m)


def _outcome(result: Result) -> str:
    summary, answer = result.summary, result.answer
    place = " ({:.1f}, {:.1f}, {:.1f})".format(*answer.position) if answer else ""
    flown = len(result.track.t) > 1
    if answer and result.planner == PLAN:
        low, high = (spoken(mbps) for mbps in summary["interval_90_mbps"])
        words = f"From what is known, the best point is{place}, with {_rate(result, answer.value)}"
        words += f" predicted, and {low} to {high} nine times in ten."
    elif answer and result.found:
        words = f"Full LOS at{place}, with {_rate(result, answer.value)} predicted."
    elif answer and answer.full_los:
        words = f"The planner takes{place} to be in full LOS, but it is not."
    elif answer and not flown:
        words = f"The best point is{place}, with these blocked: {', '.join(answer.blocked)}."
    elif answer:
        where = "It ended at" if result.service else "The best point flown is"
        words = f"{where}{place}, with {_rate(result, answer.value)} predicted."
        words += _obstructions(answer)
    else:
        blocked = ", ".join(n for n in summary["blocked_links"] if n not in summary["silent_links"])
        words = "No point was found that serves the users" + (
            f"; blocked: {blocked}." if blocked else "."
        )
    if answer and not result.success:
        words += (
            " That will not do, as LOS is required."
            if answer.usable(False) and result.require_los
            else " It serves nobody."
        )
    if summary["silent_links"]:
        words += f" No answer from {', '.join(summary['silent_links'])}."
    if answer and answer.contradicted:
        words += f" The readings contradict {', '.join(answer.contradicted)}."
    if not flown or result.status is Status.SERVED:
        return words
    words += f" The search stopped because {_WHY[result.status]}"
    if result.status is Status.BUDGET and answer and answer.further_gain:
        more = f"about {answer.further_gain:.1%}" if answer.further_gain < 1 else "much"
        return f"{words}, with {more} more expected from the next leg."
    return f"{words}."


def _obstructions(answer: Answer) -> str:
    blocked = [name for name in answer.blocked if name not in answer.undecided]
    words = f" That rate allows for the links that are blocked: {', '.join(blocked)}."
    unsure = f" The readings cannot tell if these have LOS: {', '.join(answer.undecided)}."
    return words * bool(blocked) + unsure * bool(answer.undecided)
