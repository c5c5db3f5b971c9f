"""The horizontal geofence."""

from typing import Any

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.onboard.mission import Common

_INSET_M = 1.0  # goals stay this far inside, to leave room for tracking error


class Fence:
    """The polygon and the circle of the flight settings, whichever are given, intersected."""

    def __init__(self, mission: Common) -> None:
        flight = mission.flight
        self._area: Any = None
        if not (flight.geofence or flight.geofence_radius_m):
            return
        import shapely

        self._shapely = shapely
        shapes = [shapely.Polygon(flight.geofence)] if flight.geofence else []
        if flight.geofence_radius_m:
            centre = shapely.Point(mission.base_station[:2])
            shapes.append(centre.buffer(flight.geofence_radius_m, 32))
        self._area = shapely.intersection_all(shapes)
        inner = self._area.buffer(-_INSET_M)
        self._inner = self._area if inner.is_empty else inner
        shapely.prepare([self._area, self._inner])

    @property
    def bounds(self) -> Array | None:
        """West, south, east and north; None without a fence."""
        return None if self._area is None else np.array(self._area.bounds)

    def contains(self, points: Array) -> Array:
        """Whether each of (..., 2 or 3) points is allowed."""
        if self._area is None:
            return np.ones(points.shape[:-1], bool)
        return self._shapely.intersects_xy(self._area, points[..., 0], points[..., 1])

    def allows(self, start: Array, end: Array) -> bool:
        """Whether a straight move stays inside or, from outside, does not lead farther out."""
        if self._area is None:
            return True
        if self.contains(start):
            return bool(self._area.covers(self._shapely.LineString([start[:2], end[:2]])))
        before, after = self._shapely.distance(self._area, self._shapely.points([start, end]))
        return bool(after <= before)

    def nearest(self, point: Array) -> Array:
        """The point, moved inside if need be."""
        if self._area is None or self._shapely.intersects_xy(self._inner, *point[:2]):
            return point
        line = self._shapely.shortest_line(self._inner, self._shapely.Point(point[:2]))
        return point if line is None else np.array([*line.coords[0], point[2]])
