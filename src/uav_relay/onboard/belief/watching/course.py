"""What one user's position reports say: where it is now, and whether it is walking."""

import math

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.onboard.belief.priors import Priors

_STARTS, _GOES_ON = 3.7, 2.0  # deviations; a standing user is this far off once in a thousand
_LEAST_MOVE_M = 10.0  # a receiver drifts this far among buildings, whatever error it states
_MOST_COUNTED = 4  # reports that are averaged, since a receiver's errors last
_JUMP = 3.0  # times a walker's speed
_STOPPED_AFTER_S = 65.0  # without a move: two reports at the usual pace, since one may be chance
_SWERVE = 0.5  # of the way walked since a report: how far a straight line is then off


class Course:
    def __init__(self, t: float, place: Array, error_m: float, priors: Priors) -> None:
        self._priors, self._moved_t = priors, -math.inf
        self._velocity = np.zeros(2)
        self._stand(t, place, error_m)

    def _stand(self, t: float, place: Array, error_m: float) -> None:
        self._place, self._error_m, self._count = place, error_m, 1
        self.t = self._stood_t = t
        """Of the last report."""

    def add(self, t: float, place: Array, error_m: float) -> bool:
        """Returns whether the user is somewhere else than was said before."""
        if t <= self.t:
            return False
        step, spread_m = place - self._place, math.hypot(error_m, self._error_m / self._count**0.5)
        if math.hypot(*step) < max(
            (_GOES_ON if self.walks(t) else _STARTS) * spread_m, _LEAST_MOVE_M
        ):
            weight = self._error_m**2 / (self._error_m**2 + self._count * error_m**2 + 1e-9)
            self._place = self._place + weight * step
            self._error_m += weight * (error_m - self._error_m)
            self._stood_t += weight * (t - self._stood_t)
            self.t, self._count = t, min(self._count + 1, _MOST_COUNTED)
            return False
        if math.hypot(*step) < _JUMP * self._priors.walking_mps * (t - self.t) + _STARTS * spread_m:
            velocity = step / (t - self._stood_t)
            self._moved_t = t
            self._velocity = velocity / max(math.hypot(*velocity) / self._priors.walking_mps, 1)
        else:
            self._moved_t = -math.inf
        self._stand(t, place, error_m)
        return True

    def walks(self, t: float) -> bool:
        return t - self._moved_t < _STOPPED_AFTER_S

    def at(self, t: float) -> tuple[Array, float]:
        """The place, east and north, and its standard deviation."""
        if not self.walks(t):
            return self._place, self._error_m / self._count**0.5
        ahead_s = t - self._stood_t
        swerve_m = _SWERVE * self._priors.walking_mps * ahead_s
        return self._place + self._velocity * ahead_s, math.hypot(self._error_m, swerve_m)
