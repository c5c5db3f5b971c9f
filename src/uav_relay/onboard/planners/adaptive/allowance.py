"""What the budget still allows."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.geometry.fence import Fence
from uav_relay.onboard.flight.flight_limits import travel_time
from uav_relay.onboard.limits import Flight


@dataclass(frozen=True)
class Allowance:
    position: Array
    flight: Flight
    fence: Fence
    covers: Callable[[Array, Array, float], Array]
    detour: float
    """As `Planner` has them."""

    def reaches(self, points: Array) -> Array:
        """(n,) whether the drone can still end at each."""
        return self._covers([self.fence.unrolled(self.position, points)], 0.0, 0.0)

    def visits(self, points: Array, home: Array, more_m: float, more_s: float) -> Array:
        """(n,) whether it can go to each and then home, with so much to spare."""
        out = self.fence.unrolled(self.position, points) / self.detour  # only home is a must
        return self._covers([out, -self.fence.unrolled(home, points)], more_m, more_s)

    def _covers(self, legs: list[Array], more_m: float, more_s: float) -> Array:
        distance = np.linalg.norm(legs, axis=2).sum(axis=0) + more_m
        return self.covers(
            distance, travel_time(np.array(legs), self.flight).sum(axis=0) + more_s, 1.0
        )
