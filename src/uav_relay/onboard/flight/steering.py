"""Finding a way past obstacles, and a way up or down that the sensor can see."""

import math

import numpy as np

from uav_relay.core.vectors import ZERO, Array, norm, unit
from uav_relay.geometry.fence import Fence
from uav_relay.onboard.flight.flight_limits import stop_horizon_s, stopping_speed, within_rates
from uav_relay.onboard.flight.obstacles import Obstacles, free_distance, thinned
from uav_relay.onboard.limits import Flight

_STRAIGHT_M, _DETOUR_M = 0.3, 1.2  # room beyond the standoff, to go straight on and for a detour
_COARSE_M = 0.5  # detours are chosen among returns this far apart
_LOOK = 0.7  # the share of the sensor's reach over which a direction must be free
_TURNS = np.radians(np.arange(0, 181, 12.0))
_PITCHES = np.radians([10.0, 20.0, 32.0])
_PATIENCE_S = 20.0
_OTHER_SIDE = 2.0  # what changing sides costs, in radians of turn: it would else swing to and fro
_FLATTER = (1.0, 0.6, 0.3, 0.1)  # shares of a climb or a descent that are tried, to stay in view
_THERE_M, _LEVEL_M = 2.0, 1.0  # this near, across and in height, a place counts as the same
_COMPASS = np.array([(math.cos(a), math.sin(a), 0) for a in np.arange(8) * math.pi / 4])


class Steering:
    """It only proposes velocities. The guard decides how fast they may be flown."""

    def __init__(self, flight: Flight, fence: Fence, obstacles: Obstacles) -> None:
        self._flight, self._fence, self._obstacles = flight, fence, obstacles
        self._side = self._detour_s = self._lookout_s = 0.0
        self._lookout = self._unseen = ZERO
        self.avoiding = False

    def forget_side(self) -> None:
        """The side on which to pass an obstacle was chosen for one goal, and holds for no other."""
        self._side = 0.0

    def steer(self, position: Array, near: Array, wanted: Array, distance: float) -> Array:
        """`wanted` leads to a goal `distance` away, and `near` are the returns round the drone."""
        flight, gap = self._flight, unit(wanted) * distance
        self.avoiding = False
        looking_for = distance and norm(position + gap - self._unseen) < _THERE_M
        if not looking_for or norm(self._lookout - position) < _THERE_M:
            self._lookout_s = 0.0
        if self._lookout_s > 0:
            self._lookout_s -= flight.period_s
            gap = self._lookout - position
            distance = norm(gap)
            wanted = unit(gap) * stopping_speed(distance, flight.agility_mps2 / 2, flight.period_s)
        if distance:
            wanted = self._avoid(position, near, wanted, distance)
        wanted = within_rates(wanted, flight)
        for share in _FLATTER:
            flatter = wanted * (1, 1, share)
            if self._obstacles.in_view(position, flatter * stop_horizon_s(norm(flatter), flight)):
                return flatter
        upright = norm(gap[:2]) < _THERE_M or norm(wanted[:2]) < 1e-6
        if (
            upright
            and max(abs(gap[2]), self.avoiding * distance) > _LEVEL_M
            and self._lookout_s <= 0
        ):
            self._unseen = position + gap
            self._step_back(position, near, math.copysign(distance, wanted[2]))
        return wanted * (1, 1, 0)

    def _step_back(self, position: Array, near: Array, rise: float) -> None:
        """The way is in the sensor's blind cone, so look at it from the side first."""
        flight, standoff = self._flight, self._obstacles.standoff_m
        slope = math.tan(self._obstacles.view_towards(rise))
        needed = (abs(rise) + standoff) / max(slope, 1e-3) + 2 * _THERE_M
        wished = min(needed, _LOOK * flight.sight_m + _THERE_M)
        room = np.minimum(free_distance(near, _COMPASS, standoff + _DETOUR_M), wished)
        places = position + _COMPASS * room[:, None]
        room *= [self._fence.allows(position, place) for place in places]
        if room.max() > _THERE_M:
            self._lookout, self._lookout_s = places[room.argmax()], _PATIENCE_S

    def _avoid(self, position: Array, near: Array, wanted: Array, distance: float) -> Array:
        """Straight on if that is free; else over a low obstacle, round a tall one, or up."""
        flight, standoff = self._flight, self._obstacles.standoff_m
        heading, speed, dt = unit(wanted), norm(wanted), flight.period_s
        look = min(distance, _LOOK * (flight.range_sensor_m or 0))
        spare_m = _STRAIGHT_M if look < distance else 0.0  # a goal may lie right at the standoff
        self.avoiding = free_distance(near, heading[None], standoff + spare_m)[0] < look
        if not self.avoiding:
            self._detour_s = max(self._detour_s - 3 * dt, 0.0)
            self._side *= self._detour_s > 0
            return wanted
        self._detour_s += dt
        directions, costs, sides = self._detours(position, heading)
        costs, coarse = costs + _OTHER_SIDE * (sides * self._side < 0), thinned(near, _COARSE_M)
        for spare_m in (_DETOUR_M, 0.0):  # none, as between a roof and the ceiling
            free = free_distance(coarse, directions, standoff + spare_m)
            for index in np.argsort(costs + 10 * np.maximum(1 - free / look, 0), kind="stable"):
                direction = directions[index]
                if free[index] > _COARSE_M and self._fence.allows(
                    position, position + direction * 5
                ):
                    self._side = sides[index] or self._side
                    room_mps = stopping_speed(free[index], flight.agility_mps2 / 2, dt)
                    return direction * min(speed, room_mps)
        # Hemmed in: back away from whatever is nearest.
        return -unit(near[np.einsum("ij,ij->i", near, near).argmin()]) * 0.5

    def _detours(self, position: Array, heading: Array) -> tuple[Array, Array, Array]:
        """Unit directions to try, what each costs, and the side that it turns to."""
        turns = np.concatenate([_TURNS, -_TURNS[1:-1]])
        pitches = np.zeros(len(turns))
        costs = np.abs(turns)
        if position[2] < self._flight.max_altitude_m - 1:
            # Climbing always ends, so it wins once going round has taken too long.
            steep = 0.0 if self._detour_s > _PATIENCE_S else 2.2
            turns = np.concatenate([turns, np.zeros(len(_PITCHES) + 1)])
            pitches = np.concatenate([pitches, _PITCHES, [math.pi / 2]])
            costs = np.concatenate([costs, 1.5 * _PITCHES, [steep]])
        azimuth = math.atan2(heading[1], heading[0]) + turns
        level = np.cos(pitches)
        directions = np.stack([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(pitches)])
        return directions.T, costs, np.sign(turns)
