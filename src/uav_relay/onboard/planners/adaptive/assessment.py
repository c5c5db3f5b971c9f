"""What the belief says of one point: its rate in all and per user, and the chances of LOS."""

from dataclasses import replace

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.link.objectives import Objective
from uav_relay.onboard.belief.belief import Belief, Draws
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.answers import answer_at
from uav_relay.onboard.signals import CLEAR, Answer, Service

_QUANTILES = (0.05, 0.5, 0.95)
_CONTRADICTED = 0.1  # the chance of being right under which the result says so


def assess(
    point: Array,
    draws: Draws,
    belief: Belief,
    served: Array,
    objective: Objective,
    mission: Mission,
) -> Answer:
    """`draws` are of this point alone."""
    links, gains = mission.links, np.where(served, draws.gain_db[:, 0].astype(float), np.nan)
    values, rates = objective.value(gains), objective.radio.mbps(objective.rates(gains))
    low, value, high = np.quantile(values, _QUANTILES).tolist()
    # The users' rates must add up to the value, so they are those of the draws nearest to it.
    usual = np.argsort(np.abs(values - value))[: len(values) // 8]
    each = rates[usual].mean(axis=0) * value / max(values[usual].mean(), 1e-300)
    lows, _, highs = np.quantile(rates, _QUANTILES, axis=0)
    intervals = zip(np.minimum(lows, each).tolist(), np.maximum(highs, each).tolist())
    users = map(
        Service, each.tolist(), intervals, belief.gain.middle[1:], belief.error_m[1:].tolist()
    )
    chances = zip(links, draws.clear[:, 0].mean(axis=0).tolist(), served)
    los = {name: chance for name, chance, counted in chances if counted}
    found = belief.found
    trust = [found.map_trust if mission.known.city else 1, *found.position_trust]
    keys = ["known.city", *(f"known.users.{name}" for name in links[1:])]
    return replace(
        answer_at(point.copy(), np.median(gains, axis=0), objective, links),
        value=value,
        interval=(low, high),
        blocked=tuple(name for name, chance in los.items() if chance < CLEAR),
        los=los,
        users=dict(zip(links[1:], users)),
        contradicted=tuple(key for key, chance in zip(keys, trust) if chance < _CONTRADICTED),
    )
