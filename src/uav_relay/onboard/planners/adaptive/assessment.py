"""What the belief says of one point: its rate in all and per user, and the chances of LOS."""

from dataclasses import replace

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.link.objectives import Objective
from uav_relay.onboard.belief.belief import Belief, Draws
from uav_relay.onboard.belief.motion import CONTRADICTED, OPERATOR, REPORTS
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.answers import answer_at
from uav_relay.onboard.planners.meter import Meter
from uav_relay.onboard.signals import CLEAR, Answer, Service

_QUANTILES = (0.05, 0.5, 0.95)
_KEYS = {OPERATOR: "known.users", REPORTS: "reports"}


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
    return replace(
        answer_at(point.copy(), np.median(gains, axis=0), objective, links),
        value=value,
        interval=(low, high),
        blocked=tuple(name for name, chance in los.items() if chance < CLEAR),
        los=los,
        users=dict(zip(links[1:], users)),
        contradicted=_contradicted(belief, mission),
    )


def _contradicted(belief: Belief, mission: Mission) -> tuple[str, ...]:
    found = belief.found
    claims = zip(mission.links[1:], belief.motion.claims.source.tolist(), found.position_trust)
    trust = {"known.city": found.map_trust} if mission.known.city else {}
    trust |= {f"{_KEYS[by]}.{name}": chance for name, by, chance in claims if by in _KEYS}
    return tuple(key for key, chance in trust.items() if chance < CONTRADICTED)


def as_measured(draws: Draws, meter: Meter, belief: Belief) -> Draws:
    """The draws of the drone's own place, with each link that is heard as it is heard now."""
    count, links = len(draws.gain_db), meter.counts
    luck = np.random.default_rng(0).standard_normal((count // 2, 1, len(links)))
    spread_db = np.array([belief.spread_db(max(readings, 1)) for readings in links.tolist()])
    gain_db = meter.gain_db + spread_db * np.vstack([luck, -luck])
    return Draws(np.where(links > 0, gain_db, draws.gain_db), draws.clear)
