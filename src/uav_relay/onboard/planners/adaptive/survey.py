"""Finding the users. From afar their readings mislead, so the drone goes and looks."""

import math

import numpy as np
from scipy.spatial.distance import cdist

from uav_relay.core.vectors import Array, unit
from uav_relay.onboard.limits import Flight
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.adaptive.candidates import Candidates
from uav_relay.onboard.planners.adaptive.targets import Allowed
from uav_relay.onboard.signals import Answer

_OPENING_M = 70.0  # over this, spreading changes by about as much as shadowing does
_OPENING_SHARE = 0.05  # of the budget, at the most
_FOUND_M = (35.0, 70.0)  # with less doubt, users need no visit: when hidden, and when all in view
_SIGHT_M = 100.0  # passing this near a user shows where it is
_HEIGHT_M = 60.0  # above the floor: over most roofs' shadows, yet low enough for steep slopes
_LEGS_M, _BEARINGS = (60.0, 120.0, 200.0, 320.0, 480.0), 16
_LEG_COST_M, _TURN_COST_M = 100.0, 45.0  # against dithering, for any leg and for a right angle
_NEARER = 0.75  # a relay for users at a place would hover about this far towards them
_STAKE = 2.0  # a place that may double the value counts as this many users sure to be there
_MOST_STAKE = 3.0  # times the value; a worthless answer must not drown the readings
_WORTH = 0.03  # the share of the users that a leg must be expected to find, per 100 m
_SHARE = 0.55  # of the budget, after which it must be expected to find far more


def opening_m(flight: Flight) -> float:
    return min(_OPENING_M, _OPENING_SHARE * flight.budget_m)


def opening(mission: Mission, start: Array, climb: bool) -> list[Array]:
    """The ends of two legs at right angles, which give a first bearing to the users."""
    flight, to_base = mission.flight, np.array(mission.base_station) - start
    leg_m = np.full(2, opening_m(flight))
    angle = math.atan2(to_base[1], to_base[0]) + np.array([1, -1]) * math.pi / 4
    rise_m = climb * np.minimum(leg_m * flight.up_mps / flight.speed_mps, _HEIGHT_M / 3)
    legs = np.column_stack([leg_m * np.cos(angle), leg_m * np.sin(angle), rise_m])
    corners = start + legs.cumsum(axis=0)
    corners[:, 2] = corners[:, 2].clip(flight.min_altitude_m, flight.max_altitude_m)
    return list(corners)


def next_leg(
    candidates: Candidates, flight: Flight, spent: float, answer: Answer, allowed: Allowed
) -> Array | None:
    """The end of the leg that passes the most users not yet passed, if one is worth flying.

    `spent` is the share of the budget that is gone.
    """
    belief = candidates.belief
    location, track = belief.location, belief.history.position
    height_m = min(flight.max_altitude_m, flight.min_altitude_m + _HEIGHT_M)
    sought, least = _sought(candidates, answer, height_m), _WORTH * (1 + (spent / _SHARE) ** 4)
    if sought.sum() * 100 / (min(_LEGS_M) + _LEG_COST_M) <= least:
        return None  # even if the shortest leg found all
    position = track[-1]
    grid = np.meshgrid(np.arange(_BEARINGS) * math.tau / _BEARINGS, _LEGS_M)
    angle, leg_m = (axis.ravel() for axis in grid)
    direction = np.column_stack([np.cos(angle), np.sin(angle)])
    rise_m = np.clip(height_m - position[2], 0, leg_m * flight.up_mps / flight.speed_mps)
    ends = position + np.column_stack([direction * leg_m[:, None], rise_m])
    ends[:, 2] = ends[:, 2].clip(flight.min_altitude_m, flight.max_altitude_m)

    offsets = location.places - position[:2]
    along = direction @ offsets.T
    beyond = along - along.clip(0, leg_m[:, None])
    passing = (offsets**2).sum(axis=1) - along**2 + beyond**2
    passed = cdist(location.places, belief.profile.position[::3, :2], "sqeuclidean").min(axis=1)
    found = np.maximum(_shown(passing) - _shown(passed), 0)
    heading = unit((position - track[-3:][0]) * (1, 1, 0))[:2]
    cost_m = leg_m + _LEG_COST_M + _TURN_COST_M * (1 - direction @ heading)
    score = found @ sought * 100 / cost_m * allowed(ends)
    return ends[score.argmax()] if score.max() > least else None


def _shown(squared_m: Array) -> Array:
    """How well a pass at this squared distance shows a user. The cap keeps out slow subnormals."""
    return np.exp(-np.minimum(squared_m / _SIGHT_M**2, 50), dtype="f")


def _sought(candidates: Candidates, answer: Answer, height_m: float) -> Array:
    """(places,) what it is worth to look at each.

    While the backhaul would allow far more than the answer gives, even unlikely places count.
    """
    location, base = candidates.belief.location, candidates.belief.fit.nodes[0]
    found_m = np.interp(math.prod(answer.los.values()), (0, 1), _FOUND_M)
    flat = base[:2] + _NEARER * (location.places - base[:2])
    hope = candidates.backhaul(
        np.column_stack([flat, np.full(len(flat), max(height_m, answer.position[2]))])
    )
    stake = np.clip(hope / max(answer.value, 1e-30) - 1, 0, _MOST_STAKE)
    return (
        location.users * (np.median(location.doubt_m[1:]) > found_m)
        + _STAKE * stake * location.doubted
    )
