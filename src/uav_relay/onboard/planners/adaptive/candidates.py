"""Rating points by the belief."""

import math
from dataclasses import dataclass

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.link.objectives import Objective
from uav_relay.onboard.belief.radio_belief import RadioBelief
from uav_relay.onboard.belief.shadow_chain import CLEAR_STATES, chance_clear
from uav_relay.onboard.belief.shadow_map import draw_states

_DRAWS = 64
# The worth of a point that cuts a link off, as a share of its rate. It is higher where
# shadowing disguises a cliff, since a point that seems clear may then be no better.
_BEHIND_A_CLIFF = (0.07, 0.6)
_WITHOUT_LOS = 1e-3  # the same under `require_los`: enough to rank such points among themselves
_SURENESS = 8  # under `require_los`, the power of the least chance: doubt is worth little
_GREATEST_ERROR = 0.5  # of the balance, in nepers; past it the ridge cannot be placed at all


@dataclass
class Rating:
    worth: Array
    """(draws, n) the objective, less any discount for a blocked link."""
    clear: Array
    """(n, links) probabilities."""


class Candidates:
    """`around` is the point whose uncertainty stands for all."""

    def __init__(
        self, belief: RadioBelief, objective: Objective, around: Array, require_los: bool
    ) -> None:
        self.belief, self._fit, self._objective = belief, belief.fit, objective
        behind = float(np.interp(belief.disguise, (0, 1), _BEHIND_A_CLIFF))
        self.discount = 1 - belief.sharpness * (1 - behind)
        """What a point's rate is multiplied by if a link is blocked there."""
        self._require_los = require_los
        if require_los:
            self.discount = _WITHOUT_LOS
        tilt = np.zeros(len(belief.served))
        if objective.two_sided:
            backhaul, users, slope = objective.linearise(self.clear_gains(around[None])[0])
            tilt = slope / np.append(
                max(backhaul, 1e-30), np.full(len(slope) - 1, -max(users, 1e-30))
            )
        self._balance_error = math.sqrt(
            max(float(tilt @ self._fit.gain_covariance(around) @ tilt), 1e-8)
        )
        self._around, self._tilt = around, tilt

    def clear_gains(self, points: Array) -> Array:
        return np.where(self.belief.served, self._fit.gains(points), np.nan)

    def balance(self, points: Array) -> Array:
        """(n,) ln(backhaul / users' side) in full LOS, which is 0 on the equipotential surface."""
        backhaul, users = self._objective.sides(self.clear_gains(points))
        return np.log(backhaul + 1e-30) - np.log(users + 1e-30)

    def backhaul(self, points: Array) -> Array:
        """(n,) what the base station's link allows in LOS: a bound, wherever the users are."""
        return self._objective.sides(self.clear_gains(points))[0]

    def value(self, gain_db: Array) -> Array:
        """The expected objective. Doubt about the balance rounds off the ridge."""
        if not self._objective.two_sided:
            return self._objective.value(gain_db)
        backhaul, users = self._objective.sides(gain_db)
        gap = np.abs(np.log(backhaul + 1e-30) - np.log(users + 1e-30)) / self._balance_error
        error = min(self._balance_error, _GREATEST_ERROR)
        return np.minimum(backhaul, users) * np.exp(-error * _normal_loss(gap))

    def rate(self, points: Array, rng: np.random.Generator) -> Rating:
        states = self.belief.map.states(points)
        drawn = draw_states(states, _DRAWS, rng)
        values = self.value(self.belief.residual_db[drawn] + self.clear_gains(points).astype("f"))
        full_los = ((drawn < CLEAR_STATES) | ~self.belief.served).all(axis=2)
        clear = chance_clear(states).T
        sure = clear[:, self.belief.served].min(axis=1) ** (_SURENESS * self._require_los)
        return Rating(
            values * np.where(full_los, np.maximum(sure, self.discount), self.discount), clear
        )

    def lessons(self, points: Array, crowding: Array, clear: Array) -> Array:
        """(n,) the share of the value that a better balance gains, per 100 m at each point."""
        error = self._balance_error
        removed = (self._fit.insight(points, crowding, self._around, self._tilt) * clear.T).sum(0)
        return _normal_loss(np.zeros(1)) * (error - error**2 / np.sqrt(error**2 + removed))


def _normal_loss(sigmas: Array) -> Array:
    """The mean excess of a standard normal over `sigmas`, to 0.002."""
    return 0.399 * np.exp(-sigmas * (1.25 + 0.35 * sigmas))
