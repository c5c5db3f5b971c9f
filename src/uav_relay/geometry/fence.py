"""The horizontal geofence."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from uav_relay.core.settings import MAX_COORDINATE_M
from uav_relay.core.vectors import Array, norm

if TYPE_CHECKING:
    from uav_relay.geometry.routes import Routes

MAX_FENCE_M = 10 * MAX_COORDINATE_M
"""Keep-out zones without an outer fence are cut from a square that reaches this far."""
_INSET_M = 1.0  # goals stay this far inside, to leave room for tracking error


class Fence:
    """`area` is where the drone may be, as a Shapely geometry; None if that is everywhere."""

    def __init__(self, area: Any) -> None:
        self._area = area
        self._box = (-math.inf, -math.inf, math.inf, math.inf)
        """One that lies well inside. Most fences are boxes, and Shapely is slow for one point."""
        if self._area is None:
            return
        import shapely

        self._shapely = shapely
        self._inner = self._inset(_INSET_M)
        shapely.prepare([self._area, self._inner])
        self._box = self._inner.bounds if self._inner.covers(self._inner.envelope) else (0,) * 4

    def _in_the_box(self, point: Array) -> bool:
        (x, y, *_), (west, south, east, north) = point.tolist(), self._box
        return bool(west < x < east and south < y < north)

    def _inset(self, distance_m: float) -> Any:
        """A fence that is too narrow for the inset goes without."""
        if self._area.buffer(-_INSET_M, join_style="mitre").is_empty:
            return self._area
        return self._area.buffer(-distance_m, join_style="mitre")

    @cached_property
    def routes(self) -> "Routes | None":
        """None where every way is straight."""
        if self._area is None or self._area.convex_hull.area - self._area.area < 0.01:
            return None
        from uav_relay.geometry.routes import Routes

        return Routes(self._inner, self._inset(_INSET_M / 2))

    @property
    def bounds(self) -> Array | None:
        """West, south, east and north; None without an outer fence."""
        if self._area is None or self._area.bounds[2] >= MAX_FENCE_M:
            return None
        return np.array(self._area.bounds)

    def contains(self, points: Array) -> Array:
        """Whether each of (..., 2 or 3) points is allowed."""
        if self._area is None:
            return np.ones(points.shape[:-1], bool)
        return self._shapely.intersects_xy(self._area, points[..., 0], points[..., 1])

    def allows(self, start: Array, end: Array) -> bool:
        """Whether a straight move stays inside or, from outside, does not lead farther out."""
        if self._area is None or (self._in_the_box(start) and self._in_the_box(end)):
            return True
        if self.contains(start):
            return bool(self._area.covers(self._shapely.linestrings([start[:2], end[:2]])))
        before, after = self._shapely.distance(self._area, self._shapely.points([start, end]))
        return bool(after <= before)

    def nearest(self, point: Array) -> Array:
        """The point, moved inside if need be."""
        if self._area is None or self._in_the_box(point):
            return point
        return np.array([*self._inside(point[None])[0], point[2]])

    def _inside(self, points: Array) -> Array:
        """`nearest` on the map, as (n, 2)."""
        shapely, flat = self._shapely, np.array(points[:, :2], float)
        out = ~shapely.intersects_xy(self._inner, *flat.T)
        if out.any():
            lines = shapely.shortest_line(self._inner, shapely.points(flat[out]))
            flat[out] = shapely.get_coordinates(lines)[::2]
        return flat

    def unrolled(self, start: Array, ends: Array) -> Array:
        """(n, 3) offsets as long and as high as the way to each end; infinite if there is none."""
        offsets = ends - start
        if self.routes is None:
            return offsets
        across = self.routes.lengths(self._inside(start[None])[0], self._inside(ends))
        across = np.maximum(across, np.linalg.norm(offsets[:, :2], axis=1))
        return np.column_stack([across, np.zeros(len(ends)), offsets[:, 2]])

    def next_corner(self, start: Array, goal: Array) -> Array | None:
        """Where to fly first, if the straight line to `goal` would leave the fence."""
        if self.routes is None:
            return None
        inside, end = self._inside(np.array([start, goal]))
        if self.routes.direct(inside[None], end[None])[0]:
            corner, aim = None, goal
        elif found := self.routes.first_corner(inside, end):
            share = norm(found[0] - inside) / found[1]
            corner = aim = np.array([*found[0], start[2] + share * (goal[2] - start[2])])
        else:
            return None
        # From the very edge, a line that is passable from further in may still cut outside.
        return corner if self.allows(start, aim) else np.array([*inside, start[2]])
