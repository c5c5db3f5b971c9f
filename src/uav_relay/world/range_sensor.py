"""An all-round range sensor: a fan of beams, each of which stops at the first surface."""

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.world.city.interface import City
from uav_relay.world.city.sight import beam_directions

_STEP = np.radians(4.0)
_AZIMUTHS = np.arange(90) * _STEP
_ELEVATIONS = np.radians([-89.9, -75, -60, -48, -37, -28, -20, -13, -8, -4, 0, 5, 12, 25, 45, 70])


class RangeSensor:
    """Like a spinning lidar, its beams fall between the last scan's."""

    def __init__(self, city: City, reach_m: float) -> None:
        self._city, self._reach = city, reach_m
        azimuths = [_AZIMUTHS + _STEP * (shift + 0.1) / 3 for shift in range(3)]
        self._fans = [(fan, beam_directions(fan, _ELEVATIONS)) for fan in azimuths]
        self._count = 0

    def scan(self, position: Array) -> Array:
        """(n, 3) returns in the map frame, as float32 like a `PointCloud2`."""
        azimuths, directions = self._fans[self._count % len(self._fans)]
        self._count += 1
        ranges = self._city.ranges(position, azimuths, _ELEVATIONS, self._reach)
        seen = ranges <= self._reach
        return (position + directions[seen] * ranges[seen][:, None]).astype(np.float32)
