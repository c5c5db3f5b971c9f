"""The flat faces of a 3D building: their triangles, and its roofs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from scipy.spatial import cKDTree

from uav_relay.core.account import Account
from uav_relay.core.vectors import Array

_FLAT_M = 0.1
_WALL_M, _LEAST_WALLS = 1.0, 3


def valid_area(shape: Any) -> Any:
    """The polygons of a shape, repaired where they cross themselves."""
    return shapely.make_valid(shape, method="structure", keep_collapsed=False)


def object_array(items: Sequence[Any]) -> Array:
    array = np.empty(len(items), object)
    array[:] = items
    return array


def faces_of(shape: Any) -> Array:
    """The polygons in a shape, however deep in collections."""
    parts = shapely.get_parts(shape)
    while (shapely.get_type_id(parts) > 3).any():
        parts = shapely.get_parts(parts)
    return parts[(shapely.get_type_id(parts) == 3) & ~shapely.is_empty(parts)]


def z_ranges(faces: Array) -> tuple[Array, Array]:
    """The lowest and the highest corner of each."""
    corners, face = shapely.get_coordinates(faces, include_z=True, return_index=True)
    starts = np.searchsorted(face, np.arange(len(faces)))
    return np.minimum.reduceat(corners[:, 2], starts), np.maximum.reduceat(corners[:, 2], starts)


def is_solid(shape: Any) -> bool:
    """Whether it has walls, as a MultiPatch has and an outline with Z has not. In any CRS."""
    if not shape.has_z or len(faces := faces_of(shape)) < _LEAST_WALLS:
        return False
    lows, tops = z_ranges(faces)
    upright = shapely.area(faces) <= 1e-3 * shapely.length(faces) ** 2
    return int((upright & (tops - lows > _WALL_M)).sum()) >= _LEAST_WALLS


def triangles_of(*rings: Array) -> Array:
    """(n, 3) indices into the corners of a flat face: its (k, 3) outline's, then its holes'."""
    corners = np.concatenate(rings) - rings[0][0]
    outline = corners[: len(rings[0])]
    normal = np.cross(outline, np.roll(outline, -1, axis=0)).sum(axis=0)
    axis = int(np.abs(normal).argmax())
    flat = corners[:, [(axis + 1) % 3, (axis + 2) % 3]]
    shell, *holes = np.split(flat, np.cumsum([len(ring) for ring in rings])[:-1])
    area = valid_area(shapely.Polygon(shell, holes))
    pieces = shapely.get_parts(shapely.constrained_delaunay_triangles(area))
    pieces = shapely.orient_polygons(pieces, exterior_cw=bool(normal[axis] < 0))
    return cKDTree(flat).query(shapely.get_coordinates(pieces))[1].reshape(-1, 4)[:, :3]


def roof_levels(faces: Array, ground_m: float, account: Account) -> list[tuple[Any, float | None]]:
    """An outline for each height above `ground_m`. If none rises, one outline without a height."""
    lows, tops = (z - ground_m for z in z_ranges(faces))
    plans = shapely.force_2d(faces)
    wide = shapely.area(plans) > 2e-3 * shapely.length(plans)  # walls have no width
    roofs = wide & (tops > _FLAT_M)
    if not roofs.any():
        return [(shapely.union_all(valid_area(plans[wide])), None)]
    sloped = (tops - lows)[roofs].max() > _FLAT_M
    account.guessed["building whose sloped roofs are made flat at their ridges"] += int(sloped)
    plans, tops = valid_area(plans[roofs]), tops[roofs].round(2)
    return [(shapely.union_all(plans[tops == top]), top) for top in set(tops.tolist())]
