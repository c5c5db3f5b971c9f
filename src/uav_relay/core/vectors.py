"""Helpers for 3-vectors. On a single one, NumPy's general functions are ten times slower."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

UP = np.array([0.0, 0.0, 1.0])
ZERO = np.zeros(3)
UP.flags.writeable = ZERO.flags.writeable = False


def norm(vector: Array) -> float:
    return math.hypot(*vector.tolist())


def unit(vector: Array, fallback: Array = ZERO) -> Array:
    length = norm(vector)
    return vector / length if length > 1e-9 else fallback


def cross(a: Array, b: Array) -> Array:
    (ax, ay, az), (bx, by, bz) = a.tolist(), b.tolist()
    return np.array([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx])


def limit(vector: Array, length: float) -> Array:
    """The vector, shortened to `length` if it is longer."""
    actual = norm(vector)
    return vector * (length / actual) if actual > length else vector


def plausible(vector: Array, bound: float = 1e6) -> bool:
    """False for NaN, infinity and absurd sizes."""
    return math.hypot(*vector.tolist()) < bound


def flown_m(track: Array, least_m: float = 0.0) -> Array:
    """(n,) the distance so far along (n, 3) points, with each step counted as `least_m` or more."""
    steps = np.diff(track, axis=0, prepend=track[:1])
    return np.cumsum(np.maximum(np.linalg.norm(steps, axis=1), least_m))


def true_cells(table: Array) -> tuple[Array, Array]:
    """The rows and the columns at which a table is true, several times faster than `nonzero`."""
    return np.divmod(np.flatnonzero(table), table.shape[1])


def finite_rows(points: Array) -> Array:
    """Of (n, 3) points. Nearly always that is all of them, which one sum shows."""
    return points if math.isfinite(points.sum()) else points[np.isfinite(points).all(axis=1)]
