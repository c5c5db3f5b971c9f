"""Small helpers for probabilities."""

import numpy as np
from scipy.special import ndtr

from uav_relay.core.vectors import Array

_MILD_DB = 3.0  # a building takes at least this: a ray that grazes its edge loses 6 dB


def bell(error: Array, spread: Array | float) -> Array:
    """The normal density."""
    return np.exp(-0.5 * (error / spread) ** 2) / (np.sqrt(2 * np.pi) * spread)


def normalised(weights: Array) -> Array:
    return weights / weights.sum(axis=-1, keepdims=True)


def blocked_loss(loss_db: Array, mean_db: float, spread_db: float) -> Array:
    """The prior density of what a building takes from a link."""
    return bell(loss_db - mean_db, spread_db) * ndtr(1.5 * (loss_db / _MILD_DB - 1))
