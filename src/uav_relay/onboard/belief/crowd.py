"""The prior over the users' places and levels: they may stand together, and may be alike."""

import math
from functools import lru_cache

import numpy as np
from scipy.spatial.distance import cdist

from uav_relay.core.vectors import Array
from uav_relay.onboard.belief.densities import bell, normalised
from uav_relay.onboard.belief.priors import Priors

LEVELS_DB = np.arange(-38.0, 26.0, 2.0, dtype="f")
"""A link's clear level, above the base station's."""
SHARED = 0.1
"""The correlation of two users' errors, since they stand among the same buildings."""
_RINGS, _SPOKES = 26, 54  # neighbours are an eighth of their range apart
_NEAREST, _NEAREST_REACH_M = 0.05, 700.0  # the innermost ring: a share of the reach, up to this one
_REGION, _REGION_M = 0.25, 25.0  # one peak of a posterior: this share of its range, plus this
_SIZES = ((1 / 3, 2), (1, 3), (3, 9))  # a crowd's size over the prior's, and cells between middles
_STRAY, _STRAY_SIZE = 0.025, 5.0  # the odds of a user far from the others, and how much farther
_ODD = 0.05  # the odds of a user whose antenna is unlike the others'
_COMMON_SIGMAS = np.array([-2.2, -1.5, -1, -0.6, -0.3, 0, 0.3, 0.8, 1.6])  # the levels tried


class Crowd:
    """A polar grid round the base station, since far places are harder to tell apart."""

    def __init__(self, reach_m: float, priors: Priors) -> None:
        spoke, ring = np.divmod(np.arange(_RINGS * _SPOKES), _RINGS)
        nearest = _NEAREST * min(_NEAREST_REACH_M / reach_m, 1)
        radius = np.geomspace(nearest, 1, _RINGS)[ring] * reach_m
        angle, width_m = spoke * math.tau / _SPOKES, radius * math.tau / _SPOKES
        self.places = radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
        """(places, 2) from the base station."""
        self.cell_m = width_m / math.sqrt(12)
        """(places,) the standard deviation of a position within each cell."""
        apart = cdist(self.places, self.places)
        size = np.minimum(apart / (_REGION * radius[:, None] + _REGION_M), 2.5)
        self.regions = np.exp(-0.5 * size**4, dtype="f")
        """(places, places) near 1 between neighbours."""

        distance = np.log(radius / priors.distance_m)
        distance = bell(distance, math.log(priors.distance_factor)) + 1e-9
        crowds, weights = [], []
        for scale, every in _SIZES:
            middles = (ring % every == 1) & (spoke % every == 0)
            away = apart[middles]
            spread = np.hypot(scale * priors.crowd_m, 2 * self.cell_m[middles, None])
            far = _STRAY / _STRAY_SIZE * bell(away, _STRAY_SIZE * spread)
            crowds.append(normalised(radius**2 * (bell(away, spread) + far)) + 1e-9)
            weights.append(normalised(distance[middles]))
        self.crowds = np.vstack(crowds).astype("f")
        """(crowds, places) how each possible crowd spreads its users."""

        self.anywhere = normalised(np.hstack(weights)) @ self.crowds
        """(places,) where any one user is, before any reading."""

        wide = priors.user_gain_spread_db
        common = wide * _COMMON_SIGMAS
        own = LEVELS_DB - (common + priors.user_gain_db)[:, None]
        self.levels = (bell(own, wide / 3) + _ODD * bell(own, wide) + 1e-6).astype("f")
        """(common levels, levels) how the users' levels lie round each common one."""
        likely = np.gradient(common) * (bell(common, wide) + bell(common, wide / 3))
        self.log_prior = np.log(np.outer(likely, np.hstack(weights)), dtype="f")
        """(common levels, crowds)"""

    def posterior(self, log_likelihood: Array, shared: float = SHARED) -> Array:
        """(users, places, levels), from the like array. Each user informs the others' prior."""
        likelihood = _relative(log_likelihood)
        # `tensordot` goes through the large table once, and `@` would for each user.
        at_places = self.levels @ likelihood.transpose(0, 2, 1)
        evidence = np.log(np.tensordot(at_places, self.crowds.T, 1) + 1e-30)
        others = (evidence.sum(axis=0) - evidence) / (1 + shared * (len(evidence) - 1))
        prior = np.tensordot(_relative(others + self.log_prior), self.crowds, 1)
        likelihood *= prior.transpose(0, 2, 1) @ self.levels
        return likelihood / likelihood.sum(axis=(1, 2), keepdims=True)


def _relative(log: Array) -> Array:
    """The floor keeps out subnormal numbers, which are slow."""
    return np.exp(np.maximum(log - log.max(axis=(1, 2), keepdims=True), -24))


crowd_round = lru_cache(maxsize=2)(Crowd)
