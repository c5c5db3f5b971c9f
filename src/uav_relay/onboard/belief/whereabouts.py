"""Where each user is, by importance sampling over places that all users share."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from uav_relay.core.vectors import Array
from uav_relay.onboard.belief.clearance import Clearance
from uav_relay.onboard.belief.evidence import LEVELS_DB, Evidence, free_space_db
from uav_relay.onboard.belief.gaussians import bell, distances, drawn, normalised
from uav_relay.onboard.belief.motion import FINEST_M, NOBODY, WORLDS, Claims
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.mission import Mission

_TRIALS = 96  # worlds that are begun, since weighing thins them out
_PLACES, _ANYWHERE = 320, 0.25  # that are weighed at a time, and the share drawn from the prior
_HIDDEN_DB, _HIDDEN_SPREAD_DB = 13.0, 7.0  # how much weaker a user seems who has never been clear
_INDOORS = 0.2  # the odds of a user where the map has a building
_SHARED = 0.55  # the power of the links' joint evidence, since the same buildings mislead them all
_MOST_FOR_A_MAP = 4.0  # log odds that one link may give or take
_HEARING, _UNHEARD = (
    8,
    1e-5,
)  # power and least of the share heard, which scales the doubt of a claim
_GOLDEN_TURN = math.pi * (5**0.5 - 1)


@dataclass(frozen=True)
class Whereabouts:
    ends: Array
    """(worlds, links, 3)"""
    level_db: Array
    """(worlds, links) the clear gain at 100 m."""
    map_trust: float
    """The chance that the known map is right; 0 without one."""
    position_trust: Array
    """(users,) the same for each claim; NaN without one."""


class Locator:
    def __init__(self, mission: Mission, priors: Priors, clearance: Clearance) -> None:
        self._priors, self._clearance = priors, clearance
        self._base, self._level_db = np.array(mission.base_station), free_space_db(mission)
        mapped = mission.known.city and mission.known.city.ground
        self._relief_m = 0.0 if mission.base_ground_m is None or mapped else priors.relief_m

    def locate(
        self, evidence: Evidence, claims: Claims, last: Array | None, rng: np.random.Generator
    ) -> Whereabouts:
        """`last` is (worlds, links, 3): far ends near which more places are tried."""
        places, area = self._places(claims, last, rng)
        base = evidence.of([0], self._clearance.base[None])[:, 0, 0]
        base *= bell(evidence.levels_db - self._level_db, self._priors.level_spread_db**2) + 1e-4
        claimed = claims.source != NOBODY
        users = evidence.of(range(1, len(claimed) + 1), places)
        said = _round(places, claims.centres, claims.error_m).mean(axis=0).T * claimed[:, None]
        # One unmapped wall explains a long silence, which `Evidence` takes for many surprises.
        vouched = np.maximum(evidence.heard[1:] ** _HEARING, _UNHEARD) if last is not None else 1
        wrong = (claims.wrong * vouched).astype("f")
        anywhere = normalised(self._anywhere(places) * area).astype("f")
        trust, base, users = self._weigh_the_map(base, users, said * area, wrong, anywhere)
        place, level, right = self._one_by_one(
            base, users, self._beside(places, area), said, wrong, anywhere, rng
        )
        ends = np.insert(places[place], 0, self._base, axis=1)
        right = np.where(claimed, right, np.nan)
        return Whereabouts(ends, evidence.levels_db[level], trust, right)

    def _anywhere(self, places: Array) -> Array:
        """The prior density per m² of a user of whom nothing is known."""
        priors = self._priors
        squared = ((places[:, :2] - self._base[:2]) ** 2).sum(axis=1) + 1
        log_ratio = np.log(squared / priors.distance_m**2) / 2
        return bell(log_ratio, math.log(priors.distance_factor) ** 2) / (math.tau * squared) + 1e-12

    def _beside(self, places: Array, area: Array) -> Array:
        """(places, places) where a user is who keeps near one at each place."""
        apart = distances(places[:, :2], places[:, :2]) / self._priors.crowd_m
        return normalised(area.astype("f") / (apart * apart + 1) ** 2)

    def _places(
        self, claims: Claims, last: Array | None, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """(places, 3), and the area that each stands for."""
        priors, count = self._priors, max(_PLACES, 4 * len(claims.source))
        claimed = claims.source != NOBODY
        centres, error_m = list(claims.centres[:8, claimed]), claims.error_m[claimed]
        widths = [error_m] * 7 + [error_m + priors.crowd_m]
        if last is not None:
            apart = np.linalg.norm((last - np.median(last, axis=0))[:, 1:, :2], axis=2)
            centres += list(last[:, 1:, :2])
            scales = np.geomspace(0.15, 1.5, len(last))[:, None]
            widths += list(scales * (np.median(apart, axis=0) + 3 * FINEST_M))
        pool = np.column_stack([np.vstack(centres), np.concatenate(widths)])
        wide = round(count * _ANYWHERE) if len(pool) else count
        near = pool[np.resize(rng.permutation(len(pool)), count - wide)]
        turn = np.arange(wide) * _GOLDEN_TURN + rng.uniform(0, math.tau)
        radius = priors.distance_m * priors.distance_factor ** np.sort(rng.standard_normal(wide))
        far = self._base[:2] + radius[:, None] * np.column_stack([np.cos(turn), np.sin(turn)])
        plan = np.vstack([rng.normal(near[:, :2], near[:, 2:]), far])
        density = wide * self._anywhere(plan) + _round(plan, near, near[:, 2]).sum(axis=1)
        height_m = self._heights_m(plan, claims, rng)
        outdoors = np.where(self._clearance.roof_m(plan) > height_m, _INDOORS, 1)
        return np.column_stack([plan, height_m]), outdoors / density

    def _heights_m(self, plan: Array, claims: Claims, rng: np.random.Generator) -> Array:
        """From the prior, but near a claim as high above the ground as that user is."""
        above_m = rng.normal(self._priors.user_height_m, self._relief_m, len(plan))
        if (told := ~np.isnan(claims.above_m)).any():
            sigmas = distances(plan, claims.centres[:, told].mean(axis=0)) / claims.error_m[told]
            said_m = claims.above_m[told][sigmas.argmin(axis=1)]
            above_m = np.where(sigmas.min(axis=1) < 3, said_m, above_m)
        return self._clearance.ground_m(plan) + above_m

    def _weigh_the_map(
        self, base: Array, users: Array, said: Array, wrong: Array, anywhere: Array
    ) -> tuple[float, Array, Array]:
        """The trust in the map, and the likelihoods with and without it, mixed by that."""
        if len(base) == 1:
            return 0.0, base[0], users[0]
        wrong = wrong[:, None]
        prior = normalised((1 - wrong) * normalised(said) + wrong * anywhere).astype("f")
        fits = np.column_stack([base.sum(axis=1), np.einsum("mupl,up->mu", users, prior)])
        for_it = np.diff(np.log(fits), axis=0).clip(-_MOST_FOR_A_MAP, _MOST_FOR_A_MAP).sum()
        trust = float(expit(logit(1 - self._priors.wrong_map) + _SHARED * for_it))
        shares = (np.array([[1 - trust], [trust]]) / fits).astype("f")
        return trust, shares[:, 0] @ base, np.einsum("mu,mupl->upl", shares[:, 1:], users)

    def _one_by_one(
        self,
        base: Array,
        users: Array,
        beside: Array,
        said: Array,
        wrong: Array,
        anywhere: Array,
        rng: np.random.Generator,
    ) -> tuple[Array, Array, Array]:
        """Draws of each user's place and each link's level, and the trust in each claim.

        A user is either alone, or like one who was drawn before. So each world is coherent.
        """
        priors, steps_db = self._priors, LEVELS_DB[:, None] - LEVELS_DB
        spread_db = priors.user_gain_spread_db
        hidden = bell(steps_db - _HIDDEN_DB, _HIDDEN_SPREAD_DB**2)
        like = normalised(bell(steps_db, (spread_db / 2) ** 2) + hidden).astype("f")
        unlike = normalised(bell(steps_db + priors.user_gain_db, spread_db**2)).astype("f")
        place, right = np.zeros((_TRIALS, len(users)), int), np.zeros((_TRIALS, len(users)))
        level = np.tile(drawn(base[None], _TRIALS, rng).T, len(users) + 1)
        where, how = np.zeros((_TRIALS, len(beside)), "f"), np.zeros((_TRIALS, len(like)), "f")
        order = rng.permutation(len(users))
        order = order[np.argsort(-said.max(axis=1)[order], kind="stable")]  # the surest first
        for count, user in enumerate(order.tolist()):
            alone, each = (priors.alone, (1 - priors.alone) / count) if count else (1.0, 0.0)
            by_level = alone * unlike[level[:, 0]] + each * how
            by_place, told = alone * anywhere + each * where, np.zeros_like(where)
            if said[user].any():
                told = (1 - wrong[user]) * normalised(by_place * said[user])
                by_place = told + wrong[user] * by_place
            posterior = by_place * (by_level @ users[user].T)
            [kept] = drawn(posterior.sum(axis=1)[None] ** _SHARED, _TRIALS, rng)
            place, level, right, where, how = (a[kept] for a in (place, level, right, where, how))
            place[:, user] = at = drawn(posterior[kept], 1, rng)[:, 0]
            level[:, user + 1] = drawn(by_level[kept] * users[user][at], 1, rng)[:, 0]
            right[:, user] = told[kept, at] / (by_place[kept, at] + 1e-36)
            where += beside[at]
            how += like[level[:, user + 1]]
        return place[:WORLDS], level[:WORLDS], right.mean(axis=0)


def _round(places: Array, centres: Array, widths_m: Array) -> Array:
    """(..., places, centres) round normal densities on the map."""
    variance = (widths_m**2).astype("f")
    return bell(distances(places[:, :2], centres[..., :2]), variance) / (math.tau * variance) ** 0.5
