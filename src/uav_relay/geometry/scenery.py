"""The part of a city that a view shows."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from uav_relay.core.vectors import Array
from uav_relay.geometry.city import City
from uav_relay.geometry.footprints import Footprints
from uav_relay.geometry.height_map import HeightMap
from uav_relay.geometry.landscape import Landscape, lowest_ground
from uav_relay.geometry.terrain import HeightGrid, grid_faces, sampled

_GROUND_POINTS = 80  # along a side
_MOST_RUNS = 30_000  # of like cells in a row; joining these into outlines takes about a second
_COARSER = ((1, 1), (1, 3), (2, 6), (4, 12), (8, 12))  # cells taken as one, and metres a step


class Solids(NamedTuple):
    """Each is (n, 3, 3), the corners of triangles."""

    walls: Array
    ground: Array
    """None on flat ground."""


def solids(city: City, bounds: Array, most_walls: int) -> Solids:
    """The buildings that reach into a box, the middle first, with ground under all of them."""
    vertices, faces = city.buildings.triangles()
    walls = vertices[faces]
    low, high = walls[..., :2].min(axis=1), walls[..., :2].max(axis=1)
    walls = walls[((high >= bounds[:2]) & (low <= bounds[2:])).all(axis=1)]
    away = np.abs(walls[..., :2].mean(axis=1) - (bounds[:2] + bounds[2:]) / 2).max(axis=1)
    walls = walls[np.argsort(away)[:most_walls]]
    if city.terrain is None:
        return Solids(walls, np.empty((0, 3, 3)))
    corners = np.vstack([walls[..., :2].reshape(-1, 2), bounds.reshape(2, 2)])
    under = np.append(corners.min(axis=0), corners.max(axis=0))
    points = np.dstack(sampled(city.terrain, under, _GROUND_POINTS)).reshape(-1, 3)
    return Solids(walls, points[grid_faces(_GROUND_POINTS, _GROUND_POINTS)])


def patches(heights: HeightMap, values: Array, stride: int = 1) -> dict[float, Any]:
    """The area that has each value but 0. `values` is the map's grid, or every `stride`-th cell."""
    row, column = np.nonzero(np.diff(values, axis=1, prepend=0, append=0))
    run = np.flatnonzero(row[:-1] == row[1:])
    value, boxes = values[row[run], column[run]], (column[run], row[run], column[run + 1])
    cells, corner = shapely.box(*boxes, row[run] + 1), np.array([heights.west, heights.south])
    return {
        float(each): shapely.transform(
            shapely.union_all(cells[value == each]).simplify(0),
            lambda at: corner + at * stride * heights.cell_m,
        )
        for each in np.unique(value[value != 0])
    }


@lru_cache(maxsize=2)
def drawable(heights: HeightMap, base_ground_m: float) -> City:
    """A height map as prisms and terrain. It is for the eye: a busy map loses detail."""
    ground_m = heights.ground_m + base_ground_m
    lowest_m = float(ground_m.min())
    for stride, step_m in _COARSER:
        built_m = heights.buildings_m[::stride, ::stride]
        roofs = _levelled(built_m + ground_m[::stride, ::stride] - lowest_m, built_m > 0, step_m)
        if np.count_nonzero(np.diff(roofs, axis=1)) < _MOST_RUNS:
            break
    areas = patches(heights, roofs, stride)
    outlines = shapely.simplify(np.array(list(areas.values()), object), stride * heights.cell_m)
    flat = Footprints(outlines, lowest_m + np.array(list(areas)))
    if min(heights.rows, heights.columns) < 2 or not (heights.ground or base_ground_m):
        return flat
    first = np.array([heights.west, heights.south]) + heights.cell_m / 2
    last = first + heights.cell_m * np.array([heights.columns - 1, heights.rows - 1])
    terrain = HeightGrid(ground_m, np.append(first, last))
    return Landscape(
        Footprints(flat.polygons, flat.heights, (), lowest_ground(flat, terrain)), terrain
    )


def _levelled(tops_m: Array, built: Array, step_m: float) -> Array:
    """One height for each roof, whose neighbouring cells differ by a step at most; else 0."""
    index = np.arange(tops_m.size).reshape(tops_m.shape)
    a = np.append(index[:-1], index[:, :-1])
    b = np.append(index[1:], index[:, 1:])
    joined = built.flat[a] & built.flat[b] & (np.abs(tops_m.flat[a] - tops_m.flat[b]) <= step_m)
    graph = coo_matrix((np.ones(joined.sum()), (a[joined], b[joined])), (index.size,) * 2)
    roof = connected_components(graph, directed=False)[1]
    means_m = np.bincount(roof, tops_m.ravel()) / np.bincount(roof)
    return np.where(built, np.rint(means_m[roof] / step_m * 2).reshape(built.shape) * step_m / 2, 0)
