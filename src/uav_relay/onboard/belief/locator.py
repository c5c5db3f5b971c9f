"""Where each user is and how strong its link is when clear, from a posterior on a grid."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from uav_relay.core.vectors import Array
from uav_relay.onboard.belief.crowd import LEVELS_DB, crowd_round
from uav_relay.onboard.belief.densities import bell, normalised
from uav_relay.onboard.belief.place_evidence import PlaceEvidence
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.belief.stretches import Stretches
from uav_relay.onboard.mission import Mission

Shape = Callable[[Array, Array], Array]
"""A clear gain above its level at 100 m, from the squared distance and the height."""
_CHANCES = (0.1, 0.6)  # of LOS, low and overhead: a user beside a wall is hidden even from above
_LEAST_REACH = 2.5  # times the users' likeliest distance
_PEAK_DB = 4.0  # the width of one peak of a level's posterior
_UNSEEN_DB = 2.0  # a clear level this far above the strongest seen has not been seen
_TRUST = 0.3  # the power to which doubted evidence is raised
_HIDDEN_BASE = 0.15  # the odds of a base station that was set up out of sight of the whole flight
_BASE_DB = 2.0  # the doubt of the base station's level


@dataclass
class Location:
    """The first four arrays have one row per link."""

    mean: Array
    """(links, 3) x, y and the clear level at 100 m, within the posterior's likeliest peak."""
    covariance: Array
    """(links, 3, 3) within that peak."""
    doubt_m: Array
    """The root mean square error of x and y, other peaks included."""
    never_clear: Array
    """The chance that even the strongest readings were obstructed."""
    places: Array
    """(places, 2)"""
    users: Array
    """(places,) the share of the users that is expected at each."""
    doubted: Array
    """The same if the readings are trusted less: a reflection looks like a user elsewhere."""


class Locator:
    def __init__(self, mission: Mission, priors: Priors) -> None:
        self._priors, self._blockage_db = priors, mission.estimator.blockage_db
        self._base = np.array(mission.base_station)
        self._ground_m = mission.base_ground_m or 0.0
        reach_m = max(mission.estimator.max_range_m, _LEAST_REACH * priors.distance_m)
        self._crowd = crowd_round(reach_m, priors)

    def locate(
        self, seen: Stretches, shape: Shape, shadowing_db: float, cliff_db: float, served: Array
    ) -> Location:
        """`cliff_db` is 0 unless all shadows are alike. Only `served` links' readings count."""
        crowd = self._crowd
        evidence = PlaceEvidence(seen, self._priors, shadowing_db, self._blockage_db)
        above_db = max(_UNSEEN_DB, cliff_db / 2)
        base_db, base_unseen = self._base_level(seen, evidence, shape, above_db)
        log, strongest_db = self._weigh_users(seen, evidence, shape, base_db)
        posterior = crowd.posterior(log * served[1:, None, None])
        anywhere = posterior.sum(axis=2)
        posterior *= crowd.regions[(anywhere @ crowd.regions.T).argmax(axis=1), :, None]
        unseen = (posterior * (strongest_db[..., None] + above_db < LEVELS_DB)).sum(axis=(1, 2))
        unseen /= posterior.sum(axis=(1, 2))
        mean, covariance = self._moments(posterior * _peak(posterior.sum(axis=1))[:, None])
        squared = (anywhere * cdist(mean[:, :2], crowd.places, "sqeuclidean")).sum(axis=1)
        return Location(
            np.vstack([np.zeros(3), mean]) + np.append(self._base[:2], base_db),
            np.concatenate([np.diag([0.01, 0.01, _BASE_DB])[None] ** 2, covariance]),
            np.sqrt(np.append(0, squared)),
            np.append(base_unseen, unseen).clip(0, 1),
            self._base[:2] + crowd.places,
            anywhere.mean(axis=0),
            normalised(anywhere**_TRUST * crowd.anywhere ** (1 - _TRUST)).mean(axis=0),
        )

    def _base_level(
        self, seen: Stretches, evidence: PlaceEvidence, shape: Shape, above_db: float
    ) -> tuple[float, float]:
        """The base station's clear level, and the chance that it has not been seen."""
        offsets = seen.position - self._base
        squared = (offsets**2).sum(axis=1, keepdims=True) + 1
        carried = seen.gain_db[:, :1] - shape(squared, offsets[:, 2:])
        rough_db = np.quantile(carried, 0.9)
        chance = np.array(self._priors.base_in_the_open)
        [log], [strongest_db] = evidence.weigh(0, (carried - rough_db).astype("f"), chance)
        levels = normalised(np.exp(log - log.max()))
        level_db = rough_db + normalised(levels * _peak(levels)) @ LEVELS_DB
        unseen = strongest_db + above_db < LEVELS_DB
        return float(level_db), float(
            normalised(levels * np.where(unseen, _HIDDEN_BASE, 1)) @ unseen
        )

    def _weigh_users(
        self, seen: Stretches, evidence: PlaceEvidence, shape: Shape, base_db: float
    ) -> tuple[Array, Array]:
        priors, crowd = self._priors, self._crowd
        up = (seen.position[:, 2:] - priors.user_height_m - self._ground_m).astype("f")
        flat = cdist(seen.position[:, :2] - self._base[:2], crowd.places, "sqeuclidean")
        squared = (flat + crowd.cell_m**2).astype("f") + up**2
        elevation = np.degrees(np.arctan2(up[evidence.looks], np.sqrt(flat[evidence.looks])))
        above = ndtr((elevation - priors.skyline_deg) / priors.skyline_spread_deg)
        clear, spreading_db = np.interp(above, (0, 1), _CHANCES), shape(squared, up)
        gain_db = (seen.gain_db - base_db).astype("f")
        weighed = [
            evidence.weigh(link, gain_db[:, link, None] - spreading_db, clear)
            for link in range(1, gain_db.shape[1])
        ]
        log, strongest_db = map(np.array, zip(*weighed))
        return log, strongest_db

    def _moments(self, weight: Array) -> tuple[Array, Array]:
        """Mean and covariance of x, y and level, under (users, places, levels) weights."""
        crowd = self._crowd
        sums = weight @ LEVELS_DB[:, None] ** np.arange(3.0)
        share, level, squared = np.moveaxis(sums / sums[..., :1].sum(axis=1, keepdims=True), 2, 0)
        rows = np.column_stack([crowd.places, np.zeros(len(crowd.places))])
        mean, second = share @ rows, (rows.T * share[:, None]) @ rows
        mean[:, 2] = level.sum(axis=1)
        second[:, 2] = second[:, :, 2] = level @ rows
        second[:, 2, 2] = squared.sum(axis=1) + 1  # the grid's own steps, here and below
        second[:, :2, :2] += np.eye(2) * (share @ crowd.cell_m**2)[:, None, None]
        return mean, second - mean[:, None] * mean[..., None]


def _peak(levels: Array) -> Array:
    """A window round the likeliest peak of each (..., levels) posterior."""
    windows = (bell(LEVELS_DB[:, None] - LEVELS_DB, _PEAK_DB) + 1e-12).astype("f")
    return windows[(levels @ windows**2).argmax(axis=-1)]
