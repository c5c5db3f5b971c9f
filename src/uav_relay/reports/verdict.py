"""A search's outcome in words."""

from uav_relay.onboard.signals import Status
from uav_relay.simulation.result import Result

_WHY = {
    Status.CONVERGED: "more flying was not worth it",
    Status.BUDGET: "the budget ran out",
    Status.NO_SURFACE: "the two sides never balance in reach, so there is no surface to follow",
    Status.NO_FULL_LOS: "nowhere under the ceiling was left to try",
    Status.NO_SIGNAL: "the base station or all users were silent",
    Status.CANCELLED: "it was cancelled",
    Status.SEARCHING: "the recording ends",
}


def verdict(result: Result) -> str:
    summary, answer = result.summary, result.answer
    place = " ({:.1f}, {:.1f}, {:.1f})".format(*answer.position) if answer else ""
    flown = len(result.track.t) > 1
    if answer and result.found:
        words = f"Full LOS at{place}, with {answer.value:.3f} bit/s/Hz predicted."
    elif answer and answer.full_los:
        words = f"The planner takes{place} to be in full LOS, but it is not."
    elif answer and not flown:
        words = f"The best point is{place}, with these blocked: {', '.join(answer.blocked)}."
    else:
        blocked = ", ".join(n for n in summary["blocked_links"] if n not in summary["silent_links"])
        words = "No full-LOS point was found" + (f"; blocked: {blocked}." if blocked else ".")
        words += f" The best point flown is{place}." if answer else ""
    if summary["silent_links"]:
        words += f" No answer from {', '.join(summary['silent_links'])}."
    return f"{words} The search stopped because {_WHY[result.status]}." if flown else words
