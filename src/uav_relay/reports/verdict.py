"""A search's outcome in words."""

from uav_relay.onboard.signals import Answer, Status
from uav_relay.simulation.result import Result
from uav_relay.simulation.truth import Truth

_WHY = {
    Status.CONVERGED: "more flying was not worth it",
    Status.BUDGET: "the budget ran out",
    Status.NO_SURFACE: "the two sides never balance in reach, so there is no surface to follow",
    Status.NO_SIGNAL: "the base station or all users were silent",
    Status.CANCELLED: "it was cancelled",
    Status.SEARCHING: "the recording ends",
}


def summary(result: Result) -> str:
    """The verdict, and in a simulation the truth."""
    if (truth := result.truth) is None:
        return verdict(result)
    struck = "ground and building" if truth.scenario.city.terrain else "building"
    return (
        f"{verdict(result)}\nTrue value {truth.value:.3f} bit/s/Hz; {result.track.length_m:,.0f} m "
        f"flown in {result.summary['flight_time_s']:.0f} s; {struck} hits: {truth.hits}."
    )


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
    if answer and result.found:
        words = f"Full LOS at{place}, with {answer.value:.3f} bit/s/Hz predicted."
    elif answer and answer.full_los:
        words = f"The planner takes{place} to be in full LOS, but it is not."
    elif answer and not flown:
        words = f"The best point is{place}, with these blocked: {', '.join(answer.blocked)}."
    elif answer:
        words = f"The best point flown is{place}, with {answer.value:.3f} bit/s/Hz predicted."
        words += _obstructions(answer)
    else:
        blocked = ", ".join(n for n in summary["blocked_links"] if n not in summary["silent_links"])
        words = "No full-LOS point was found" + (f"; blocked: {blocked}." if blocked else ".")
    if answer and not result.success:
        words += (
            " That will not do, as LOS is required."
            if answer.usable(False)
            else " It serves nobody."
        )
    if summary["silent_links"]:
        words += f" No answer from {', '.join(summary['silent_links'])}."
    if not flown:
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
