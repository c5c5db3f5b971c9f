"""Where one link's far end may be, and how much slow shadowing lies over its readings.

The two cannot be told apart well: a slope across the flight is a transmitter on that side, or one
large patch of shadowing. So both are weighed together on a grid, with the link's level, its
exponent and a shadow's loss integrated out. The channel fit starts from draws of it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.distance import cdist
from scipy.special import logsumexp, softmax

from uav_relay.core.vectors import Array, flown_m
from uav_relay.hindsight import lobes
from uav_relay.onboard.belief.gaussians import drawn
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.belief.stretches import Stretches

SEGMENT_M = 12.0  # a clear gain is straight over this
SPREADS_DB = np.geomspace(0.05, 20, 31)
# Each kind of shadowing has a distance, and a share that differs on the next visit, as lobes do.
DISTANCES_M, _PASSING = np.tile(np.geomspace(10, 640, 7), 2), np.repeat([0.01, 0.5], 7)
# Public logs have 2 to 10 dB over 30 to 330 m, and a simulation may have none.
_PRIOR = -0.5 * (np.log(DISTANCES_M / 60)[:, None] / 1.0) ** 2 + 0.3 * np.log(SPREADS_DB)
_FINER = 6  # a long flight tells the shadowing more finely than the grid's step
_RADII_M, _BEARINGS = np.geomspace(2, 20_000, 36), 24
_LEAST_FLIGHT_M = 100.0  # even a hover may be this far from its transmitter
_ANY_DB = 50.0  # the spread of the level and of a shadow's loss
_WITHIN = (0.68, 0.98)  # chances of lying within the doubt, and within three times it
# Weighing the airframe's lobes is slow, so it takes these kinds and spreads, and fewer places.
_COARSE, _LIKELIER = ((1, 3, 8, 10), range(12, 29, 3)), 450
_TRUST = 0.8  # a real nose does not always point along the track, so evidence counts for this much
_LEAST_SHARE = 0.15  # of the range, since the grid takes the height as known


@dataclass(frozen=True)
class Site:
    """What is known of a far end before the fit."""

    height_m: float
    height_spread_m: float
    plan: tuple[float, float] | None = None


class FarEnd:
    def __init__(self, seen: Stretches, site: Site, priors: Priors, near: Array) -> None:
        """`seen` has one link. The grid is finest round `near`."""
        self._site, self._priors = site, priors
        self._position, self._gain_db = seen.position[0], seen.gain_db[0]
        self._blocked = seen.label[0] == 0
        self._spectra = _spectra(self._position, 1 / seen.variance[0])
        self.places, area = self._grid(np.array(site.plan or near))
        log, density = self._weigh(self.places), self._log_density(self.places)
        joint = np.exp(log - log.max()) + 1e-300
        evidence = np.log(joint.sum(axis=(0, 1)))
        self.shadowing = np.log(joint @ softmax(density + np.log(area))) - _PRIOR
        """(kinds, spreads) the log-likelihood of each shadowing."""
        likelier = np.argsort(-(evidence / 2 + density + np.log(area)))[:_LIKELIER]
        self.places, area = self.places[likelier], area[likelier]
        log_density = _TRUST * self._weigh_with_lobes() + density[likelier]
        self.peak = self.places[log_density.argmax()]
        self._weights = softmax(log_density + np.log(area))
        self._cell_m = np.exp(self._weights @ np.log(area) / 2) / 2

    @property
    def level_db(self) -> float:
        """Roughly, at 100 m from the peak."""
        spreading_db = self._priors.exponent * self._spreading(self.peak[None])[:, 0]
        return float(
            np.median((self._gain_db - spreading_db)[self._blocked == self._blocked.all()])
        )

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """(count, 3) from the posterior."""
        height_m = rng.normal(self._site.height_m, self._site.height_spread_m, count)
        return np.column_stack([self.places[drawn(self._weights[None], count, rng)[0]], height_m])

    def doubt_m(self, plan: Array) -> float:
        """The error of that answer: likely under this, and all but surely under three times it."""
        apart = np.linalg.norm(self.places - plan, axis=1)
        order = apart.argsort()
        likely, surely = apart[order][np.searchsorted(self._weights[order].cumsum(), _WITHIN)]
        range_m = 0 if self._site.plan else np.median(cdist(self._position[:, :2], plan[None]))
        return float(np.hypot(max(likely, surely / 3, _LEAST_SHARE * range_m), self._cell_m))

    def _grid(self, middle: Array) -> tuple[Array, Array]:
        """Places on rings, and the area that each stands for."""
        if self._site.plan:
            return middle[None], np.array([1e-2])
        turn = np.exp(2j * np.pi * np.arange(_BEARINGS) / _BEARINGS)
        offsets = np.outer(_RADII_M, turn).ravel()
        area = np.abs(offsets) ** 2 * np.log(_RADII_M[1] / _RADII_M[0]) * 2 * np.pi / _BEARINGS
        return middle + np.column_stack([offsets.real, offsets.imag]), area

    def _log_density(self, places: Array) -> Array:
        """The prior: level across the flight, and with a long tail beyond."""
        plan = self._position[:, :2]
        reach_m = max(float(np.ptp(plan, axis=0).max()), _LEAST_FLIGHT_M)
        return -2 * np.log1p(((places - plan.mean(axis=0)) ** 2).sum(axis=1) / reach_m**2)

    def _spreading(self, places: Array) -> Array:
        """(segments, places) the gain over that at 100 m, for an exponent of 1."""
        up = self._position[:, 2:] - self._site.height_m
        return 20 - 5 * np.log10(cdist(self._position[:, :2], places, "sqeuclidean") + up**2 + 1)

    def _weigh(self, places: Array) -> Array:
        """(kinds, spreads, places) the log-likelihood, with the shadowing's prior."""
        exponent, spread = self._priors.exponent, self._priors.exponent_spread
        columns = np.column_stack([self._gain_db, self._spreading(places)])
        columns -= columns.mean(axis=0)
        free = _ANY_DB * np.column_stack([np.ones(len(columns)), self._blocked])
        logs = []
        for values, turn in self._spectra:
            weight = 1 / (SPREADS_DB[:, None] ** 2 * values + 1)
            turned, absorbers = turn @ columns, turn @ free
            weighted = absorbers.T * weight[:, None]
            factor = np.linalg.cholesky(weighted @ absorbers + np.eye(2))
            absorbed = np.linalg.solve(factor, weighted) @ turned
            squares = weight @ turned**2 - (absorbed**2).sum(axis=1)
            cross = (weight * turned[:, 0]) @ turned - (absorbed[..., :1] * absorbed).sum(axis=1)
            gain, slope, both = squares[:, :1], squares[:, 1:], cross[:, 1:]
            misfit = gain - 2 * exponent * both + exponent**2 * slope
            misfit -= (both - exponent * slope) ** 2 / (slope + spread**-2)
            volume = np.log(weight).sum(axis=1) - 2 * np.log(factor[:, 0, 0] * factor[:, 1, 1])
            logs.append((volume[:, None] - misfit - np.log1p(spread**2 * slope)) / 2)
        return np.array(logs) + _PRIOR[..., None]

    def _weigh_with_lobes(self) -> Array:
        """(places,) the log-likelihood, where the airframe may shape the antenna too."""
        slope = self._spreading(self.places).T
        slope -= slope.mean(axis=1, keepdims=True)
        residual = self._gain_db - self._gain_db.mean() - self._priors.exponent * slope
        free = [_ANY_DB, _ANY_DB * self._blocked, self._priors.exponent_spread * slope]
        rows = [*lobes.terms(self._position, self.places), *free, residual]
        rows32, logs = np.stack(np.broadcast_arrays(*rows), axis=1).astype("f"), []
        for kind in _COARSE[0]:
            values, turn = self._spectra[kind]
            turned = (rows32.reshape(-1, len(turn)) @ turn.T.astype("f")).reshape(rows32.shape)
            for spread in _COARSE[1]:
                weight = 1 / (SPREADS_DB[spread] ** 2 * values + 1)
                logs.append(lobes.log_evidence(turned, weight) + _PRIOR[kind, spread])
        return np.asarray(logsumexp(logs, axis=0))


