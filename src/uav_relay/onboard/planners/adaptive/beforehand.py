"""The best point from what the operator knows alone, with no flight."""

from dataclasses import replace

import numpy as np

from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array
from uav_relay.onboard.belief.belief import Belief, Draws
from uav_relay.onboard.mission import Mission, make_objective
from uav_relay.onboard.planners.adaptive import candidates
from uav_relay.onboard.planners.adaptive.assessment import assess
from uav_relay.onboard.planners.adaptive.options import options_of
from uav_relay.onboard.planners.adaptive.prospects import Prospects
from uav_relay.onboard.planners.adaptive.tuning import TUNING
from uav_relay.onboard.signals import Answer

_GAINS = 5000  # points times links in the first round
_ROUNDS = (2, 4, 12)  # beliefs that rate each round's points: one has too few worlds to trust
_LEADERS = 6  # round which the next round's points are drawn
_FINALISTS = 24


def best_beforehand(mission: Mission) -> Answer:
    """The best expected value, so a narrow gap in a map that may be wrong counts for little."""
    if not mission.known.users:
        raise InputError("known.users: a plan needs the position of at least one user")
    options, objective, flight = options_of(mission), make_objective(mission), mission.flight
    served, rng, fence = (
        np.ones(len(mission.links), bool),
        np.random.default_rng(0),
        mission.fence(),
    )
    beliefs = [Belief(mission, options.priors, seed) for seed in range(max(_ROUNDS))]
    ranking, clearance = objective.for_ranking(), beliefs[0].clearance
    views = [Prospects(b, served, ranking, flight, options.require_los, TUNING) for b in beliefs]

    def ranked(points: Array, count: int) -> Array:
        points = np.array([fence.nearest(point) for point in points])
        roof_m, ground_m = clearance.roof_m(points[:, :2]), clearance.ground_m(points[:, :2])
        error_m = 2 * options.priors.map_height_error * (roof_m - ground_m).clip(0)
        points = points[points[:, 2] > roof_m + error_m + flight.clearance_m]
        if not len(points):
            raise InputError("flight.max_altitude_m: no point near the users clears the known map")
        worth = sum(view.worth(view.belief.draw(points)).mean(axis=0) for view in views[:count])
        return points[np.argsort(-worth)]

    count = max(_GAINS // len(served), 100)
    points = ranked(candidates.far_and_wide(views[0], count, rng), _ROUNDS[0])
    near = candidates.round_about(views[0], points[:_LEADERS], rng)
    points = ranked(np.vstack([points[: 4 * _FINALISTS], near]), _ROUNDS[1])
    best = ranked(points[:_FINALISTS], _ROUNDS[2])[0]
    draws = [belief.draw(best[None]) for belief in beliefs]
    pooled = Draws(np.vstack([d.gain_db for d in draws]), np.vstack([d.clear for d in draws]))
    answer = assess(best, pooled, beliefs[0], served, objective, mission)
    # Nothing was heard, and one draw of a wrong position would swamp a belief's mean and spread.
    as_told = {
        name: replace(answer.users[name], position=np.array(told.position), error_m=told.error_m)
        for name, told in mission.known.users.items()
    }
    return replace(answer, users={**answer.users, **as_told})
