"""The best of the points flown, and the point to fly to next."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from uav_relay.core.vectors import Array, norm, unit
from uav_relay.onboard.flight.flight_limits import travel_time
from uav_relay.onboard.limits import Flight
from uav_relay.onboard.planners.adaptive.candidates import Candidates

Allowed = Callable[[Array], Array]
_LEADERS, _REVISITED = 24, 8  # flown points that are rated in full, and that may be measured again
_WIDE, _NEAR = 500, 160  # points drawn all over the region, and round each point of interest
_NEAR_M = (2.0, 50.0)
_SHORTLIST, _SCOUTS = 120, 40  # rated in full: the hopeful ones, and any, for what they teach
_HOPED_LOSS_DB = 9.0  # the screen's loss in shadow: mild, since a reflection may fill it
_LEAST_CHANCE = 0.1  # the screen's, for the same reason
_TURN_M, _TURN_SHARE = 20.0, 0.06  # any target's cost: this, plus this share of the budget left
_FAR_BUDGET_M = 2000.0  # more budget than this makes it no bolder
_TIME_SHARE = 0.3  # of the cost of a move; the rest is its length
_LOYALTY = 1.4  # a new target must promise this much more than the present one
_TRIED_M, _TRIED_SAMPLES = 4.0, 12.0  # with so many samples so near, half a point's promise is gone
_SHARED_WALLS = 0.3  # users share their buildings, so the product of their chances is too gloomy
_LESSON_M = 150.0  # the most of a move that counts as flight near its end
_TRIFLE = 0.004  # a gain of this share is within the fit's own scatter
_BOLDNESS = 0.8  # the power of a small chance of full LOS: a miss still shows where the edge is
_UNTRIED_M = 3.0  # nearer than this to the track, that chance has been tried


@dataclass
class Choice:
    target: Array | None
    gain: float = 0.0
    """The share of the value that the most promising flight is expected to add."""
    promise: float = 0.0
    """That, per 100 m of effort."""


def leaders(
    candidates: Candidates, allowed: Allowed, held: Array | None, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The best points flown, and the worth of each, best first. `held` is the answer so far."""
    belief, profile = candidates.belief, candidates.belief.profile
    points = belief.history.position
    residual_db = profile.per_sample(profile.states @ belief.residual_db)
    full_los = profile.per_sample(profile.clear)[:, belief.served].prod(axis=1)
    rough = candidates.value(candidates.clear_gains(points) + residual_db)
    rough *= np.interp(full_los, (0, 1), (candidates.discount, 1))
    rough[:-1][~allowed(points[:-1])] = -1  # the drone can always stay where it is
    stretch = np.repeat(np.arange(len(profile.count)), profile.count)
    best = np.lexsort((rough, stretch))[np.cumsum(profile.count) - 1]  # one of each stretch
    best = best[np.argsort(-rough[best])[:_LEADERS]]
    points = points[best[rough[best] >= 0]]
    if held is not None and allowed(held[None])[0]:
        points = np.vstack([held, points])
    worth = candidates.rate(points, rng).worth.mean(axis=0)
    order = np.argsort(-worth, kind="stable")
    return points[order], worth[order]


