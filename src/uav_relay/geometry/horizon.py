"""Exact visibility among upright prisms, from walls sorted by azimuth and steepness.

A sight line is cut by a wall exactly when it passes under the wall's top. So a point at
horizontal distance D is visible if it rises above D times the steepest slope before it.
"""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.geometry.sight import Sight, spans

_BINS = 128
_PER_RADIAN = _BINS / math.tau
_SPARE, _SPARE_M = 0.1, 25.0  # of a box's side, so that the walls are seldom gathered anew
_GROUP, _CHUNK = 9, 4096  # nodes and columns at a time, which bound the memory


class Prisms(Protocol):
    """What this needs of `Footprints`."""

    walls: Array
    owner: Array
    heights: Array

    def walls_near(self, box: Sequence[float]) -> Array: ...

    def tops(self, columns: Array) -> Array: ...

    def inside(self, points: Array) -> Array: ...


class _Horizon:
    """The walls that a few nodes see, within a box round them and all that was asked about."""

    def __init__(self, city: Prisms, nodes: Array) -> None:
        self._city, self._nodes = city, nodes
        self._places: list[list[float]] = nodes.tolist()
        self._box = math.inf, math.inf, -math.inf, -math.inf

    def _cover(self, west: float, south: float, east: float, north: float) -> None:
        """Have the walls at hand for every sight line that ends in this box."""
        w, s, e, n = self._box
        if w <= west and s <= south and east <= e and north <= n:
            return
        xs, ys, _ = zip(*self._places)
        west, south, east, north = min(west, *xs), min(south, *ys), max(east, *xs), max(north, *ys)
        spare_m = _SPARE * max(east - west, north - south) + _SPARE_M
        w, s = min(w, west - spare_m), min(s, south - spare_m)
        self._box = w, s, max(e, east + spare_m), max(n, north + spare_m)
        self._sort(self._city.walls_near(self._box))

    def _sort(self, near: Array) -> None:
        """Each node has `_BINS` bins of azimuth, and those of the next node follow."""
        city, bin_count = self._city, _BINS * len(self._nodes)
        x, y, z = self._nodes.T[..., None]
        ax, ay, bx, by = city.walls.take(near, axis=0).T
        ax, ay, bx, by, rise = ax - x, ay - y, bx - x, by - y, city.heights[city.owner[near]] - z
        area = ax * by - ay * bx
        # A roof above the node cuts at its near wall, one below it at its far wall.
        keep = np.flatnonzero(np.where(rise > 0, area < 0, area > 0))
        ax, ay, bx, by, rise, area = (table.take(keep) for table in (ax, ay, bx, by, rise, area))
        flip = area < 0
        ax, bx = np.where(flip, bx, ax), np.where(flip, ax, bx)
        ay, by = np.where(flip, by, ay), np.where(flip, ay, by)
        area = np.abs(area)

        dx, dy = bx - ax, by - ay
        foot = np.minimum(np.maximum(-(ax * dx + ay * dy) / (dx * dx + dy * dy), 0), 1)
        nearest = np.maximum(np.sqrt((ax + foot * dx) ** 2 + (ay + foot * dy) ** 2), 1e-9)
        farthest = np.sqrt(np.maximum(ax * ax + ay * ay, bx * bx + by * by))
        steepest = np.maximum(rise / nearest, rise / farthest)
        shallowest = np.minimum(rise / nearest, rise / farthest)

        first = np.floor(np.arctan2(ay, ax) * _PER_RADIAN - 1e-6).astype(int)
        last = np.floor(np.arctan2(by, bx) * _PER_RADIAN + 1e-6).astype(int)
        more = (last - first) % _BINS
        wall, bins = spans(first, more + 1)
        across = (first[wall] < bins) & (bins < (first + more)[wall])
        bins = bins % _BINS + (keep // max(len(near), 1) * _BINS)[wall]
        screens = wall[across]
        slope, beyond = _screens(bins[across], shallowest[screens], farthest[screens], bin_count)
        shown = (steepest[wall] >= slope[bins]) | (nearest[wall] <= beyond[bins])
        wall, bins = wall[shown], bins[shown]

        keys = _key(bins, steepest[wall])
        order = np.argsort(keys)
        self._keys, wall = keys[order], wall[order]
        self._walls = np.array([steepest, ax, ay, bx, by, area, rise / area]).take(wall, axis=1)
        self._starts = np.append(0, np.bincount(bins, minlength=bin_count).cumsum())
        self._lists: dict[int, tuple[int, int, list[list[float]]]] = {}

    def sees(self, x: float, y: float, z: float) -> list[bool]:
        self._cover(x, y, x, y)
        places = enumerate(self._places)
        return [self._sees(node, x - at[0], y - at[1], z - at[2]) for node, at in places]

    def _sees(self, node: int, x: float, y: float, z: float) -> bool:
        index = math.floor(math.atan2(y, x) * _PER_RADIAN) % _BINS + node * _BINS
        distance = math.hypot(x, y)
        if index not in self._lists:
            self._lists[index] = int(self._starts[index]), int(self._starts[index + 1]), []
        start, stop, walls = self._lists[index]
        for count in range(stop - start):
            if count == len(walls):  # plain floats are faster here; most walls are never reached
                walls += self._walls[:, start + count : min(start + 2 * count + 4, stop)].T.tolist()
            steepest, ax, ay, bx, by, area, scale = walls[count]
            if steepest * distance <= z:
                break
            left, right = ax * y - ay * x, x * by - y * bx
            if left >= 0 and right >= 0 and area < left + right and z < scale * (left + right):
                return False
        return True

    def lowest(self, node: int, columns: Array, floor: float) -> Array:
        x, y = columns.T
        self._cover(x.min(), y.min(), x.max(), y.max())
        east, north, up = self._places[node]
        x, y = x - east, y - north
        bins = np.floor(np.arctan2(y, x) * _PER_RADIAN).astype(int) % _BINS + node * _BINS
        slope = (floor - up) / np.maximum(np.sqrt(x * x + y * y), 1e-9)
        starts = self._starts[bins]
        counts = np.searchsorted(self._keys, _key(bins, slope) + 1e-9) - starts
        column, entry = spans(starts, counts)
        _, ax, ay, bx, by, area, scale = self._walls.take(entry, axis=1)
        x, y = x[column], y[column]
        left, right = ax * y - ay * x, x * by - y * bx
        cuts = (left >= 0) & (right >= 0) & (area < left + right)
        heights = np.full(len(columns), float(floor))
        np.maximum.at(heights, column[cuts], (up + scale * (left + right))[cuts])
        return heights


def _screens(bins: Array, shallowest: Array, farthest: Array, count: int) -> tuple[Array, Array]:
    """For each bin, the slope under which one wall across it hides all, and from what distance.

    Most of a large city lies behind such walls, and need not be kept.
    """
    slope, beyond = np.full(count, -np.inf), np.zeros(count)
    np.maximum.at(slope, bins, shallowest)
    best = shallowest == slope[bins]
    beyond[bins[best]] = farthest[best]
    return slope, beyond


def _key(bins: Array, slope: Array) -> Array:
    """Sorts by bin, then from steep to shallow."""
    return bins + 0.5 - np.arctan(slope) / 4


class Horizons(Sight):
    def __init__(self, city: Prisms, nodes: Array) -> None:
        self._city, self._heights = city, nodes[:, 2].tolist()
        self._groups = [_Horizon(city, nodes[k : k + _GROUP]) for k in range(0, len(nodes), _GROUP)]
        self._highest = max(self._heights)

    def clear(self, position: Array) -> Array:
        x, y, z = position.tolist()
        # Below a node, a point can be inside a building without having passed a wall that cuts.
        if z < self._highest and self._city.inside(position[None])[0]:
            return np.zeros(len(self._heights), bool)
        return np.array([seen for group in self._groups for seen in group.sees(x, y, z)])

    def lowest(self, node: int, columns: Array, floor: float) -> Array:
        group, heights = self._groups[node // _GROUP], np.empty(len(columns))
        for start in range(0, len(columns), _CHUNK):
            chunk = slice(start, start + _CHUNK)
            heights[chunk] = group.lowest(node % _GROUP, columns[chunk], floor)
        if floor < self._heights[node] and (below := heights < self._heights[node]).any():
            heights[below] = np.maximum(heights[below], self._city.tops(columns[below]))
        return heights
