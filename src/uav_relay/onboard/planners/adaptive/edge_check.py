"""Keeping the hover point away from a shadow's edge, by flying round it."""

import math

import numpy as np

from uav_relay.core.vectors import UP, Array, norm
from uav_relay.onboard.mission import Flight

CORNERS = 6
_MAX_SHIFTS = 10
_PATIENCE_S = 4.0


class EdgeCheck:
    """Visits a ring one margin under the point, and moves the point off any blocked corner.

    LOS is upward invariant, so a clear ring vouches for the column above it.
    """

    def __init__(self, point: Array, margin_m: float, flight: Flight) -> None:
        self.point = self._first = point
        self._margin, self._flight = margin_m, flight
        self._corner = self._passed = self._shifts = 0
        self._since: float | None = None
        self.done = margin_m <= 0

    @property
    def _outward(self) -> Array:
        angle = self._corner * math.tau / CORNERS
        return np.array([math.cos(angle), math.sin(angle), 0.0]) * self._margin

    @property
    def goal(self) -> Array:
        goal = self.point + self._outward - 0.7 * self._margin * UP
        goal[2] = max(goal[2], self._flight.min_altitude_m)
        return goal

    def step(self, t: float, position: Array, clear: bool | None) -> None:
        """`clear` is None while the readings leave it open."""
        distance = norm(position - self.goal)
        if self._since is None and distance < 3 * self._margin + 5:
            self._since = t
        late = self._since is not None and t - self._since > _PATIENCE_S + self._margin
        if not late and (clear is None or distance > 0.3 * self._margin + 0.1):
            return
        self._since = t
        if clear is False:
            self.point = self.point - 0.5 * self._outward + 0.4 * self._margin * UP
            self.point[2] = min(self.point[2], self._flight.max_altitude_m)
            self._passed, self._shifts = 0, self._shifts + 1
        else:
            self._passed, self._corner = self._passed + 1, self._corner + 1
        if self._shifts > _MAX_SHIFTS:  # a slit narrower than the margin: keep what was seen
            self.point = self._first
        self.done = self._passed >= CORNERS or self._shifts > _MAX_SHIFTS
