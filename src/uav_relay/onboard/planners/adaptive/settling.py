"""The end of a search: keeping the answer off a shadow's edge, then measuring it at a hover."""

import math

import numpy as np

from uav_relay.core.vectors import Array, norm
from uav_relay.geometry.fence import Fence
from uav_relay.onboard.belief.belief import Belief
from uav_relay.onboard.limits import Flight
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.adaptive.edge_check import CORNERS, EdgeCheck
from uav_relay.onboard.planners.progress import THERE_M
from uav_relay.onboard.signals import Answer, Estimate, likely_clear

_DWELL_SAMPLES = 20  # 3 dB of noise then averages to 0.7 dB
_LONGEST_DWELL_S = 15.0
_SHADOW_SIGMAS = 3.5  # a reading this far under its clear gain is in shadow, or a glitch
_SPARE_M, _SPARE_S = 20.0, 8.0  # for a change of mind to a point nearby


class Settling:
    def __init__(
        self,
        mission: Mission,
        fence: Fence,
        answer: Answer,
        belief: Belief,
        margin_m: float,
    ) -> None:
        chances = np.array([answer.los.get(name, 0.0) for name in mission.links])
        self._watched, self._belief = likely_clear(chances), belief
        margin_m *= self._watched.any()
        self._check = EdgeCheck(fence.nearest(answer.position), margin_m, mission.flight, fence)
        self._was_low = np.zeros(len(chances), bool)
        self._last_db = np.full(len(chances), np.nan)
        self._left = _dwell_samples(mission.flight)

    @staticmethod
    def cost(flight: Flight, margin_m: float) -> tuple[float, float]:
        """The metres and seconds to keep in hand."""
        hop_s = 2 * math.sqrt(margin_m / flight.agility_mps2) + margin_m / flight.speed_mps
        ring_s = (CORNERS + 2) * (hop_s + flight.period_s) if margin_m else 0.0
        dwell_s = _dwell_samples(flight) * flight.period_s
        return (CORNERS + 4) * margin_m + _SPARE_M, ring_s + dwell_s + _SPARE_S

    @property
    def done(self) -> bool:
        return self._left <= 0

    def step(self, estimate: Estimate) -> Array:
        """Where to be next."""
        check = self._check
        if not check.done:
            check.step(estimate.t, estimate.position, self._clear(estimate))
        if not check.done:
            return check.goal
        self._left -= norm(estimate.position - check.point) < THERE_M
        return check.point

    def _clear(self, estimate: Estimate) -> bool | None:
        """Whether the links that are clear at the answer are clear here; None if in doubt."""
        reading_db, belief = estimate.reading_db, self._belief
        loss_db = belief.gain.typical(estimate.position[None])[:, 0] - reading_db
        low = (loss_db > _SHADOW_SIGMAS * belief.spread_db(1)) & self._watched
        fresh = ~np.isnan(reading_db) & (reading_db != self._last_db)
        twice = low & fresh & self._was_low  # one low reading may be a glitch
        self._was_low, self._last_db = np.where(fresh, low, self._was_low), reading_db
        if (twice | (self._watched & (estimate.los == 0))).any():
            self._was_low[:] = False
            return False
        return None if self._was_low.any() else True


def _dwell_samples(flight: Flight) -> int:
    return min(_DWELL_SAMPLES, math.ceil(_LONGEST_DWELL_S * flight.sample_hz))
