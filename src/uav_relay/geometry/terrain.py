"""Uneven ground: what every kind offers, and the kind that is a grid of heights."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.geometry.sight import SKIN_M, Sight, beam_directions, spans

MAX_GRID_POINTS = 1_100_000  # a square kilometre at 1 m, as tiles come
_BEYOND_M = 3000.0  # how far past its edge a grid is exported
_PROFILE_STEP_M = 1.0  # at most, along a beam of the range sensor
_STEEPEST = math.pi / 2 - 1e-4  # an upright beam would have no profile
_MOST_KINKS = 500_000  # that are held at once
_DISC = beam_directions(np.arange(24) * math.tau / 24, np.zeros(1))[:, 0, :2]
_DISC = (_DISC * np.linspace(0, 1, 9)[:, None, None]).reshape(-1, 2)


class Terrain(ABC):
    """One height at each place, and solid beneath. The methods mean what a `City`'s do."""

    bounds: Array
    """West, south, east and north of what is known."""
    plain_m: float
    """A level that is nowhere above the ground, and 0 if that will do."""

    @abstractmethod
    def height(self, columns: Array) -> Array:
        """(n,) at (n, 2) points."""

    def inside(self, points: Array) -> Array:
        return points[:, 2] < self.height(points[:, :2]) - SKIN_M

    @abstractmethod
    def sight(self, nodes: Array) -> Sight: ...

    @abstractmethod
    def blocked(self, starts: Array, ends: Array) -> Array: ...

    @abstractmethod
    def near(self, points: Array, distance_m: float) -> Array: ...

    @abstractmethod
    def ranges(
        self, position: Array, azimuths: Array, elevations: Array, reach: float
    ) -> Array: ...

    @abstractmethod
    def triangles(self) -> tuple[Array, Array]: ...


