"""Choosing where to fly next, and which point to hold as the answer."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from uav_relay.core.vectors import Array, norm
from uav_relay.onboard.belief.belief import Draws
from uav_relay.onboard.planners.adaptive import candidates
from uav_relay.onboard.planners.adaptive.allowance import Allowance
from uav_relay.onboard.planners.adaptive.prospects import Prospects


@dataclass(frozen=True)
class Plan:
    best: Array
    """The best of the points in hand."""
    draws: Draws
    """Of that point."""
    target: Array
    promise: float
    """The share of the value that the best flight within the budget may add, per 100 m."""
    wish: float
    """The same whatever the budget."""
    gain: float
    """What that flight may add in all."""
    kept: Array
    """(n, 3) candidates for the next plan."""


def plan(
    prospects: Prospects,
    in_hand: Array,
    last: Plan | None,
    velocity: Array,
    allowance: Allowance,
    reserve: tuple[float, float],
    reachable: Callable[[Array], Array],
    rng: np.random.Generator,
) -> Plan:
    """`reserve` is the metres and seconds that must be left at the answer."""
    position, tuning, belief = allowance.position, prospects.tuning, prospects.belief
    old = np.vstack([last.target, last.kept]) if last else position[None]
    centres = np.array([position, in_hand[0], rng.choice(in_hand), old[0], rng.choice(old)])
    wide = candidates.far_and_wide(prospects, tuning.wide_points, rng)
    new = np.vstack([old, wide, candidates.round_about(prospects, centres, rng)])
    open_to_it = reachable(new)
    under_way = open_to_it[0] and norm(old[0] - position) > tuning.there_m
    points = np.vstack([in_hand, new[open_to_it]])

    rough = prospects.worth(belief.draw(points, optimism=tuning.optimism))
    answers = np.argsort(-rough[:, : len(in_hand)].mean(axis=0))[: tuning.finalists[0]]
    discovery = prospects.discovery(position, points)
    effort_m = prospects.effort_m(allowance.fence.unrolled(position, points), velocity)
    allowed = allowance.visits(points, points[answers[0]], *reserve)
    hope = (prospects.improvement(rough, answers[0]) + discovery) / effort_m
    hopeful = np.argsort(-hope * (allowed + 0.01))[: tuning.finalists[1]]  # the rest break ties

    chosen = np.concatenate([answers, [len(in_hand) if under_way else hopeful[0]], hopeful])
    points, present = points[chosen], len(answers)
    draws = belief.draw(points, tuning.final_draws, tuning.optimism)
    worth = prospects.worth(draws)
    best = int(worth[:, :present].mean(axis=0).argmax())
    gain = prospects.improvement(worth, best) + discovery[chosen]
    wish = 100 * gain / effort_m[chosen]
    promise = wish * allowed[chosen]
    stays = under_way and 0 < promise.max() <= tuning.switch_ratio * promise[present]
    return Plan(
        points[best],
        draws.only(best),
        points[present if stays else promise.argmax()],
        *(float(promise.max()), float(wish.max()), float(gain[wish.argmax()])),
        points[np.argsort(-promise)[: tuning.kept_points]],
    )
