"""The points that are worth rating."""

import numpy as np

from uav_relay.core.vectors import Array, norm, unit
from uav_relay.onboard.belief.belief import Draws
from uav_relay.onboard.planners.adaptive.prospects import Prospects

_LEAST_SPAN_M = 100.0  # users right by the base station still need room to be found


def best_flown(prospects: Prospects) -> Array:
    """(n, 3) the stretches whose readings were best."""
    belief, seen = prospects.belief, prospects.belief.seen
    clear = belief.shadows.clear
    blocked_db = seen.gain_db - np.sqrt(np.minimum(seen.variance, 25)) / 2 - 6 * ~seen.heard
    clear_db = belief.gain.typical(seen.position)
    clear_db += belief.gain.shadowing(seen.position, belief.lasting)[0].mean(axis=0)
    gain_db = clear * clear_db + (1 - clear) * blocked_db
    [rough] = prospects.worth(Draws(gain_db.T[None], clear.T[None] > 0.5))
    return seen.position[np.argsort(-rough)[: prospects.tuning.flown_points]]


def far_and_wide(prospects: Prospects, count: int, rng: np.random.Generator) -> Array:
    """(count, 3) about the way from the base station to where the users may be."""
    flight, ends = prospects.flight, prospects.belief.gain.ends
    base, users = ends[0, 0], ends[rng.integers(len(ends), size=count)][:, prospects.served][:, 1:]
    one = users[np.arange(count), rng.integers(users.shape[1], size=count)]
    axis = one + rng.random((count, 1)) ** 0.5 * (np.median(users, axis=1) - one) - base
    span = np.linalg.norm(axis, axis=1, keepdims=True).clip(_LEAST_SPAN_M)
    points = rng.normal(base + 1.2 * axis * (1 - rng.random((count, 1)) ** 1.4), span / 4)
    headroom = np.minimum(flight.max_altitude_m - flight.min_altitude_m, 1.5 * span[:, 0])
    points[:, 2] = flight.min_altitude_m + headroom * rng.uniform(-0.05, 1.1, count)
    return _sharpened(prospects, points)


def round_about(prospects: Prospects, centres: Array, rng: np.random.Generator) -> Array:
    """(n, 3) near each of these, at every scale."""
    tuning = prospects.tuning
    scales = np.geomspace(*tuning.near_m, tuning.near_points)[:, None] * (1, 1, 0.6)
    return _sharpened(prospects, rng.normal(centres[:, None], scales).reshape(-1, 3))


def _sharpened(prospects: Prospects, points: Array) -> Array:
    """Within the heights allowed. Half go to the paper's surface, too thin to hit by chance."""
    flight, gain, served = prospects.flight, prospects.belief.gain, prospects.served
    points[:, 2] = points[:, 2].clip(flight.min_altitude_m, flight.max_altitude_m)
    if not prospects.objective.two_sided:
        return points
    axis = (gain.middle[served][1:].mean(axis=0) - gain.middle[0]) * (1, 1, 0)
    way, reach_m, moved = unit(axis), max(norm(axis), _LEAST_SPAN_M) / 3, points[::2]

    def balance(at: Array) -> Array:
        sides = prospects.objective.sides(np.where(served, gain.typical(at).T, np.nan))
        return np.subtract(*np.log(np.array(sides) + 1e-30))

    here, ahead = np.split(balance(np.vstack([moved, moved + way])), 2)
    slope = np.minimum(ahead - here, -1e-4)
    moved -= way * (here / slope).clip(-reach_m, reach_m)[:, None]
    moved -= way * (balance(moved) / slope).clip(-reach_m, reach_m)[:, None]
    return points
