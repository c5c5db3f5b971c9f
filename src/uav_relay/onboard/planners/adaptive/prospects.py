"""The terms by which a flight is chosen: improvement and discovery, for an effort."""

from dataclasses import dataclass

import numpy as np

from uav_relay.core.vectors import Array, norm
from uav_relay.link.objectives import Objective
from uav_relay.onboard.belief.belief import Belief, Draws
from uav_relay.onboard.belief.gaussians import distances
from uav_relay.onboard.flight.flight_limits import travel_time
from uav_relay.onboard.limits import Flight
from uav_relay.onboard.planners.adaptive.tuning import Tuning

_WITHOUT_LOS = 1e-3  # what a blocked point counts for under `require_los`: enough to rank them


@dataclass(frozen=True)
class Prospects:
    belief: Belief
    served: Array
    """(links,) false for a user who is left out."""
    objective: Objective
    flight: Flight
    require_los: bool
    tuning: Tuning

    def worth(self, draws: Draws) -> Array:
        """(draws, n)"""
        values = self.objective.value(np.where(self.served, draws.gain_db, np.float32("nan")))
        if self.require_los:
            values *= np.where(draws.clear[..., self.served].all(axis=2), 1, _WITHOUT_LOS)
        return values

    def improvement(self, worth: Array, held: int) -> Array:
        """(n,) what each is expected to add to the one in hand, as a share of the draws' best."""
        better = (worth - worth[:, [held]]) / max(float(worth.max(axis=1).mean()), 1e-300)
        return np.maximum(better, 0).mean(axis=0)

    def discovery(self, position: Array, points: Array) -> Array:
        """(n,) for the users whom the way there would show from near for the first time."""
        belief, tuning, sought = self.belief, self.tuning, np.flatnonzero(self.served)[1:]
        users = belief.gain.ends[:, sought, :2] - position[:2]
        lost = np.minimum(belief.doubt_m[sought] / tuning.found_m, 1) ** 2
        users, weight = users.reshape(-1, 2), np.tile(lost, len(users)) / users[..., 0].size

        def shown(squared_m: Array, places: Array) -> Array:
            above_m = places[:, 2:] - self.flight.min_altitude_m
            raised = np.interp(above_m, (0, tuning.sight_height_m), (0.5, 1))
            return raised * _nearness(squared_m, tuning.sight_m)

        flown = np.vstack([belief.seen.position, position])
        current = np.vstack([~belief.seen.past[sought].T, np.ones(len(sought), bool)])
        before = shown(distances(flown[:, :2] - position[:2], users) ** 2, flown)
        before = (before * np.tile(current, len(belief.gain.ends))).max(axis=0)
        after = shown(_passing(points[:, :2] - position[:2], users), points)
        return tuning.discovery * np.maximum(after - before, 0) @ weight

    def effort_m(self, offsets: Array, velocity: Array) -> Array:
        """(n,) each move's cost, as metres of level flight; infinite if the fence bars it."""
        flight, tuning, length = self.flight, self.tuning, np.linalg.norm(offsets, axis=1)
        ahead_mps = np.nan_to_num(offsets, posinf=0) @ velocity / (length + 1e-6)
        turning_s = (norm(velocity) - ahead_mps) / flight.agility_mps2
        seconds = tuning.time_share * travel_time(offsets, flight) + turning_s
        overhead_m = min(tuning.overhead_m, tuning.overhead_share * flight.budget_m)
        return seconds * flight.speed_mps + (1 - tuning.time_share) * length + overhead_m


def _passing(ways: Array, places: Array) -> Array:
    """(ways, places) the squared distance from straight ways, which all begin at zero."""
    length = np.linalg.norm(ways, axis=1, keepdims=True) + 1e-6
    along = ways / length @ places.T
    return (places * places).sum(axis=1) - along**2 + (along - along.clip(0, length)) ** 2


def _nearness(squared_m: Array, reach_m: float) -> Array:
    """The cap keeps out subnormal numbers, which are slow."""
    return np.exp(-np.minimum(squared_m / reach_m**2, 30), dtype="f")
