"""A running search's progress, in one line."""

import sys
import time
from collections.abc import Callable

from uav_relay.link.units import spoken
from uav_relay.onboard.planners.base import Planner
from uav_relay.onboard.planners.meter import stay, troubles


def search_line(elapsed_s: float, flown_m: float, best_mbps: float | None) -> str:
    value = "no answer yet" if best_mbps is None else f"best so far {spoken(best_mbps)}"
    return f"{elapsed_s:5.0f} s {flown_m:6.0f} m   {value}"


def planner_line(planner: Planner) -> str:
    if planner.mission.flight.duration_s:
        now = planner.meter.delivery()
        return f"delivering {spoken(now.mbps)}{troubles(now)}{stay(planner.duty.stay_s)}"
    best_mbps = planner.mission.radio.mbps(planner.answer.value) if planner.answer else None
    return search_line(planner.elapsed_s, planner.flown_m, best_mbps)


class Progress:
    """One line on standard error: redrawn on a terminal, and repeated now and then in a log."""

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._due = time.monotonic() + (0 if self._terminal else 1)

    def show(self, words: Callable[[], str]) -> None:
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + (0.1 if self._terminal else 2)
        line = words()
        print(
            f"\r{line}\033[K" if self._terminal else line + "\n",
            end="",
            file=sys.stderr,
            flush=True,
        )

    def close(self) -> None:
        if self._terminal:
            print("\r\033[K", end="", file=sys.stderr, flush=True)
