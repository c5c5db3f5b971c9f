"""A city of upright prisms with flat roofs."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from uav_relay.core.vectors import Array, true_cells
from uav_relay.geometry.horizon import Horizons
from uav_relay.geometry.sight import Sight, spans

STOREY_M = 3.0


class Footprints:
    """Polygons, which may have holes and may overlap, each with a height and a name."""

    terrain = None

    def __init__(
        self,
        polygons: Sequence[Any] | Array,
        heights: Sequence[float] | Array,
        names: Sequence[str] = (),
        bases: Array | None = None,
    ) -> None:
        shapes = np.empty(len(polygons), object)
        shapes[:] = list(polygons)
        parts, source = shapely.get_parts(shapes, return_index=True)
        self.polygons: Array = shapely.orient_polygons(parts)
        self.heights: Array = np.asarray(heights, float)[source]
        """Of the roofs, in the frame."""
        self.bases: Array = np.zeros(len(parts)) if bases is None else bases[source]
        """Where the walls meet the ground."""
        self.names = [names[i] if names else "" for i in source]
        self._tree = shapely.STRtree(self.polygons)

        rings, ring_owner = shapely.get_rings(self.polygons, return_index=True)
        corners, ring = shapely.get_coordinates(rings, return_index=True)
        wall = (ring[:-1] == ring[1:]) & (corners[:-1] != corners[1:]).any(axis=1)
        self.walls: Array = np.hstack([corners[:-1], corners[1:]])[wall]
        """(walls, 4) as x0, y0, x1, y1, with the building on the left."""
        self.owner: Array = ring_owner[ring[:-1][wall]]
        self._wall_count = np.bincount(self.owner, minlength=len(parts))
        self._first_wall = np.cumsum(self._wall_count) - self._wall_count

    @property
    def footprints(self) -> "Footprints":
        return self

    @property
    def buildings(self) -> "Footprints":
        return self

    @property
    def above_ground(self) -> Array:
        return self.heights - self.bases

    @cached_property
    def bounds(self) -> Array:
        """West, south, east, north."""
        return shapely.total_bounds(self.polygons) if len(self.polygons) else np.zeros(4)

    def density(self) -> tuple[float, float]:
        """Coverage and floor area ratio over the bounding box, counting overlaps once."""
        west, south, east, north = self.bounds
        areas = self._own_areas
        land = max((east - west) * (north - south), 1e-9)
        return float(areas.sum() / land), float(areas @ self.above_ground / STOREY_M / land)

    def height_quantile(self, share: float) -> float:
        """The height below which this share of the footprint area lies."""
        order = np.argsort(self.above_ground)
        area = np.cumsum(self._own_areas[order])
        return float(self.above_ground[order][area >= share * area[-1]][0]) if len(area) else 0.0

    @cached_property
    def _own_areas(self) -> Array:
        """Each polygon's area, less what taller ones cover."""
        low, high = self._tree.query(self.polygons, predicate="intersects")
        rank = np.argsort(np.argsort(self.heights))
        under = rank[low] < rank[high]
        visible = self.polygons.copy()
        for a, b in zip(low[under], high[under]):
            visible[a] = visible[a].difference(self.polygons[b])
        return shapely.area(visible)

    def sight(self, nodes: Array) -> Sight:
        return Horizons(self, nodes)

    def ground(self, columns: Array) -> Array:
        return np.zeros(len(columns))

    def roof(self, columns: Array) -> Array:
        return np.maximum(self.tops(columns), 0)

    def tops(self, columns: Array) -> Array:
        """(n,) the roof's height at (n, 2) points; minus infinity in the open."""
        point, polygon = self._tree.query(shapely.points(columns), predicate="within")
        heights = np.full(len(columns), -np.inf)
        np.maximum.at(heights, point, self.heights[polygon])
        return heights

    def inside(self, points: Array) -> Array:
        return self.tops(points[:, :2]) > points[:, 2]

    def near(self, points: Array, distance_m: float) -> Array:
        spots = shapely.points(points[:, :2])
        point, polygon = self._tree.query(spots, "dwithin", distance_m)
        across = shapely.distance(spots[point], self.polygons[polygon])
        above = np.maximum(points[point, 2] - self.heights[polygon], 0)
        result = self.inside(points)
        result[point[np.hypot(across, above) < distance_m]] = True
        return result

    def blocked(self, starts: Array, ends: Array) -> Array:
        lines = shapely.linestrings(np.stack([starts[:, :2], ends[:, :2]], axis=1))
        segment, polygon = self._tree.query(lines)
        height, z0, z1 = self.heights[polygon], starts[segment, 2], ends[segment, 2]
        low = np.minimum(z0, z1) < height
        segment, polygon, height, z0, z1 = (a[low] for a in (segment, polygon, height, z0, z1))
        # Keep the part of each segment that is under the roof, and test that on the map.
        cut = ((height - z0) / np.where(z0 == z1, 1, z1 - z0))[:, None]
        a, b = starts[segment, :2], ends[segment, :2]
        middle = a + (b - a) * cut
        a, b = (
            np.where((z0 < height)[:, None], a, middle),
            np.where((z1 < height)[:, None], b, middle),
        )
        under = np.where(
            (a == b).all(axis=1), shapely.points(a), shapely.linestrings(np.stack([a, b], axis=1))
        )
        result = np.zeros(len(starts), bool)
        result[segment[shapely.relate_pattern(self.polygons[polygon], under, "T********")]] = True
        return result

    def walls_near(self, box: Sequence[float], above: float = -np.inf) -> Array:
        """Indices of the walls of all buildings that reach into the box, and above this height."""
        near = self._tree.query(shapely.box(*box))
        near = near[self.heights[near] > above]
        return spans(self._first_wall[near], self._wall_count[near])[1] if len(near) else near

    def ranges(self, position: Array, azimuths: Array, elevations: Array, reach: float) -> Array:
        x, y, z = position.tolist()
        result = np.full((len(azimuths), len(elevations)), np.inf)
        walls = self.walls_near((x - reach, y - reach, x + reach, y + reach), above=z - reach)
        if not len(walls):
            return result
        ax, ay, bx, by = (self.walls[walls] - (x, y, x, y)).T
        cos, sin = np.cos(azimuths)[:, None], np.sin(azimuths)[:, None]
        side_a, side_b = cos * ay - sin * ax, cos * by - sin * bx
        beam, wall = true_cells((side_a > 0) != (side_b > 0))
        turn = (side_b - side_a)[beam, wall]
        distance = (ax * by - ay * bx)[wall] / turn
        owner = self.owner[walls][wall]

        # A full line leaves each polygon right after it enters, so crossings come in pairs.
        pairs = np.lexsort((distance, owner, beam)).reshape(-1, 2)
        ins, outs = pairs[(distance[pairs[:, 0]] <= reach) & (distance[pairs[:, 1]] > 0)].T
        enter, leave = np.maximum(distance[ins], 0)[:, None], distance[outs, None]
        rise_m = self.heights[owner].max(initial=-np.inf) - z
        rings = np.flatnonzero((rise_m >= 0) | (reach * np.sin(elevations) <= rise_m + 1e-9))
        slope = np.tan(elevations[rings]) + 1e-12
        roof_at = (self.heights[owner[ins]][:, None] - z) / slope
        first = np.where(slope < 0, np.maximum(enter, roof_at), enter)
        last = np.where(slope < 0, leave, np.minimum(leave, roof_at))
        length = first / np.cos(elevations[rings])
        pair, ring = true_cells((first < last) & (length <= reach))
        cells = beam[ins[pair]] * len(elevations) + rings[ring]
        np.minimum.at(result.ravel(), cells, length[pair, ring])
        return result

    def triangles(self) -> tuple[Array, Array]:
        top = self.heights[self.owner][:, None]
        a, b, ground = self.walls[:, :2], self.walls[:, 2:], self.bases[self.owner][:, None]
        a0, b0, a1, b1 = (np.hstack(p) for p in ((a, ground), (b, ground), (a, top), (b, top)))
        pieces, owner = shapely.get_parts(
            shapely.constrained_delaunay_triangles(self.polygons), return_index=True
        )
        roofs = shapely.get_coordinates(shapely.orient_polygons(pieces)).reshape(-1, 4, 2)[:, :3]
        roofs = np.dstack([roofs, np.repeat(self.heights[owner][:, None], 3, axis=1)])
        soup = np.concatenate([np.stack([a0, b0, b1], 1), np.stack([a0, b1, a1], 1), roofs])
        return soup.reshape(-1, 3), np.arange(3 * len(soup)).reshape(-1, 3)
