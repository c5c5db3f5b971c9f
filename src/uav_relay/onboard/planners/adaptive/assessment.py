"""What the planner says about its answer: the rate, its interval, and each link's chance of LOS.

The belief's own doubts are only roughly right, so they are scaled. The numbers here were set for
true coverage and true probabilities, on ray-traced maps and on three kinds of formula.
"""

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.link.objectives import Objective
from uav_relay.onboard.belief.radio_belief import RadioBelief
from uav_relay.onboard.belief.shadow_chain import CLEAR_STATES, chance_clear
from uav_relay.onboard.belief.shadow_map import draw_states
from uav_relay.onboard.planners.answers import answer_at
from uav_relay.onboard.signals import CLEAR, Answer, Service

_DRAWS = 400
_UNMODELLED_DB = 0.03  # keeps an interval from closing altogether
_WITHIN_A_STATE_DB = 0.4  # the deviation of a loss that is spread evenly over 1.5 dB
_AMONG_REFLECTIONS, _BEHIND_CLIFFS, _SHADOWED = 0.47, 0.8, 1.05  # scales of the gains' doubt
_POWERS = (3.0, 1.0)  # of a chance of LOS, by sharpness: a strong reflection passes for LOS
_DISGUISED = 0.13  # of the links that seem clear are not, where shadowing disguises them best
_DISGUISED_LOSS = 0.4  # what such a link loses, as a share of the cliff


def assess(
    point: Array,
    belief: RadioBelief,
    objective: Objective,
    links: tuple[str, ...],
    rng: np.random.Generator,
) -> Answer:
    states = belief.map.states(point[None])
    gains = _draw_gains(point, states, belief, rng)
    low, value, high = np.quantile(objective.value(gains), [0.05, 0.5, 0.95]).tolist()
    low, high = (value * (end / max(value, 1e-30)) ** belief.sparseness for end in (low, high))
    typical = answer_at(point, np.median(gains, axis=0), objective, links)
    rates = np.quantile(objective.radio.mbps(objective.rates(gains)), [0.05, 0.5, 0.95], axis=0)
    ends = zip(
        links[1:], rates.T.tolist(), belief.fit.nodes[1:].copy(), belief.location.doubt_m[1:]
    )
    users = {n: Service(q[1], (q[0], q[2]), at, float(doubt / 2**0.5)) for n, q, at, doubt in ends}
    clear = chance_clear(states[:, 0]) ** np.interp(belief.sharpness, (0, 1), _POWERS)
    clear *= (1 - belief.never_clear) * (1 - _DISGUISED * belief.disguise)
    los = {name: min(p, 1.0) for name, p, on in zip(links, clear.tolist(), belief.served) if on}
    blocked = tuple(name for name, chance in los.items() if chance < CLEAR)
    silent = tuple(name for name in links if name not in los)
    return Answer(
        point,
        value,
        typical.power_split,
        (low, high),
        blocked,
        silent,
        los,
        None,
        users,
        typical.short_db,
    )


def _draw_gains(
    point: Array, states: Array, belief: RadioBelief, rng: np.random.Generator
) -> Array:
    """(draws, links) mean gains that the point may have."""
    drawn = draw_states(states, _DRAWS, rng)[:, 0]
    clear = drawn < CLEAR_STATES
    covariance = belief.fit.gain_covariance(point) + _UNMODELLED_DB**2 + 1e-6 * np.eye(len(states))
    normal = rng.standard_normal(drawn.shape)
    # A blocked link's gain was measured as it is, so it owes nothing to the fit. But it lies
    # anywhere within its state, and the shadowing on it is no part of the mean.
    blocked_db = np.hypot(_WITHIN_A_STATE_DB, belief.shadowed * belief.fit.shadowing_db)
    doubt = np.where(clear, normal @ np.linalg.cholesky(covariance).T, normal * blocked_db)
    residual = belief.residual_db[drawn] + doubt
    sharp = np.interp(belief.shadowed, (0, 1), (_BEHIND_CLIFFS, _SHADOWED))
    scale = np.interp(belief.sharpness, (0, 1), (_AMONG_REFLECTIONS, sharp))
    residual += (1 - scale) * (np.median(residual, axis=0) - residual)
    disguised = clear & (rng.random(drawn.shape) < _DISGUISED * belief.disguise)
    residual -= disguised * _DISGUISED_LOSS * belief.cliff_db
    return np.where(belief.served, belief.fit.gains(point[None]) + residual, np.nan)
