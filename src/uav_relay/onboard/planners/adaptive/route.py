"""A way round the buildings of the known map. The range sensor still has the last word."""

import numpy as np

from uav_relay.core.vectors import UP, Array, cross, unit
from uav_relay.geometry.fence import Fence
from uav_relay.onboard.belief.clearance import Clearance
from uav_relay.onboard.flight.flight_limits import travel_time
from uav_relay.onboard.limits import Flight

_ALONG = np.linspace(0, 1, 100)[1:, None, None]
_CORNERS = np.array(
    [
        (share, side, rise)
        for share in (0.0, 0.15, 0.3, 0.5, 0.7, 0.85, 1.0)
        for side in (0, 15, -15, 35, -35, 60, -60, 100, -100, 160, -160)
        for rise in (0, 25)
    ]
)
"""Shares of the way, metres to the side, and metres up."""


def next_stop(
    start: Array, goal: Array, clearance: Clearance, flight: Flight, fence: Fence
) -> Array:
    """The goal, or else the corner of the quickest two legs that are free, if there are any."""
    side = unit(cross(goal - start, UP))

    def free(a: Array, b: Array) -> Array:
        line = a + _ALONG * (b - a)
        points = np.array([line + k * flight.clearance_m * side for k in (-1, 0, 1)])
        roofs = clearance.roof_m(points[..., :2].reshape(-1, 2)).reshape(points.shape[:-1])
        return np.asarray((roofs < points[..., 2]).all(axis=(0, 1)))

    if clearance.map is None or free(start[None], goal[None])[0]:
        return goal
    corners = start + _CORNERS @ np.array([goal - start, side, UP])
    corners = corners[fence.contains(corners) & (corners[:, 2] <= flight.max_altitude_m)]
    corners = corners[free(start, corners) & free(goal, corners)]
    seconds = travel_time(corners - start, flight) + travel_time(goal - corners, flight)
    return corners[seconds.argmin()] if len(corners) else goal