class HeightGrid(Terrain):
    """(north, east) heights, with each cell cut into two triangles from its south-west corner.

    `bounds` are the outermost points. Beyond them the ground goes on at the edge's height.
    """

    def __init__(self, heights: Array, bounds: Array) -> None:
        self._heights, self.bounds = np.asarray(heights, float), np.asarray(bounds, float)
        self.plain_m = min(float(heights.min()), 0.0)
        self._last = np.array(heights.shape[::-1]) - 1
        self.step = (self.bounds[2:] - self.bounds[:2]) / self._last

    def _cells(self, columns: Array) -> Array:
        return (columns - self.bounds[:2]) / self.step

    def height(self, columns: Array) -> Array:
        return self._height_in_cells(*self._cells(columns).T)

    def _height_in_cells(self, u: Array, v: Array) -> Array:
        (east, north), heights = self._last, self._heights.ravel()
        u, v = u.clip(0, east), v.clip(0, north)
        column, row = np.minimum(u.astype(int), east - 1), np.minimum(v.astype(int), north - 1)
        u, v, first = u - column, v - row, row * (east + 1) + column
        start, end = heights[first], heights[first + east + 2]
        between = heights[first + np.where(u > v, 1, east + 1)]
        return start + np.maximum(u, v) * (between - start) + np.minimum(u, v) * (end - between)

    def kinks(self, starts: Array, ends: Array) -> Iterator[tuple[Array, Array, Array]]:
        """In batches, wherever the ground bends under (n, 2) segments, and at their ends.

        Each has the segment's index, the share of the way along it, and the ground's height.
        """
        a, b = self._cells(starts), self._cells(ends)
        # The triangles' edges lie where u, v or u - v is whole.
        a, b = (np.column_stack([p, p[:, 0] - p[:, 1]]) for p in (a, b))
        east, north = self._last
        first = np.maximum(np.floor(np.minimum(a, b)) + 1, [0, 0, -north]).astype(int)
        last = np.minimum(np.ceil(np.maximum(a, b)) - 1, [east, north, east]).astype(int)
        counts = np.maximum(last - first + 1, 0)
        for batch in np.array_split(np.arange(len(a)), counts.sum() // _MOST_KINKS + 1):
            start, move = a[batch], b[batch] - a[batch]
            family, line = spans(first[batch].ravel(), counts[batch].ravel())
            share = (line - start.ravel()[family]) / move.ravel()[family]
            own = np.append(family // 3, np.arange(len(batch)))
            share = np.append(share, np.ones(len(batch)))
            u, v = (start[own, axis] + share * move[own, axis] for axis in (0, 1))
            yield batch[own], share, self._height_in_cells(u, v)

    def sight(self, nodes: Array) -> Sight:
        return _Profiles(self, nodes.copy())

    def blocked(self, starts: Array, ends: Array) -> Array:
        result, rise = self.inside(starts), ends[:, 2] - starts[:, 2]
        for segment, share, ground in self.kinks(starts[:, :2], ends[:, :2]):
            result[segment[starts[segment, 2] + share * rise[segment] < ground - SKIN_M]] = True
        return result

    def near(self, points: Array, distance_m: float) -> Array:
        """From some 200 points of the ground within that distance."""
        result = self.inside(points)
        for offset in _DISC * distance_m:
            above = np.maximum(points[:, 2] - self.height(points[:, :2] + offset), 0)
            result |= above**2 + offset @ offset < distance_m**2
        return result

    def ranges(self, position: Array, azimuths: Array, elevations: Array, reach: float) -> Array:
        result = np.full((len(azimuths), len(elevations)), np.inf)
        if position[2] - reach > self._highest_within(position[:2], reach):
            return result
        elevations = elevations.clip(-_STEEPEST, _STEEPEST)
        step = min(_PROFILE_STEP_M, self.step.min() / 2)
        away = np.linspace(1e-6, reach, math.ceil(reach / step) + 1)
        u, v = self._cells(position[:2])
        u = u + np.outer(np.cos(azimuths), away / self.step[0])
        v = v + np.outer(np.sin(azimuths), away / self.step[1])
        rise, slopes = self._height_in_cells(u, v) - position[2], np.tan(elevations)
        skyline = np.maximum.accumulate(rise / away, axis=1)
        beam, ring = np.nonzero(skyline[:, -1:] >= slopes)
        # Searched as one sorted list, in which each azimuth has a stretch of its own.
        keys = (np.arctan(skyline) + 4 * np.arange(len(azimuths))[:, None]).ravel()
        after = np.searchsorted(keys, elevations[ring] + 4 * beam) - beam * len(away)
        after = after.clip(1, len(away) - 1)
        over, under = (slopes[ring] * away[k] - rise[beam, k] for k in (after - 1, after))
        share = np.clip(over / np.maximum(over - under, 1e-12), 0, 1)
        length = (away[after - 1] + share * (away[1] - away[0])) / np.cos(elevations[ring])
        result[beam, ring] = np.where(length <= reach, length, np.inf)
        return result

    def _highest_within(self, column: Array, reach: float) -> float:
        west, south = np.floor(self._cells(column - reach)).clip(0, self._last).astype(int)
        east, north = np.ceil(self._cells(column + reach)).clip(0, self._last).astype(int)
        return float(self._heights[south : north + 1, west : east + 1].max())

    def triangles(self) -> tuple[Array, Array]:
        x, y = (
            np.concatenate([[low - _BEYOND_M], np.linspace(low, high, n + 1), [high + _BEYOND_M]])
            for low, high, n in zip(self.bounds[:2], self.bounds[2:], self._last)
        )
        vertices = np.dstack([*np.meshgrid(x, y), np.pad(self._heights, 1, mode="edge")])
        return vertices.reshape(-1, 3), grid_faces(len(y), len(x))


def sampled(terrain: Terrain, bounds: Array, count: int = 200) -> tuple[Array, Array, Array]:
    """East, north and height, each (count, count), over a box."""
    x, y = np.meshgrid(*np.linspace(bounds[:2], bounds[2:], count).T)
    return x, y, terrain.height(np.column_stack([x.ravel(), y.ravel()])).reshape(x.shape)


def grid_faces(rows: int, columns: int) -> Array:
    """(n, 3) indices into points that are listed eastwards, in rows from the south."""
    index = np.arange(rows * columns).reshape(rows, columns)
    a, b, c, d = index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]
    return np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)


class _Profiles(Sight):
    def __init__(self, grid: HeightGrid, nodes: Array) -> None:
        self._grid, self._nodes = grid, nodes

    def clear(self, position: Array) -> Array:
        return ~self._grid.blocked(self._nodes, np.broadcast_to(position, self._nodes.shape))

    def lowest(self, node: int, columns: Array, floor: float) -> Array:
        place, z = np.broadcast_to(self._nodes[node, :2], columns.shape), self._nodes[node, 2]
        result = np.full(len(columns), float(floor))
        for column, share, ground in self._grid.kinks(place, columns):
            np.maximum.at(result, column, z + (ground - SKIN_M - z) / share)
        return result
