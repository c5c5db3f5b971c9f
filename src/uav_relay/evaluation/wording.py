"""A search's outcome and progress in words."""

import sys
import time

from uav_relay.evaluation.result import Result
from uav_relay.onboard.signals import Status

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
    if answer and result.found:
        words = f"Full LOS at{place}, with {answer.value:.3f} bit/s/Hz predicted."
    elif answer and answer.full_los:
        words = f"The planner takes{place} to be in full LOS, but it is not."
    else:
        blocked = ", ".join(n for n in summary["blocked_links"] if n not in summary["silent_links"])
        words = "No full-LOS point was found" + (f"; blocked: {blocked}." if blocked else ".")
        words += f" The best point flown is{place}." if answer else ""
    if summary["silent_links"]:
        words += f" No answer from {', '.join(summary['silent_links'])}."
    flown = len(result.track.t) > 1
    return f"{words} The search stopped because {_WHY[result.status]}." if flown else words


class Progress:
    """One line on standard error: redrawn on a terminal, and repeated now and then in a log."""

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._due = time.monotonic() + (0 if self._terminal else 1)

    def show(self, elapsed_s: float, flown_m: float, best: float | None) -> None:
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + (0.1 if self._terminal else 2)
        value = "no full-LOS point yet" if best is None else f"best so far {best:.3f} bit/s/Hz"
        line = f"{elapsed_s:5.0f} s {flown_m:6.0f} m   {value}"
        print(
            f"\r{line}\033[K" if self._terminal else line + "\n",
            end="",
            file=sys.stderr,
            flush=True,
        )

    def close(self) -> None:
        if self._terminal:
            print("\r\033[K", end="", file=sys.stderr, flush=True)
