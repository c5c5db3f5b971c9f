"""A local linear model of each link's LOS gain, from its last M clear samples."""

import numpy as np

from uav_relay.onboard.los import LosFilter
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.signals import Estimate, Measurement
from uav_relay.onboard.vectors import Array

MAX_GAIN_DB = 250.0
# Directions that the samples do not span get this spread instead of a singular matrix.
_GRADIENT_PRIOR_DB_PER_M = 0.5
_NOISE_PRIOR_SAMPLES = 8


class SlidingFit:
    """Least squares of gain on position per link, at a cost that does not depend on the window.

    Each link keeps the sum of r rᵀ over its rows r = (1, x, y, z, gain).
    """

    def __init__(self, links: int, window: int, noise_db: float) -> None:
        self._rows = np.zeros((links * window, 5))
        self._slot = np.arange(links) * window
        self._next = np.roll(np.arange(links * window).reshape(links, window), -1, 1).ravel()
        self._swap = np.ones((links, 2, 5))
        self._signs = np.array([[1.0], [-1.0]])
        ridge = (noise_db / _GRADIENT_PRIOR_DB_PER_M) ** 2
        prior = [1e-9, ridge, ridge, ridge, _NOISE_PRIOR_SAMPLES * noise_db**2]
        self._sums = np.tile(np.diag(prior), (links, 1, 1))
        self._inverse = np.linalg.inv(self._sums)

    def add(self, position: Array, gain_db: Array, use: Array) -> Array:
        """Take in the links marked in `use`. Returns (links, 4): gain at zero, and gradient."""
        swap, slot = self._swap, self._slot
        old = self._rows.take(slot, 0)
        swap[:, 0, 1:4] = position
        swap[:, 0, 4] = gain_db
        swap[:, 1] = old
        if False in use.tolist():
            swap = swap.copy()
            np.copyto(swap[:, 0], old, where=~use[:, None])
            self._slot = np.where(use, self._next[slot], slot)
        else:
            self._slot = self._next[slot]
        self._rows[slot] = swap[:, 0]
        self._sums += swap.transpose(0, 2, 1) @ (swap * self._signs)
        # One inverse holds the coefficients, the residual and the covariance: see `covariance`.
        self._inverse = inverse = np.linalg.inv(self._sums)
        return inverse[:, 4, :4] / -inverse[:, 4, 4:]

    @property
    def count(self) -> Array:
        return self._sums[:, 0, 0]

    def covariance(self, coefficients: Array) -> Array:
        """(links, 4, 4), by the block inverse: its corner is one over the residual sum."""
        scaled = self._inverse[:, :4, :4] / self._inverse[:, 4:, 4:]
        scaled -= coefficients[:, :, None] * coefficients[:, None, :]
        freedom = np.maximum(self._sums[:, :1, :1], 4) + (_NOISE_PRIOR_SAMPLES - 4)
        return scaled / freedom


class Estimator:
    """Turns each measurement into an `Estimate`."""

    def __init__(self, mission: Mission) -> None:
        settings = mission.estimator
        self._los = LosFilter(mission)
        self._fit = SlidingFit(len(mission.links), settings.window, settings.noise_db)
        self._zero: Array | None = None
        self._shift = np.eye(4)

    def update(self, measurement: Measurement) -> Estimate:
        position = measurement.position
        if self._zero is None:
            self._zero = position.copy()  # sums about a nearby point keep their precision
        heard = np.abs(measurement.gain_db) < MAX_GAIN_DB
        reading = np.where(heard, measurement.gain_db, np.nan)
        taken_at = position if measurement.taken_at is None else measurement.taken_at
        los = self._los.update(position, reading, measurement.los)
        coefficients = self._fit.add(taken_at - self._zero, reading, heard & (los > 0.5))
        shift = self._shift
        shift[0, 1:] = position - self._zero
        return Estimate(
            t=measurement.t,
            position=position,
            reading_db=reading,
            taken_at=taken_at,
            los=los,
            gain_db=np.where(self._fit.count > 0.5, coefficients @ shift[0], np.nan),
            gradient=coefficients[:, 1:],
            covariance=shift @ self._fit.covariance(coefficients) @ shift.T,
        )


def predict(estimate: Estimate, position: Array) -> tuple[Array, Array]:
    """Each link's LOS gain at another point, and its standard deviation, in dB."""
    row = np.concatenate([[1.0], position - estimate.position])
    variance = estimate.covariance @ row @ row
    return estimate.gain_db + estimate.gradient @ row[1:], np.sqrt(np.maximum(variance, 0))
