"""The level cells that count rays, and the averaging that hides how few some of them catch."""

import math
from itertools import pairwise

import numpy as np
from scipy.ndimage import uniform_filter

from uav_relay.core.vectors import Array
from uav_relay.geometry.terrain import grid_faces

Axes = tuple[Array, Array, Array]
_DETOUR_M = 60.0  # what a reflection off the next block adds to a path
_ENOUGH_RAYS = 5  # fewer leave holes in a beam; more blur its edges
_POOLS = (1, 3, 5, 9)  # cells along a side


def lattice(x: Array, y: Array, z: Array) -> Array:
    """(z, y, x, 3) every point of a grid."""
    return np.stack(np.meshgrid(z, y, x, indexing="ij")[::-1], axis=-1)


def level_cells(x: Array, y: Array, z: Array) -> tuple[Array, Array]:
    """Vertices and faces of the rectangles between these edges: (z, y, x) pairs of triangles."""
    faces, level = grid_faces(len(y), len(x)), len(y) * len(x)
    faces = faces + level * np.arange(len(z))[:, None, None]
    return lattice(x, y, z).reshape(-1, 3), faces.reshape(-1, 3)


def rays_per_cell(offsets: Array, side_m: float, rays: int) -> Array:
    """About how many rays of one reflection cross the cells at (..., 3) offsets from the node."""
    length = np.linalg.norm(offsets, axis=-1) + _DETOUR_M
    return rays * side_m**2 * np.abs(offsets[..., 2]) / (4 * math.pi * length**3)


def smoothed(gain: Array, side: int) -> Array:
    """(z, y, x) linear gains, each averaged over a square of cells."""
    return np.maximum(uniform_filter(gain.astype(float), (1, side, side), mode="nearest"), 0)


def pooled(gain: Array, rays: Array) -> Array:
    """Each gain averaged over the least square that enough rays cross, given each cell's `rays`."""
    result = gain
    for side, wider in pairwise(_POOLS):
        result = np.where(rays * side**2 < _ENOUGH_RAYS, smoothed(gain, wider), result)
    return result
