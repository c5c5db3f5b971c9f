"""Whether a link was clear, with hindsight: each reading is judged by those on both sides."""

import numpy as np
from scipy import ndimage

from uav_relay.core.vectors import Array

_LEAST_STEP_DB = 8.0
_SIDE = 3
_COUPLING = 1.5  # log odds that a sure neighbour adds
_LONGEST_GAP = 10


def scatter_db(values: Array) -> float:
    """The noise of a series, from its successive differences; steps do not disturb it."""
    if len(values) < 3:
        return 0.0
    gaps = np.abs(np.diff(values))
    # The mean of the small gaps, where a median would snap to whole decibels.
    return float(np.sqrt(np.mean(gaps[gaps <= 5 * np.median(gaps) + 1] ** 2) / 2))


def steps(reading: Array) -> tuple[Array, Array]:
    """A first guess at which readings are blocked, and the size of every step that shows it."""
    if len(reading) < 4 * _SIDE:
        return np.zeros(len(reading), bool), np.zeros(0)
    calm = ndimage.median_filter(reading, 5, mode="nearest")
    means = np.convolve(calm, np.ones(_SIDE) / _SIDE, "valid")
    jump = means[_SIDE:] - means[:-_SIDE]
    size = np.abs(jump)
    least = max(_LEAST_STEP_DB, 3.5 * scatter_db(reading))
    at = np.flatnonzero((size > least) & (size == ndimage.maximum_filter1d(size, 2 * _SIDE - 1)))
    if not len(at):
        return np.zeros(len(reading), bool), np.zeros(0)
    states = np.concatenate([[jump[at[0]] > 0], jump[at] < 0])
    return states[np.searchsorted(at + _SIDE, np.arange(len(reading)), "right")], size[at]


def clear_probability(excess_db: Array, loss_db: float, spread_db: float) -> Array:
    """From each reading's excess over the LOS model, and from its neighbours' states."""
    own = np.clip(loss_db * (excess_db + loss_db / 2) / max(spread_db, 1.0) ** 2, -30, 30)
    belief = np.tanh(own / 2)
    for _ in range(5):
        neighbours = ndimage.convolve1d(belief, [1.0, 0.0, 1.0], mode="nearest")
        belief = np.tanh((own + 2 * _COUPLING * neighbours) / 2)
    return (1 + belief) / 2


def bridge(heard: Array, probability: Array) -> Array:
    """Every sample's state: in a short gap the lower of its two ends, in a long one NaN."""
    rows = np.concatenate([[-2 * _LONGEST_GAP], np.flatnonzero(heard), [len(heard) + _LONGEST_GAP]])
    values = np.concatenate([[np.nan], probability, [np.nan]])
    after = np.searchsorted(rows, np.arange(len(heard)))
    short = rows[after] - rows[after - 1] <= _LONGEST_GAP
    filled = np.where(short, np.minimum(values[after - 1], values[after]), np.nan)
    return np.where(heard, values[after], filled)
