"""Keeping the hover point away from a shadow's edge, by flying round it."""

import math

import numpy as np

from uav_relay.core.vectors import UP, Array, norm
from uav_relay.geometry.fence import Fence
from uav_relay.onboard.limits import Flight

CORNERS = 6
_MAX_SHIFTS = 10
# The guard may keep the drone from a corner. It is left once the drone has come no nearer by
# `_HEADWAY_M` for this long, which is more than an autopilot takes to answer a command.
_PATIENCE_S, _PATIENCE_SAMPLES, _HEADWAY_M = 1.5, 2, 0.05


class EdgeCheck:
    """Visits a ring one margin under the point, and moves the point off any blocked corner.

    LOS is upward invariant, so a clear ring vouches for the column above it.
    """

    def __init__(self, point: Array, margin_m: float, flight: Flight, fence: Fence) -> None:
        self.point = self._first = point
        self._margin, self._flight, self._fence = margin_m, flight, fence
        self._corner = self._passed = self._shifts = 0
        self._patience_s = max(_PATIENCE_S, _PATIENCE_SAMPLES * flight.period_s)
        self._nearest_m, self._nearer_t = math.inf, 0.0
        self.done = margin_m <= 0

    @property
    def _outward(self) -> Array:
        angle = self._corner * math.tau / CORNERS
        return np.array([math.cos(angle), math.sin(angle), 0.0]) * self._margin

    @property
    def goal(self) -> Array:
        goal = self.point + self._outward - 0.7 * self._margin * UP
        goal[2] = max(goal[2], self._flight.min_altitude_m)
        return self._fence.nearest(goal)

    def step(self, t: float, position: Array, clear: bool | None) -> None:
        """`clear` is None while the readings leave it open."""
        distance = norm(position - self.goal)
        on_its_way = distance > 3 * self._margin + 5 and not self._corner + self._shifts
        if on_its_way or distance < self._nearest_m - _HEADWAY_M:
            self._nearest_m, self._nearer_t = distance, t
        late = t - self._nearer_t >= self._patience_s
        if not late and (clear is None or distance > 0.3 * self._margin + 0.1):
            return
        self._nearest_m = math.inf
        if clear is False:
            away = self.point - 0.5 * self._outward + 0.4 * self._margin * UP
            away[2] = min(away[2], self._flight.max_altitude_m)
            self.point = self._fence.nearest(away)
            self._passed, self._shifts = 0, self._shifts + 1
        else:
            self._passed, self._corner = self._passed + 1, self._corner + 1
        if self._shifts > _MAX_SHIFTS:  # a slit narrower than the margin: keep what was seen
            self.point = self._first
        self.done = self._passed >= CORNERS or self._shifts > _MAX_SHIFTS
