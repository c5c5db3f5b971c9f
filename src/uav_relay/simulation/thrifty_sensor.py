"""Scanning only when a return could change what the guard does, since a scan costs five steps."""

from collections import deque

import numpy as np
import shapely

from uav_relay.core.vectors import Array, norm
from uav_relay.geometry.footprints import Footprints
from uav_relay.onboard.flight.flight_limits import stop_horizon_s
from uav_relay.onboard.flight.obstacles import HIDDEN, SCANS_KEPT
from uav_relay.onboard.flight.superposer import Superposer
from uav_relay.onboard.limits import SLACK_M
from uav_relay.simulation.world import World

_SPARE_M = 0.7  # for the room that steering adds to the guard's margin
_CELL_M = 50.0


class ThriftySensor:
    """It leaves the guard as a scan at every step would. Meshes and hills get every scan."""

    def __init__(self, world: World, guard: Superposer) -> None:
        self._world, self._guard, self._flight = world, guard, world.scenario.settings.flight
        city, all_round = world.scenario.city, self._flight.range_sensor_elevation_deg == (-90, 90)
        self._prisms = city if isinstance(city, Footprints) and all_round else None
        self._places: deque[list] = deque(maxlen=SCANS_KEPT)
        self._cells: dict[tuple[float, float], list[list[float]]] = {}

    def look(self, t: float, position: Array, wanted: Array) -> None:
        """Call this before each step of a guard that is asked for the velocity `wanted`."""
        if (sensor := self._world.sensor) is None:
            return
        self._places.append([t, position, None])
        if self._prisms is None:
            self._guard.see(t, position, sensor.scan(position))
        elif self._could_matter(position, wanted):
            self._guard.see_nothing(t, position)
            for taken in self._places:
                taken[2] = sensor.scan(taken[1]) if taken[2] is None else taken[2]
                self._guard.see(*taken)
        else:
            self._guard.see_nothing(t, position)

    def _could_matter(self, position: Array, wanted: Array) -> bool:
        """The guard tries the wanted velocity, and those within one step of the present one."""
        flight, velocity = self._flight, self._world.vehicle.velocity
        step_mps = flight.agility_mps2 * flight.period_s
        for tried, spread_mps in ((wanted, 0.0), (velocity, step_mps)):
            speed = norm(tried) + spread_mps
            seconds = max(stop_horizon_s(speed, flight), 1.0)  # steering looks a second ahead
            reach_m = flight.clearance_m + SLACK_M + HIDDEN * speed * seconds
            reach_m = reach_m / (1 - HIDDEN) + _SPARE_M + spread_mps * seconds
            if self._any_near(position.tolist(), (position + tried * seconds).tolist(), reach_m):
                return True
        return False

    def _any_near(self, start: list[float], end: list[float], reach_m: float) -> bool:
        """Whether a building's box meets the box round a line."""
        (west, east), (south, north), (low, _) = map(sorted, zip(start, end))
        for top, w, s, e, n in self._round(start[0] // _CELL_M, start[1] // _CELL_M):
            if top < low - reach_m:
                return False
            if max(w - east, west - e, s - north, south - n) < reach_m:
                return True
        return False

    def _round(self, column: float, row: float) -> list[list[float]]:
        """Each building that can be seen from this cell, tallest first: its top and its bounds."""
        if (column, row) not in self._cells and (city := self._prisms):
            boxes = np.column_stack([city.heights, shapely.bounds(city.polygons)])
            middle = (np.array([column, row]) + 0.5) * _CELL_M
            apart_m = np.maximum(boxes[:, 1:3] - middle, middle - boxes[:, 3:]).max(axis=1)
            near = boxes[apart_m < _CELL_M + (self._flight.range_sensor_m or 0)]
            self._cells[column, row] = sorted(near.tolist(), reverse=True)
        return self._cells[column, row]
