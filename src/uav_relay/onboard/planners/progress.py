"""Noticing that the drone cannot reach its goal."""

import math
from collections import deque

import numpy as np

from uav_relay.core.vectors import Array, norm
from uav_relay.geometry.fence import Fence
from uav_relay.onboard.limits import Flight

_STUCK_S, _STUCK_SAMPLES = 12.0, 4  # longer than the guard takes to lead round a building's corner
_STANDING_S = 20.0  # by then a second goal has been tried too
_NEARER_M = 2.0
_DITHER = 2.5  # times that: a drone in a dead end swings to and fro about this far
THERE_M = 1.5
"""A real vehicle holds its place about this well."""
_SAME_GOAL_M = 15.0
_REMEMBERED = 32


def _headway_m(flight: Flight) -> float:
    """A move this long is progress: 2 m, or less for a drone that takes over 4 s for that."""
    return min(_NEARER_M, 4 * flight.up_mps, 4 * flight.down_mps, 4 * flight.agility_mps2)


class Standstill:
    def __init__(self, flight: Flight) -> None:
        self._headway_m = _DITHER * _headway_m(flight)
        self._patience = max(_STANDING_S * flight.sample_hz, _STUCK_SAMPLES)
        self._anchor, self._stood = np.full(3, math.inf), 0

    def too_long(self, position: Array) -> bool:
        """Ask once per sample. True each time that the drone has stood for 20 s."""
        self._stood += 1
        too_long = self._stood > self._patience
        if too_long or norm(position - self._anchor) > self._headway_m:
            self._anchor, self._stood = position, 0
        return too_long


class Progress:
    """Ask it once per sample. Samples for which it is not asked, as in a hold, do not count."""

    def __init__(self, flight: Flight, fence: Fence) -> None:
        self._fence, self._headway_m = fence, _headway_m(flight)
        self._patience = max(_STUCK_S * flight.sample_hz, _STUCK_SAMPLES)
        self._goal = np.full(3, math.inf)
        self._nearest_m, self._waited = math.inf, 0
        self._given_up: deque[Array] = deque(maxlen=_REMEMBERED)

    def stuck(self, position: Array, goal: Array) -> bool:
        """Whether the drone has come no nearer for long, or no way leads there.

        The goal is then given up.
        """
        moved_m, self._goal = norm(goal - self._goal), goal
        self._nearest_m += moved_m if moved_m < _SAME_GOAL_M else math.inf
        distance = norm(self._fence.unrolled(position, goal[None])[0])
        self._waited += 1
        if distance < max(self._nearest_m - self._headway_m, THERE_M):
            self._nearest_m, self._waited = distance, 0
        if self._waited <= self._patience and math.isfinite(distance):
            return False
        self.give_up(goal)
        return True

    def give_up(self, place: Array) -> None:
        self._given_up.append(place)
        self._nearest_m = math.inf

    def reachable(self, points: Array) -> Array:
        """(n,) false near a goal that was given up."""
        apart = np.linalg.norm(points[:, None] - np.reshape(self._given_up, (-1, 3)), axis=2)
        return (apart > _SAME_GOAL_M).all(axis=1)
