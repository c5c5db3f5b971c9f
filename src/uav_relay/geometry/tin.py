"""Ground that is made of triangles of any size: a triangulated irregular network."""

import numpy as np
from scipy.spatial import Delaunay, QhullError

from uav_relay.core.vectors import Array
from uav_relay.geometry.mesh import GROUND_M, Mesh
from uav_relay.geometry.sight import Sight
from uav_relay.geometry.terrain import Terrain
from uav_relay.geometry.topology import edge_numbers, normals, welded


class Tin(Terrain):
    """From (n, 3, 3) triangles. Holes are spanned, and at the edge it drops to the plain."""

    def __init__(self, soup: Array) -> None:
        low, high = soup.min(axis=(0, 1)), soup.max(axis=(0, 1))
        self.bounds, self.plain_m = np.append(low[:2], high[:2]), min(float(low[2]), 0.0)
        sheet = np.concatenate([soup, _patches(soup)])
        sheet = np.where(normals(sheet)[:, 2, None, None] < 0, sheet[:, ::-1], sheet)
        self._mesh = Mesh(np.concatenate([sheet, _skirt(sheet, self.plain_m)]))

    def height(self, columns: Array) -> Array:
        return np.maximum(self._mesh.tops(columns), self.plain_m)

    def sight(self, nodes: Array) -> Sight:
        return self._mesh.sight(nodes)

    def blocked(self, starts: Array, ends: Array) -> Array:
        return self._mesh.crossed(starts, ends) | self.inside((starts + ends) / 2)

    def near(self, points: Array, distance_m: float) -> Array:
        return (self._mesh.distances(points) < distance_m) | self.inside(points)

    def ranges(self, position: Array, azimuths: Array, elevations: Array, reach: float) -> Array:
        return self._mesh.ranges(position, azimuths, elevations, reach)

    def triangles(self) -> tuple[Array, Array]:
        return self._mesh.triangles()


def _rim(soup: Array) -> Array:
    """(n, 2, 3) the edges that only one triangle has."""
    numbers = edge_numbers(welded(soup)[1])
    face, corner = np.nonzero(np.bincount(numbers.ravel())[numbers] == 1)
    return np.stack([soup[face, corner], soup[face, (corner + 1) % 3]], axis=1)


def _patches(soup: Array) -> Array:
    """Triangles across the holes that buildings, roads and water leave in a relief."""
    corners = np.unique(_rim(soup).reshape(-1, 3), axis=0)
    try:
        spanning = corners[Delaunay(corners[:, :2]).simplices]
    except (QhullError, ValueError):  # it has no rim, or one without an area
        return soup[:0]
    return spanning[np.isinf(Mesh(soup).tops(spanning[..., :2].mean(axis=1)))]


def _skirt(sheet: Array, plain_m: float) -> Array:
    """Walls under the rim, so that nothing gets beneath the ground unseen."""
    rim = _rim(sheet)
    a, b = rim[rim[..., 2].max(axis=1) > plain_m + GROUND_M].transpose(1, 0, 2)
    a0, b0 = (np.column_stack([end[:, :2], np.full(len(end), plain_m)]) for end in (a, b))
    return np.concatenate([np.stack([a0, b0, b], 1), np.stack([a0, b, a], 1)])
