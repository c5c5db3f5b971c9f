"""Exact visibility among upright prisms, from walls sorted by azimuth and steepness.

A sight line is cut by a wall exactly when it passes under the wall's top. So a point at
horizontal distance D is visible if it rises above D times the steepest slope before it.
"""

import math
from typing import Protocol

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.world.city.sight import Sight, spans

_BINS = 256
_EDGES = np.arange(_BINS + 1.0)
_PER_RADIAN = _BINS / math.tau
_SPARE, _SPARE_M = 1.25, 40.0  # of reach, so that the walls are seldom gathered anew
_CHUNK = 4096  # columns at a time, which bounds the memory


class Prisms(Protocol):
    """What this needs of `Footprints`."""

    walls: Array
    owner: Array
    heights: Array

    def walls_round(self, x: float, y: float, reach: float) -> Array: ...

    def tops(self, columns: Array) -> Array: ...

    def inside(self, points: Array) -> Array: ...


class _Horizon:
    """The walls around one node, as far out as anyone has looked."""

    def __init__(self, city: Prisms, node: Array) -> None:
        self._city, self._reach_m = city, -1.0
        self.x, self.y, self.z = node.tolist()

    def _gather(self, distance_m: float) -> None:
        city, x, y, z = self._city, self.x, self.y, self.z
        self._reach_m = _SPARE * distance_m + _SPARE_M
        near = city.walls_round(x, y, self._reach_m)
        ax, ay, bx, by = (city.walls.take(near, axis=0) - (x, y, x, y)).T
        rise = city.heights[city.owner[near]] - z
        area = ax * by - ay * bx
        # A roof above the node cuts at its near wall, one below it at its far wall.
        keep = np.flatnonzero(np.where(rise > 0, area < 0, area > 0))
        ax, ay, bx, by, rise, area = (column[keep] for column in (ax, ay, bx, by, rise, area))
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
        wall, bins = spans(first, (more + 1) * (nearest < self._reach_m))
        across = (first[wall] < bins) & (bins < (first + more)[wall])
        bins %= _BINS
        screens = wall[across]
        slope, beyond = _screens(bins[across], shallowest[screens], farthest[screens])
        shown = (steepest[wall] >= slope[bins]) | (nearest[wall] <= beyond[bins])
        wall, bins = wall[shown], bins[shown]

        keys = _key(bins, steepest[wall])
        order = np.argsort(keys)
        self._keys, wall = keys[order], wall[order]
        self._walls = np.array([steepest, ax, ay, bx, by, area, rise / area]).take(wall, axis=1)
        self._starts = np.searchsorted(self._keys, _EDGES)
        self._bounds: list[int] = self._starts.tolist()
        self._lists: list[list[list[float]] | None] = [None] * _BINS

    def sees(self, x: float, y: float, z: float) -> bool:
        x, y, z = x - self.x, y - self.y, z - self.z
        index = math.floor(math.atan2(y, x) * _PER_RADIAN) % _BINS
        distance = math.hypot(x, y)
        if distance > self._reach_m:
            self._gather(distance)
        walls = self._lists[index]
        if walls is None:
            walls = self._lists[index] = []
        start, stop = self._bounds[index], self._bounds[index + 1]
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

    def lowest(self, columns: Array, floor: float) -> Array:
        x, y = columns[:, 0] - self.x, columns[:, 1] - self.y
        bins = np.floor(np.arctan2(y, x) * _PER_RADIAN).astype(int) % _BINS
        distances = np.maximum(np.hypot(x, y), 1e-9)
        if distances.max(initial=0) > self._reach_m:
            self._gather(distances.max(initial=0))
        slope = (floor - self.z) / distances
        starts = self._starts[bins]
        counts = np.searchsorted(self._keys, _key(bins, slope) + 1e-9) - starts
        column, entry = spans(starts, counts)
        _, ax, ay, bx, by, area, scale = self._walls.take(entry, axis=1)
        x, y = x[column], y[column]
        left, right = ax * y - ay * x, x * by - y * bx
        cuts = (left >= 0) & (right >= 0) & (area < left + right)
        heights = np.full(len(columns), float(floor))
        np.maximum.at(heights, column[cuts], (self.z + scale * (left + right))[cuts])
        return heights


def _screens(bins: Array, shallowest: Array, farthest: Array) -> tuple[Array, Array]:
    """For each bin, the slope under which one wall across it hides all, and from what distance.

    Most of a large city lies behind such walls, and need not be kept.
    """
    slope, beyond = np.full(_BINS, -np.inf), np.zeros(_BINS)
    np.maximum.at(slope, bins, shallowest)
    best = shallowest == slope[bins]
    beyond[bins[best]] = farthest[best]
    return slope, beyond


def _key(bins: Array, slope: Array) -> Array:
    """Sorts by bin, then from steep to shallow."""
    return bins + 0.5 - np.arctan(slope) / 4


class Horizons(Sight):
    def __init__(self, city: Prisms, nodes: Array) -> None:
        self._city = city
        self._horizons = [_Horizon(city, node) for node in nodes]
        self._highest = float(nodes[:, 2].max())

    def clear(self, position: Array) -> Array:
        x, y, z = position.tolist()
        # Below a node, a point can be inside a building without having passed a wall that cuts.
        if z < self._highest and self._city.inside(position[None])[0]:
            return np.zeros(len(self._horizons), bool)
        return np.array([horizon.sees(x, y, z) for horizon in self._horizons])

    def lowest(self, node: int, columns: Array, floor: float) -> Array:
        horizon = self._horizons[node]
        chunks = (columns[start : start + _CHUNK] for start in range(0, len(columns) or 1, _CHUNK))
        heights = np.concatenate([horizon.lowest(chunk, floor) for chunk in chunks])
        below = heights < horizon.z
        if below.any():
            heights[below] = np.maximum(heights[below], self._city.tops(columns[below]))
        return heights