@dataclass
class Chooser:
    """Finds the greatest expected improvement on `best` per metre."""

    candidates: Candidates
    flight: Flight
    position: Array
    left_m: float
    best: float
    rng: np.random.Generator
    least_move_m: float
    """A new target is at least this far from the drone."""

    def choose(self, flown: Array, target: Array | None, allowed: Allowed) -> Choice:
        """`flown` are the leaders, and `target` is where the drone is going."""
        held = [] if target is None else [target]
        near = [self.position, flown[0], flown[self.rng.integers(len(flown))], *held]
        drawn = self._draw(near)
        own = np.vstack([*held, flown[:_REVISITED]])
        own, drawn = (p[allowed(p) & self._far_enough(p, target)] for p in (own, drawn))
        points = np.vstack([own, self._screen(drawn)])
        if not len(points):
            return Choice(None)
        gain = self._gain(points)
        score = gain * 100 / self._effort(points)
        winner = int(score.argmax())
        choice = Choice(points[winner], float(gain[winner]), float(score[winner]))
        under_way = target is not None and (points[0] == target).all()
        if under_way and norm(points[0] - self.position) > _TRIED_M:
            choice.target = target if _LOYALTY * score[0] >= choice.promise else choice.target
        return choice

    def _far_enough(self, points: Array, target: Array | None) -> Array:
        """(n,) the target that the drone is still flying to counts, however near it has come."""
        distance = np.linalg.norm(points - self.position, axis=1)
        held = target is not None and (points == target).all(axis=1)
        return distance >= np.where(held, min(_TRIED_M, self.least_move_m), self.least_move_m)

    def _draw(self, near: list[Array]) -> Array:
        """Points all over the region and close to `near`. Half are put on the surface."""
        belief, flight, rng = self.candidates.belief, self.flight, self.rng
        base, users = belief.fit.nodes[0], belief.fit.nodes[1:][belief.served[1:]]
        axis = users.mean(axis=0) - base if len(users) else np.zeros(3)
        span = max(norm(axis), 100.0)
        wide = base + axis * rng.uniform(-0.1, 1.3, (_WIDE, 1))
        wide += rng.normal(0, span / 3, (_WIDE, 3))
        headroom = min(flight.max_altitude_m - flight.min_altitude_m, 3 * span)
        # More are low than high, and some lie right on the floor and on the ceiling.
        wide[:, 2] = flight.min_altitude_m + headroom * (rng.random(_WIDE) ** 1.5 * 1.15 - 0.05)
        scales = np.geomspace(*_NEAR_M, _NEAR)[:, None]
        points = np.vstack([wide, *(p + scales * rng.standard_normal((_NEAR, 3)) for p in near)])
        points[:, 2] = points[:, 2].clip(flight.min_altitude_m, flight.max_altitude_m)

        moved, direction = points[1::2], unit(axis * (1, 1, 0))
        balance = self.candidates.balance(moved)
        slope = np.minimum(self.candidates.balance(moved + direction) - balance, -1e-4)
        for _ in range(2):
            moved = moved - direction * (balance / slope).clip(-span / 3, span / 3)[:, None]
            balance = self.candidates.balance(moved)
        return np.vstack([moved, points[::2]])

    def _screen(self, points: Array) -> Array:
        """The few points worth a full rating, by the skylines alone and by lot."""
        if not len(points):
            return points
        candidates, belief = self.candidates, self.candidates.belief
        gains, sky = candidates.clear_gains(points), belief.skylines.clear(points)
        hope = np.minimum(candidates.value(gains - _HOPED_LOSS_DB * (1 - sky)) / self.best, 1)
        mild = hope**2 * (sky[:, belief.served].mean(axis=1) ** 2 + _LEAST_CHANCE)
        chance = candidates.discount**2 * mild + self._full_los(sky)
        rough = np.maximum(candidates.value(gains) - self.best, 0) * chance / self._effort(points)
        top = np.argsort(-rough * self.rng.exponential(size=len(rough)))[:_SHORTLIST]
        return np.vstack([points[top[rough[top] > 0]], points[:: len(points) // _SCOUTS + 1]])

    def _gain(self, points: Array) -> Array:
        """(n,) the expected share gained, from a better point and from a better fit."""
        candidates, profile = self.candidates, self.candidates.belief.profile
        rating = candidates.rate(points, self.rng)
        better = rating.worth / self.best - 1 - _TRIFLE
        apart = cdist(points, profile.position)
        tried = np.exp(-((apart / _TRIED_M) ** 2)) @ profile.count
        # The draws miss a small chance of full LOS, which may be all the hope there is.
        in_los = candidates.value(candidates.clear_gains(points)) / self.best - 1 - _TRIFLE
        in_los *= self._full_los(rating.clear) * -np.expm1(-((apart.min(axis=1) / _UNTRIED_M) ** 2))
        gain = np.maximum(np.maximum(better, 0).mean(axis=0), in_los) / (1 + tried / _TRIED_SAMPLES)
        gain = np.maximum(gain, (better.mean(axis=0) + _TRIFLE) * (apart.min(axis=1) > 1))

        shadowing_m = candidates.belief.priors.shadowing_m
        steps = np.diff(profile.position, axis=0, prepend=profile.position[:1])
        looks = np.exp(-apart / shadowing_m) @ np.linalg.norm(steps, axis=1) / (2 * shadowing_m)
        distance = np.minimum(np.linalg.norm(points - self.position, axis=1), _LESSON_M)
        return gain + candidates.lessons(points, looks, rating.clear) * distance / 100

    def _full_los(self, clear: Array) -> Array:
        users = clear[:, 1:][:, self.candidates.belief.served[1:]]
        worst, every = users.min(axis=1, initial=1), users.prod(axis=1)
        return (clear[:, 0] * worst**_SHARED_WALLS * every ** (1 - _SHARED_WALLS)) ** _BOLDNESS

    def _effort(self, points: Array) -> Array:
        offsets = points - self.position
        timed_m = travel_time(offsets, self.flight) * self.flight.speed_mps
        move_m = (1 - _TIME_SHARE) * np.linalg.norm(offsets, axis=1) + _TIME_SHARE * timed_m
        return move_m + _TURN_M + _TURN_SHARE * min(self.left_m, _FAR_BUDGET_M)
