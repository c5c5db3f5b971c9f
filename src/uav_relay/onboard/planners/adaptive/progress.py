"""Noticing that the drone cannot reach its goal."""

import math
from collections import deque

import numpy as np

from uav_relay.core.vectors import Array, norm

_STUCK_S = 12.0  # longer than the guard takes to lead round a building's corner
_NEARER_M = 2.0
_SAME_GOAL_M = 15.0
_REMEMBERED = 32


class Progress:
    def __init__(self) -> None:
        self._goal = np.full(3, math.inf)
        self._nearest_m, self._since = math.inf, 0.0
        self._given_up: deque[Array] = deque(maxlen=_REMEMBERED)

    def stuck(self, t: float, position: Array, goal: Array) -> bool:
        """Whether the drone has come no nearer for long. The goal is then given up."""
        moved_m, self._goal = norm(goal - self._goal), goal
        self._nearest_m += moved_m if moved_m < _SAME_GOAL_M else math.inf
        distance = norm(goal - position)
        if distance < max(self._nearest_m - _NEARER_M, _NEARER_M):
            self._nearest_m, self._since = distance, t
        if t - self._since <= _STUCK_S:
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
