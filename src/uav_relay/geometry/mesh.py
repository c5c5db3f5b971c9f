"""A city of triangles, with visibility by Open3D ray casting."""

from functools import cached_property
from typing import Any

import numpy as np
import shapely

from uav_relay.core.errors import require
from uav_relay.core.vectors import Array
from uav_relay.geometry.footprints import Footprints
from uav_relay.geometry.sight import SKIN_M, Sight, beam_directions
from uav_relay.geometry.topology import normals

GROUND_M = 0.01
"""What is no higher than this is the ground."""
_UPWARD = np.array([3e-5, 7e-5, 1.0])  # slanted, to miss the edges that triangles share
_SKY_M = 2.0**14
_MOST_FACETS = 60_000
_CELLS = 500


class Mesh:
    """(n, 3, 3) triangles, which need not be closed or connected, above the level `floor_m`."""

    terrain = None

    def __init__(self, soup: Array, floor_m: float = 0.0) -> None:
        self._soup, self._floor_m = soup, floor_m
        self._low, self._high = soup.min(axis=(0, 1)), soup.max(axis=(0, 1))
        # Open3D works in single precision, so keep its numbers small.
        self._centre = (self._low + self._high) * (0.5, 0.5, 0)

    @cached_property
    def _scene(self) -> Any:
        scene = require("open3d", "mesh").t.geometry.RaycastingScene()
        vertices, faces = self.triangles()
        scene.add_triangles((vertices - self._centre).astype(np.float32), faces.astype(np.uint32))
        return scene

    @cached_property
    def _normals(self) -> Array:
        return normals(self._soup)

    @property
    def buildings(self) -> "Mesh":
        return self

    def _rays(self, starts: Array, directions: Array) -> Array:
        rays = np.empty((max(len(starts), len(directions)), 6), np.float32)
        rays[:, :3], rays[:, 3:] = starts - self._centre, directions
        return rays

    def _cast(self, starts: Array, directions: Array) -> Array:
        hits = self._scene.cast_rays(self._rays(starts, directions), nthreads=1)
        return hits["t_hit"].numpy().astype(float)

    def crossed(self, starts: Array, ends: Array) -> Array:
        """(n,) whether a surface lies between the points. Either side may be one point."""
        offsets = ends - starts
        if not len(offsets):
            return np.zeros(0, bool)
        length = np.sqrt((offsets * offsets).sum(axis=1, keepdims=True))
        skin = offsets * (SKIN_M / np.maximum(length, 4 * SKIN_M))
        rays = self._rays(starts + skin, offsets - 2 * skin)
        return self._scene.test_occlusions(rays, 0.0, 1.0, nthreads=1).numpy() & (length[:, 0] > 0)

    def sight(self, nodes: Array) -> Sight:
        return _Rays(self, nodes.copy())

    def blocked(self, starts: Array, ends: Array) -> Array:
        return self.crossed(starts, ends) | self.inside((starts + ends) / 2)

    def inside(self, points: Array) -> Array:
        """Going up from indoors leaves more solids than it enters; from under a bridge, as many."""
        if not len(points):
            return np.zeros(0, bool)
        rays = self._rays(points + np.array([0, 0, SKIN_M]), _UPWARD[None])
        hits = self._scene.list_intersections(rays, nthreads=1)
        exits = np.sign(self._normals[hits["primitive_ids"].numpy()] @ _UPWARD)
        return np.bincount(hits["ray_ids"].numpy().astype(int), exits, len(points)) != 0

    def near(self, points: Array, distance_m: float) -> Array:
        return (self.distances(points) < distance_m) | self.inside(points)

    def distances(self, points: Array) -> Array:
        local = (points - self._centre).astype(np.float32)
        return self._scene.compute_distance(local, nthreads=1).numpy()

    def ground(self, columns: Array) -> Array:
        return np.zeros(len(columns))

    def roof(self, columns: Array) -> Array:
        heights = self.tops(columns)
        return np.where(heights > GROUND_M, heights, 0.0)

    def tops(self, columns: Array) -> Array:
        """(n,) the highest surface at (n, 2) points; minus infinity where there is none."""
        if not len(columns):
            return np.zeros(0)
        top = self._high[2] + 1
        starts = np.column_stack([columns, np.full(len(columns), top)])
        return (top - self._cast(starts, np.array([[0.0, 0, -1]]))).round(3)

    def ranges(self, position: Array, azimuths: Array, elevations: Array, reach: float) -> Array:
        directions = beam_directions(azimuths, elevations)
        distances = self._cast(position[None], directions.reshape(-1, 3))
        return np.where(distances <= reach, distances, np.inf).reshape(directions.shape[:2])

    def triangles(self) -> tuple[Array, Array]:
        return self._soup.reshape(-1, 3), np.arange(3 * len(self._soup)).reshape(-1, 3)

    @cached_property
    def footprints(self) -> Footprints:
        """Each roof facet at its highest point; for a very fine mesh, a grid of heights."""
        heights = self._soup[..., 2].max(axis=1)
        roofs = (np.abs(self._normals[:, 2]) > 1e-4) & (heights > self._floor_m + GROUND_M)
        if roofs.sum() <= _MOST_FACETS:
            facets, heights = shapely.polygons(self._soup[roofs, :, :2]), heights[roofs].round(2)
        else:
            facets, heights = self._strips()
        order = np.argsort(heights)
        levels, starts = np.unique(heights[order], return_index=True)
        groups = np.split(facets[order], starts[1:]) if len(levels) else []
        return Footprints([shapely.union_all(group) for group in groups], levels)

    def _strips(self) -> tuple[Array, Array]:
        """Rectangles along each row of a grid, wherever the height stays in one 3 m step."""
        step = (self._high - self._low)[:2].max() / _CELLS
        xs, ys = (self._low[axis] + step * np.arange(_CELLS + 1) for axis in (0, 1))
        centres = np.stack(np.meshgrid(xs[:-1], ys[:-1]), axis=-1).reshape(-1, 2) + step / 2
        raised = np.maximum(self.tops(centres) - self._floor_m, 0)
        grid = (raised / 3).round().reshape(_CELLS, _CELLS) * 3
        row, first = np.nonzero(np.diff(grid, axis=1, prepend=-1))
        last = (np.roll(first, -1) - 1) % _CELLS + 1
        boxes, heights = shapely.box(xs[first], ys[row], xs[last], ys[row + 1]), grid[row, first]
        return boxes[heights > 0], heights[heights > 0] + self._floor_m


class _Rays(Sight):
    def __init__(self, mesh: Mesh, nodes: Array) -> None:
        self._mesh, self._nodes = mesh, nodes

    def clear(self, position: Array) -> Array:
        return ~self._mesh.crossed(self._nodes, position[None])

    def lowest(self, node: int, columns: Array, floor: float) -> Array:
        """By bisection, which takes what is seen from one height to be seen from above it."""

        def hidden(where: Array, heights: Array) -> Array:
            return self._mesh.crossed(self._nodes[node][None], np.column_stack([where, heights]))

        result = np.full(len(columns), float(floor))
        shaded = hidden(columns, result)
        where, low = columns[shaded], result[shaded]
        high = low + _SKY_M
        never = hidden(where, high)
        for _ in range(25):
            middle = (low + high) / 2
            under = hidden(where, middle)
            low, high = np.where(under, middle, low), np.where(under, high, middle)
        result[shaded] = np.where(never, np.inf, high)
        return result
