"""A running search's progress, in one line."""

import sys
import time

from uav_relay.link.units import spoken


class Progress:
    """One line on standard error: redrawn on a terminal, and repeated now and then in a log."""

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._due = time.monotonic() + (0 if self._terminal else 1)

    def show(self, elapsed_s: float, flown_m: float, best: float | None) -> None:
        """`best` is in Mbit/s."""
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + (0.1 if self._terminal else 2)
        value = "no answer yet" if best is None else f"best so far {spoken(best)}"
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
