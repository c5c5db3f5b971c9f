"""Array helpers for Gaussian models. Single precision and one block per axis are for speed."""

import math

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from uav_relay.core.vectors import Array


def bell(error: Array, variance: Array | float) -> Array:
    """The normal density. The cap keeps out subnormal numbers, which are slow."""
    return np.exp(np.maximum(error * error * (-0.5 / variance), -50)) / (math.tau * variance) ** 0.5


def normalised(weights: Array) -> Array:
    return weights / (weights.sum(axis=-1, keepdims=True) + 1e-36)


def drawn(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """(rows, count) stratified draws from (rows, n) weights, in a random order."""
    total = np.cumsum(weights, axis=1, dtype=float)
    strata = rng.random((len(total), count)).argsort(axis=1)
    shares = (strata + rng.random((len(total), 1))) / count
    return (total[:, None] < shares[..., None] * total[:, -1:, None]).sum(axis=2)


def whiteners(covariance: Array, noise: Array) -> Array:
    """(links, n, n) each W with W (C + diag(noise)) Wᵀ = I. `noise` is (links, n)."""
    links, count = noise.shape
    total = np.empty((links, count, count))
    total[:] = covariance
    total[:, range(count), range(count)] += noise
    if not count:
        return total.astype("f")
    return np.array([dtrtri(dpotrf(each, lower=1)[0], lower=1)[0] for each in total], "f")


def offsets_between(ends: Array, points: Array) -> Array:
    """(3, ..., n) from (..., 3) ends to (n, 3) points, or to each link's own (links, n, 3)."""
    starts = np.ascontiguousarray(np.moveaxis(ends, -1, 0), "f")[..., None]
    axes = np.ascontiguousarray(np.moveaxis(points, -1, 0), "f")
    return axes.reshape(3, *[1] * (starts.ndim - axes.ndim), *axes.shape[1:]) - starts


def distances(a: Array, b: Array) -> Array:
    """(..., n, m) between (..., n, d) and (..., m, d) points."""
    squares = [(p * p).sum(axis=-1, keepdims=True) for p in (a, b)]
    left = np.concatenate([-2 * a, squares[0], np.ones_like(squares[0])], axis=-1)
    right = np.concatenate([b, np.ones_like(squares[1]), squares[1]], axis=-1)
    squared = (left @ right.swapaxes(-1, -2)).astype("f")
    return np.sqrt(np.maximum(squared, 0, out=squared), out=squared)
