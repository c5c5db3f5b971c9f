"""What the range sensor has lately seen, and which straight moves it leaves free."""

from collections import deque

import numpy as np

from uav_relay.core.vectors import Array

_SCANS_KEPT = 3  # beams slip past a corner in one scan and catch it in the next
_VOXEL_M = 0.5


class Obstacles:
    def __init__(self, reach_m: float) -> None:
        self._reach = reach_m
        self._scans: deque[Array] = deque(maxlen=_SCANS_KEPT)
        self._points = np.empty((0, 3))

    def add(self, points: Array) -> None:
        """Take one scan: (n, 3) in the map frame."""
        points = points[np.isfinite(points).all(axis=1)]
        if len(points) > 2000:  # a real lidar gives far more than the guard needs
            cells = np.floor(points / _VOXEL_M).astype(np.int64) @ [1 << 42, 1 << 21, 1]
            points = points[np.unique(cells, return_index=True)[1]]
        self._scans.append(points)
        self._points = np.concatenate(self._scans)

    def near(self, position: Array, margin: float) -> Array:
        """Offsets to the points that a move within the sensor's reach could come close to."""
        offsets = self._points - position
        return offsets[np.einsum("ij,ij->i", offsets, offsets) < (self._reach + margin) ** 2]


def free_distance(offsets: Array, directions: Array, margin: float) -> Array:
    """How far one can go along each of (m, 3) unit directions and stay `margin` from all points.

    A point already within the margin bars only the directions that lead closer to it.
    """
    if not len(offsets):
        return np.full(len(directions), np.inf)
    along = directions @ offsets.T
    slack = margin**2 - np.einsum("ij,ij->i", offsets, offsets) + along**2
    entry = along - np.sqrt(np.maximum(slack, 0))
    return np.where((slack > 0) & (along > 1e-6), np.maximum(entry, 0), np.inf).min(axis=1)
