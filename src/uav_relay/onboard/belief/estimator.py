"""A local linear model of each link's LOS gain, from its last M clear samples."""

import math
from functools import partial

import numpy as np
from scipy.linalg.lapack import dpbsv, dpbtrs

from uav_relay.core.vectors import Array
from uav_relay.onboard.belief.los_filter import LosFilter
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.signals import Estimate, Measurement, likely_clear

MAX_GAIN_DB = 250.0
# Directions that the samples do not span get this spread instead of a singular matrix.
_GRADIENT_PRIOR_DB_PER_M = 0.5
_NOISE_PRIOR_SAMPLES = 8
_IDENTITY, _ONES = np.eye(4), np.ones(4)
# A row is (1, x, y, z, gain, 0). These pairs of its entries give the normal matrix as LAPACK
# stores a band, then the right-hand side, and last the squared gain.
_BAND = [(i, i + below if i + below < 4 else 5) for i in range(4) for below in range(4)]
_FIRST, _SECOND = np.transpose([*_BAND, *((4, i) for i in range(5))]).copy()
_MATRIX, _RIGHT = np.s_[:, :16], np.s_[:, 16:20]
_COUNT_AND_SQUARES = np.s_[:, ::20]  # the first and the last column, without a copy


class SlidingFit:
    """Least squares of gain on position per link, at a cost that does not depend on the window.

    Each link keeps sums of products over its rows. All links are solved as one banded system,
    which takes a third of the time of a batch.
    """

    def __init__(self, links: int, window: int, noise_db: float) -> None:
        self._products = np.zeros((links * window, len(_FIRST)))
        self._slot = np.arange(links) * window
        self._next = np.roll(np.arange(links * window).reshape(links, window), -1, 1).ravel()
        self._rows = np.tile([1.0, 0, 0, 0, 0, 0], (links, 1))
        self._places, self._gains = self._rows[:, 1:4], self._rows[:, 4]
        ridge = (noise_db / _GRADIENT_PRIOR_DB_PER_M) ** 2
        prior = np.diag([1e-9, ridge, ridge, ridge, _NOISE_PRIOR_SAMPLES * noise_db**2, 0])
        self.sums = np.tile(prior[_FIRST, _SECOND], (links, 1))

    def add(self, position: Array, gain_db: Array, left_out: list[int]) -> tuple[Array, Array]:
        """Take in every link but those left out.

        Returns (links, 4) gains at zero with their gradients, and the system's Cholesky factor.
        """
        self._places[:], self._gains[:], slot = position, gain_db, self._slot
        new, old = self._rows.take(_FIRST, 1), self._products.take(slot, 0)
        new *= self._rows.take(_SECOND, 1)
        self._slot = self._next[slot]
        for link in left_out:
            new[link], self._slot[link] = old[link], slot[link]
        self._products[slot] = new
        new -= old
        self.sums = sums = np.add(new, self.sums, new)  # not in place: estimates keep the last sums
        factor, fit, _ = dpbsv(sums[_MATRIX].reshape(-1, 4).T, sums[_RIGHT].ravel(), 1)
        return fit.reshape(-1, 4), factor


def _covariance(sums: Array, fit: Array, factor: Array, offset: Array) -> Array:
    """(links, 4, 4) of the gain at `offset` and the gradient.

    On arrays this small, `dot` costs far less than `@`, `einsum` or broadcasting.
    """
    explained = (sums[_RIGHT].copy() * fit).dot(_ONES).tolist()
    variance = [
        (squares - part) / (_NOISE_PRIOR_SAMPLES + (count - 4 if count > 4 else 0))
        for (count, squares), part in zip(sums[_COUNT_AND_SQUARES].tolist(), explained)
    ]
    shift = _IDENTITY.copy()
    shift[1:, 0] = offset
    scaled = np.array(variance)[:, None].dot(shift.reshape(1, 16)).reshape(-1, 4)
    solved = dpbtrs(factor, scaled, 1)[0].T
    return solved.reshape(-1, 4).dot(shift).reshape(4, -1, 4).swapaxes(0, 1)


class Estimator:
    """Turns each measurement into an `Estimate`."""

    def __init__(self, mission: Mission) -> None:
        settings = mission.estimator
        self._los = LosFilter(mission)
        self._fit = SlidingFit(len(mission.links), settings.window, settings.noise_db)
        self._zero: Array | None = None
        self._here = np.ones(4)
        self._unseen = set(range(len(mission.links)))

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
            self._unseen.intersection_update(left_out)
            for link in self._unseen:
                gain[link] = np.nan
        taken_at = position if taken_at is None else taken_at
        spread = partial(_covariance, sums, fit, factor, offset)
        return Estimate(measurement.t, position, reading, taken_at, los, gain, fit[:, 1:], spread)
