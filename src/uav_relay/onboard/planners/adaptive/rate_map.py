"""The rate that a flight's readings promise anywhere, for people to look at.

It is worked out afresh with the belief that `adaptive` flies on, whichever planner flew. So it
costs the planner nothing, and the same samples give the same map in a report, in RViz and in a bag.
"""

import numpy as np

from uav_relay.core.settings import validate
from uav_relay.core.vectors import Array
from uav_relay.onboard.belief.attendance import present
from uav_relay.onboard.belief.radio_belief import RadioBelief
from uav_relay.onboard.belief.shadow_map import draw_states
from uav_relay.onboard.mission import Mission, make_objective
from uav_relay.onboard.planners.adaptive.options import AdaptiveOptions
from uav_relay.onboard.signals import Estimate

_LEAST_SAMPLES = 10  # fewer show little but the priors
_ROUNDS = 2  # of locating and fitting; more bring it no nearer to the planner's own belief
_DRAWS = 32  # stratified, and shared by all points
_BATCH = 4000  # points times links at a time, which bounds the memory
_UNUSED = np.empty(0)


class RateMap:
    def __init__(self, mission: Mission, belief: RadioBelief) -> None:
        self._objective, self._belief = make_objective(mission), belief

    @classmethod
    def of(
        cls, mission: Mission, position: Array, reading_db: Array, los: Array
    ) -> "RateMap | None":
        """From (samples, 3) positions and (samples, links) values. None if too little was heard."""
        heard = np.flatnonzero(~np.isnan(reading_db).all(axis=1))
        if len(heard) < _LEAST_SAMPLES or np.isnan(reading_db[:, 0]).all():
            return None
        options = validate(AdaptiveOptions, mission.planners.get("adaptive"), "planners.adaptive")
        belief = RadioBelief(mission, options.priors)
        for at, reading, clear in zip(position[heard], reading_db[heard], los[heard]):
            belief.history.add(Estimate(0.0, at, reading, at, clear, _UNUSED, _UNUSED, _UNUSED))
        belief.served = present(belief.history, hopeful=False)
        if not belief.served[1:].any():
            return None
        for _ in range(_ROUNDS):
            belief.locate()
            belief.refit()
            belief.refresh()
        return cls(mission, belief)

    @property
    def nodes(self) -> Array:
        """(links, 3) where each far end seems to be; NaN for a user who is not heard."""
        return np.where(self._belief.served[:, None], self._belief.fit.nodes, np.nan)

    def at(self, points: Array) -> Array:
        """(n,) the expected rate at (n, 3) points, in bit/s/Hz."""
        batches = np.array_split(points, len(points) * len(self._belief.served) // _BATCH + 1)
        return np.concatenate([self._objective.value(self._gains(b)).mean(axis=0) for b in batches])

    def sides(self, point: Array) -> tuple[float, float]:
        """The median backhaul rate and users' side at one point."""
        backhaul, users = self._objective.sides(self._gains(point[None]))
        return float(np.median(backhaul)), float(np.median(users))

    def _gains(self, points: Array) -> Array:
        """(draws, n, links)"""
        belief = self._belief
        drawn = draw_states(belief.map.states(points), _DRAWS, np.random.default_rng(0))
        return np.where(belief.served, belief.fit.gains(points) + belief.residual_db[drawn], np.nan)
