"""A local linear model of each link's LOS gain, from its last M clear samples."""

import math
from functools import partial

import numpy as np
from scipy.linalg.lapack import dpbsv, dpbtrs

from uav_relay.core.vectors import Array
from uav_relay.onboard.estimation.los_filter import LosFilter
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.signals import Estimate, Measurement, likely_clear

MAX_GAIN_DB = 250.0
# Directions that the samples do not span get this spread instead of a singular matrix.
_GRADIENT_PRIOR_DB_PER_M = 0.5
_NOISE_PRIOR_SAMPLES = 8
_IDENTITY = np.eye(4)


class SlidingFit:
    """Least squares of gain on position per link, at a cost that does not depend on the window.

    Each link keeps the sum of r rᵀ over its rows r = (1, x, y, z, gain).
    """

    def __init__(self, links: int, window: int, noise_db: float) -> None:
        self._products = np.zeros((links * window, 5, 5))
        self._slot = np.arange(links) * window
        self._next = np.roll(np.arange(links * window).reshape(links, window), -1, 1).ravel()
        self._row = np.ones((links, 5, 1))
        self._across = self._row.transpose(0, 2, 1)
        self._places, self._gains = self._row[:, 1:4, 0], self._row[:, 4, 0]
        ridge = (noise_db / _GRADIENT_PRIOR_DB_PER_M) ** 2
        prior = [1e-9, ridge, ridge, ridge, _NOISE_PRIOR_SAMPLES * noise_db**2]
        self.sums = np.tile(np.diag(prior), (links, 1, 1))
        # All links' normal equations as one banded system: a third of the time of a batch.
        column, diagonal = np.mgrid[: 4 * links, :4]
        within = column % 4 + diagonal < 4
        self._band = (column // 4 * 25 + column % 4 * 6 + diagonal) * within
        self._mask = 1.0 * within
        self._right = np.arange(4 * links) // 4 * 25 + 20 + np.arange(4 * links) % 4

    def add(self, position: Array, gain_db: Array, left_out: list[int]) -> tuple[Array, Array]:
        """Take in every link but those left out.

        Returns (links, 4) gains at zero with their gradients, and the system's Cholesky factor.
        """
        self._places[:], self._gains[:], slot = position, gain_db, self._slot
        new, old = self._row * self._across, self._products.take(slot, 0)
        self._slot = self._next[slot]
        for link in left_out:
            new[link], self._slot[link] = old[link], slot[link]
        self._products[slot] = new
        new -= old
        self.sums = sums = np.add(new, self.sums, new)  # not in place: estimates keep the last sums
        band = sums.take(self._band)
        band *= self._mask
        factor, fit, _ = dpbsv(band.T, sums.take(self._right), 1, overwrite_ab=1, overwrite_b=1)
        return fit.reshape(-1, 4), factor


def _covariance(sums: Array, fit: Array, factor: Array, offset: Array) -> Array:
    """(links, 4, 4) of the gain at `offset` and the gradient."""
    residual = sums[:, 4, 4] - np.einsum("li,li->l", sums[:, 4, :4], fit)
    residual /= np.maximum(sums[:, 0, 0], 4.0) + (_NOISE_PRIOR_SAMPLES - 4.0)
    shift = _IDENTITY.copy()
    shift[0, 1:] = offset
    scaled = shift.T * residual[:, None, None]
    return shift @ dpbtrs(factor, scaled.reshape(-1, 4), 1)[0].reshape(-1, 4, 4)


class Estimator:
    """Turns each measurement into an `Estimate`."""

    def __init__(self, mission: Mission) -> None:
        settings = mission.estimator
        self._los = LosFilter(mission)
        self._fit = SlidingFit(len(mission.links), settings.window, settings.noise_db)
        self._zero: Array | None = None
        self._here = np.ones(4)
        self._unseen = True

    def update(self, measurement: Measurement) -> Estimate:
        position, taken_at = measurement.position, measurement.taken_at
        if self._zero is None:
            self._zero = position.copy()  # sums about a nearby point keep their precision
        values = [v if abs(v) < MAX_GAIN_DB else math.nan for v in measurement.gain_db.tolist()]
        reading = np.array(values, float)
        los = self._los.update(position, reading, measurement.los)
        rows = enumerate(zip(values, los.tolist()))
        left_out = [link for link, (value, p) in rows if value != value or not likely_clear(p)]
        self._here[1:] = offset = position - self._zero
        places = offset if taken_at is None else taken_at - self._zero
        fit, factor = self._fit.add(places, reading, left_out)
        gain, sums = fit.dot(self._here), self._fit.sums
        if self._unseen:
            unseen = sums[:, 0, 0] < 0.5
            gain[unseen], self._unseen = np.nan, bool(unseen.any())
        taken_at = position if taken_at is None else taken_at
        spread = partial(_covariance, sums, fit, factor, offset)
        return Estimate(measurement.t, position, reading, taken_at, los, gain, fit[:, 1:], spread)


def predict(estimate: Estimate, position: Array) -> tuple[Array, Array]:
    """Each link's LOS gain at another point, and its standard deviation, in dB."""
    row = np.concatenate([[1.0], position - estimate.position])
    variance = estimate.covariance @ row @ row
    return estimate.gain_db + estimate.gradient @ row[1:], np.sqrt(np.maximum(variance, 0))
