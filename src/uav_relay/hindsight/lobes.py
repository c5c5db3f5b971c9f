"""An airframe's lobes: a gain that depends on where the far end lies from the drone's nose."""

import numpy as np

from uav_relay.core.vectors import Array

_HARMONICS = (1, 2, 3)
_DEPTHS_DB = (0.0, 2.5)  # of the first harmonic: none, or as in public logs


def terms(position: Array, places: Array) -> list[Array]:
    """(places, n) each, along an (n, 3) track. The nose is taken to point along it."""
    plan = position[:, :2] @ (1, 1j)
    course = np.diff(plan, prepend=plan[:1]) + np.diff(plan, append=plan[-1:])
    bearing = np.exp(1j * np.angle(((places @ (1, 1j))[:, None] - plan) * course.conj()))
    return [part(bearing**k) / k for k in _HARMONICS for part in (np.real, np.imag)]


def log_evidence(rows: Array, weight: Array) -> Array:
    """(places,) of a linear model, with or without lobes, but for a constant.

    `rows` is (places, rows, n): the `terms`, others with a standard normal prior, and the target.
    `weight` is the precision of each of the n independent errors.
    """
    scaled = rows * np.sqrt(weight)
    products, count = scaled @ scaled.swapaxes(1, 2), rows.shape[1]
    logs = []
    for depth_db in _DEPTHS_DB:
        scale = np.where(np.arange(count) < 2 * len(_HARMONICS), depth_db, 1)
        factor = np.linalg.cholesky(products * np.outer(scale, scale) + np.eye(count))
        diagonal = np.einsum("pii->pi", factor)
        logs.append(-np.log(diagonal[:, :-1]).sum(axis=1) - diagonal[:, -1] ** 2 / 2)
    return np.logaddexp(*logs) + np.log(weight).sum() / 2
