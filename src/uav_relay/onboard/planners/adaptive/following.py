"""Whether to move on station: when the gain over the time left outweighs what the move costs."""

from collections.abc import Callable

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.onboard.belief.motion import WORLDS
from uav_relay.onboard.flight.flight_limits import travel_time
from uav_relay.onboard.planners.adaptive import candidates
from uav_relay.onboard.planners.adaptive.allowance import Allowance
from uav_relay.onboard.planners.adaptive.prospects import Prospects


def best_place(
    prospects: Prospects,
    goal: Array,
    stay_s: float,
    thrift: float,
    allowance: Allowance,
    reachable: Callable[[Array], Array],
    rng: np.random.Generator,
) -> Array:
    """`goal` itself, if no other place is worth going to. `thrift` multiplies a move's cost."""
    position, tuning, belief = allowance.position, prospects.tuning, prospects.belief
    wide = candidates.far_and_wide(prospects, tuning.wide_points // 2, rng)
    near = candidates.round_about(prospects, np.array([position, goal, goal]), rng)
    points = np.vstack([wide, near, candidates.best_flown(prospects)[: tuning.finalists[0]]])
    points = np.vstack([goal, points[reachable(points) & allowance.reaches(points)]])

    def profit(points: Array, draws: int) -> Array:
        """In seconds at the best rate. On the way, the rate is half-way between both ends'."""
        drawn = belief.draw(np.vstack([position, points]), draws, ahead_s=tuning.ahead_s)
        worth = prospects.worth(drawn).mean(axis=0)
        gain = (worth[1:] - worth[0]) / max(worth.max(), 1e-300)
        gain += tuning.seeking * prospects.discovery(position, points)
        move_s = travel_time(allowance.fence.unrolled(position, points), prospects.flight)
        setting_off_s = tuning.setting_off_s * (np.arange(len(points)) > 0)
        lasting_s = np.maximum(min(stay_s, tuning.lasting_s) - move_s / 2, 0)
        return gain * lasting_s - thrift * (tuning.move_cost * move_s + setting_off_s)

    hopeful = np.argsort(-profit(points, WORLDS)[1:])[: tuning.finalists[1] // 2] + 1
    points = points[[0, *hopeful]]
    return points[profit(points, tuning.final_draws).argmax()]
