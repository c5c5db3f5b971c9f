"""The rate that a flight's readings promise anywhere, for people to look at.

It is worked out afresh with the belief that `adaptive` flies on, whichever planner flew. So it
costs the planner nothing, and the same samples give the same map in a report, in RViz and in a bag.
"""

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.onboard.belief.belief import Belief
from uav_relay.onboard.belief.experience import ROUNDS
from uav_relay.onboard.belief.readings import Readings
from uav_relay.onboard.belief.watching.attendance import present
from uav_relay.onboard.mission import Mission, make_objective
from uav_relay.onboard.planners.adaptive.options import options_of

_LEAST_SAMPLES = 10  # fewer show little but the priors
_BATCH = 4000  # points times links at a time, which bounds the memory


class RateMap:
    def __init__(self, mission: Mission, belief: Belief, served: Array) -> None:
        self._objective, self._belief, self._served = make_objective(mission), belief, served

    @classmethod
    def of(
        cls, mission: Mission, position: Array, reading_db: Array, los: Array
    ) -> "RateMap | None":
        """From (samples, 3) positions and (samples, links) values. None if too little is known."""
        heard, priors = ~np.isnan(reading_db).all(axis=1), options_of(mission).priors
        if heard.sum() < _LEAST_SAMPLES or np.isnan(reading_db[:, 0]).all():
            everyone = np.ones(len(mission.links), bool)
            return cls(mission, Belief(mission, priors), everyone) if mission.known.users else None
        position, reading_db, noise_db = (
            position[heard],
            reading_db[heard],
            mission.estimator.noise_db,
        )
        served = present(position, reading_db, hopeful=False)
        if not served[1:].any():
            return None
        readings = Readings.from_samples(
            position, position[:, None], reading_db, los[heard], noise_db
        )
        return cls(mission, Belief(mission, priors).given(readings, ROUNDS), served)

    @property
    def nodes(self) -> Array:
        """(links, 3) where each far end seems to be; NaN for a user who is not heard."""
        return np.where(self._served[:, None], self._belief.gain.middle, np.nan)

    def at(self, points: Array) -> Array:
        """(n,) the expected rate at (n, 3) points, in bit/s/Hz."""
        batches = np.array_split(points, len(points) * len(self._served) // _BATCH + 1)
        return np.concatenate([self._objective.value(self._gains(b)).mean(axis=0) for b in batches])

    def sides(self, point: Array) -> tuple[float, float]:
        """The median backhaul rate and users' side at one point."""
        backhaul, users = self._objective.sides(self._gains(point[None]))
        return float(np.median(backhaul)), float(np.median(users))

    def _gains(self, points: Array) -> Array:
        """(draws, n, links)"""
        return np.where(self._served, self._belief.draw(points).gain_db.astype(float), np.nan)
