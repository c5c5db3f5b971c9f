"""Putting a stream of stamped messages in order."""

import math
from typing import Generic, TypeVar

T = TypeVar("T")
_PROOF = 4
_LEAP_S = 12.0


class StampOrder(Generic[T]):
    """Drops duplicates and stragglers, and tells them from a clock that has jumped.

    A jump, back or far ahead, is believed once four messages in a row agree on it.
    """

    def __init__(self) -> None:
        self.t = -math.inf
        self.rewound = False
        """Whether the last call's items begin a new timeline, earlier than the old one."""
        self._suspects: list[tuple[float, T]] = []

    def admit(self, t: float, item: T) -> list[T]:
        """The items to process now."""
        self.rewound = False
        suspects = self._suspects
        if t == self.t or not math.isfinite(t) or (suspects and t == suspects[-1][0]):
            return []
        if self.t == -math.inf or self.t < t < self.t + _LEAP_S:
            self.t, self._suspects = t, []
            return [item]
        if suspects and not 0 < t - suspects[-1][0] < _LEAP_S:
            suspects.clear()
        suspects.append((t, item))
        if len(suspects) < _PROOF:
            return []
        self.rewound, self.t, self._suspects = t < self.t, t, []
        return [item for _, item in suspects]


class Metronome:
    """Picks one stamp per period out of a faster or uneven stream."""

    def __init__(self, period_s: float) -> None:
        self._period = period_s
        self.beat = -math.inf
        """When the last tick was due."""

    def due(self, t: float) -> bool:
        return not -self._period < t - self.beat < self._period - 1e-6

    def tick(self, t: float) -> bool:
        if not self.due(t):
            return False
        planned = self.beat + self._period
        self.beat = planned if 1e-6 < t - planned < self._period else t
        return True