def _spectra(position: Array, precision: Array) -> list[tuple[Array, Array]]:
    """For each kind of shadowing: its independent parts' variances, and how to get the parts."""
    flown = flown_m(position)
    # Averaging over a segment smooths the shadowing as this added distance does.
    apart = np.hypot([cdist(position, position), flown[:, None] - flown], SEGMENT_M / 3)
    scale, spectra = np.sqrt(precision), []
    for distance_m, passing in zip(DISTANCES_M, _PASSING):
        correlation = np.tensordot([1 - passing, passing], np.exp(-apart / distance_m), 1)
        values, vectors = np.linalg.eigh(scale[:, None] * correlation * scale)
        spectra.append((values.clip(0), vectors.T * scale))
    return spectra


def shadowing(log_likelihood: Array) -> tuple[float, float]:
    """The posterior's standard deviation in dB and distance in metres."""
    log = (log_likelihood + _PRIOR).reshape(2, -1, len(SPREADS_DB))
    axes = []
    for axis, grid in enumerate([np.log(np.unique(DISTANCES_M)), np.log(SPREADS_DB)], 1):
        axes.append(np.linspace(grid[0], grid[-1], _FINER * len(grid)))
        log = CubicSpline(grid, log, axis)(axes[-1])
    posterior = softmax(log).sum(axis=0)
    distance_m, spread_db = np.exp(
        [posterior.sum(axis=1) @ axes[0], posterior.sum(axis=0) @ axes[1]]
    )
    return float(spread_db), float(distance_m)
