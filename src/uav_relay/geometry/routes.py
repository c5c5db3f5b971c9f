"""Shortest ways inside a polygon. They bend only at its inward corners."""

from typing import Any

import numpy as np
import shapely
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from uav_relay.core.vectors import Array

_LEG_M = 0.01  # added to each leg, so that a corner that has been reached is left behind
_STRAIGHT = 1e-6  # square metres; a smaller turn is rounding


class Routes:
    """Ways between (2,) points of `inner`, along lines that the wider `passable` covers."""

    def __init__(self, inner: Any, passable: Any) -> None:
        self._passable = passable
        shapely.prepare(passable)
        rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(inner)))
        outlines = [shapely.get_coordinates(ring)[:-1] for ring in rings]
        corners, before, after = (
            np.concatenate([np.roll(outline, shift, axis=0) for outline in outlines])
            for shift in (0, 1, -1)
        )
        inward = _turn(corners - before, after - corners) < -_STRAIGHT
        self._corners = corners[inward]
        self._walls = (before - corners)[inward], (after - corners)[inward]
        grazing = self._grazes(self._corners)
        legs = self._legs(self._corners, grazing & grazing.T)
        self._between = shortest_path(legs, directed=False) if inward.any() else legs

    def direct(self, starts: Array, ends: Array) -> Array:
        """(n,) whether each straight line is passable."""
        lines = shapely.linestrings(np.stack(np.broadcast_arrays(starts, ends), axis=1))
        return shapely.covers(self._passable, lines)

    def lengths(self, start: Array, ends: Array) -> Array:
        """(n,) of the shortest way to each of (n, 2) points; infinite where there is none."""
        lengths, hidden = np.linalg.norm(ends - start, axis=1), ~self.direct(start, ends)
        if hidden.any():
            last = self._legs(ends[hidden], self._grazes(ends[hidden]))
            lengths[hidden] = (self._to_corners(start) + last).min(axis=1, initial=np.inf)
        return lengths

    def first_corner(self, start: Array, end: Array) -> tuple[Array, float] | None:
        """On a way that is not direct: where it first bends, and its length. None if none leads."""
        lengths = self._legs(start[None], self._grazes(start[None]))[0] + self._to_corners(end)
        if not np.isfinite(lengths).any():
            return None
        return self._corners[lengths.argmin()], float(lengths.min())

    def _to_corners(self, point: Array) -> Array:
        first = self._legs(point[None], self._grazes(point[None]))
        return (first + self._between).min(axis=1, initial=np.inf)

    def _grazes(self, points: Array) -> Array:
        """(n, corners) whether the line from a point passes by a corner, as a shortest way does."""
        offsets = points[:, None] - self._corners
        return _turn(offsets, self._walls[0]) * _turn(offsets, self._walls[1]) > -_STRAIGHT

    def _legs(self, points: Array, worth_trying: Array) -> Array:
        """(n, corners) the lengths of the passable lines; infinite for the others."""
        point, corner = np.nonzero(worth_trying)
        passable = np.zeros_like(worth_trying)
        passable[point, corner] = self.direct(points[point], self._corners[corner])
        return np.where(passable, cdist(points, self._corners) + _LEG_M, np.inf)


def _turn(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
