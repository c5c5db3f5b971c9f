"""A spinning range sensor: rings of beams, each of which stops at the first surface."""

import math

import numpy as np

from uav_relay.core.vectors import Array, true_cells
from uav_relay.geometry.city import City
from uav_relay.geometry.sight import beam_directions
from uav_relay.onboard.limits import Flight

# Rings crowd towards straight down, where a mast is seen end on. Walls above need few.
_RINGS_DEG = np.array(
    [-89.9, -88.5, -87, -85.5, -84, -82, -79.5, -77, -74, *range(-70, 1, 5), *range(9, 90, 10)]
)
_CELL_DEG = 2.0  # a ring reports only its nearest return within this angle, as thinned clouds do


class RangeSensor:
    def __init__(self, city: City, flight: Flight) -> None:
        self._city, self._reach = city, flight.range_sensor_m or 0.0
        self._per_cell = max(round(_CELL_DEG / flight.range_sensor_step_deg), 1)
        count = self._per_cell * math.ceil(360 / flight.range_sensor_step_deg / self._per_cell)
        self._azimuths = (np.arange(count) + 0.1) * math.tau / count
        self._elevations = np.radians(
            np.unique(_RINGS_DEG.clip(*flight.range_sensor_elevation_deg))
        )
        self._directions = beam_directions(self._azimuths, self._elevations).reshape(-1, 3)

    def scan(self, position: Array) -> Array:
        """(n, 3) returns in the map frame, as float32 like a `PointCloud2`."""
        ranges = self._city.ranges(position, self._azimuths, self._elevations, self._reach)
        cells = ranges.reshape(-1, self._per_cell, len(self._elevations))
        cell, ring = true_cells(cells.min(axis=1) <= self._reach)
        beam = cell * self._per_cell + cells[cell, :, ring].argmin(axis=1)
        hits = beam * len(self._elevations) + ring
        points = position + self._directions.take(hits, axis=0) * ranges.take(hits)[:, None]
        return points.astype(np.float32)
