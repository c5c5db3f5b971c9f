"""The last word on every command, whatever the planner asks.

The guard keeps one invariant: from the commanded state the drone can brake to a stop inside
the floor, ceiling and geofence, within what the range sensor has seen, and clear of obstacles.
"""

import math

import numpy as np

from uav_relay.core.vectors import UP, ZERO, Array, limit, norm, unit
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.safety.fence import Fence
from uav_relay.onboard.safety.flight_limits import stopping_speed, within_rates
from uav_relay.onboard.safety.obstacles import Obstacles, free_distance

_BEAM_GAP_M = 0.8  # a corner can stand this much nearer than the beams beside it
_DETOUR_M = 1.0  # detours keep this much more room than braking needs
_BRAKING = 0.75  # share of the acceleration that is counted on for stopping
_TURNS = np.radians(np.arange(0, 181, 12.0))
_PITCHES = np.radians([10.0, 20.0, 32.0])
_PATIENCE_S = 20.0
_NOTHING = np.empty((0, 3))


class Guard:
    def __init__(self, mission: Mission) -> None:
        self._flight = flight = mission.flight
        self.fence = Fence(mission)
        self._fenced = bool(flight.geofence or flight.geofence_radius_m)
        self._accel = flight.agility_mps2
        self._margin = flight.clearance_m + _BEAM_GAP_M
        self._sight = flight.range_sensor_m or math.inf
        self.obstacles = Obstacles(self._sight)
        self._side = 0.0
        self._detour_s = 0.0
        self.avoiding = False

    def confine(self, point: Array) -> Array:
        """The nearest point inside the floor, the ceiling and the geofence."""
        flight = self._flight
        if not flight.min_altitude_m <= point[2] <= flight.max_altitude_m:
            height = min(max(point[2], flight.min_altitude_m), flight.max_altitude_m)
            point = np.array([point[0], point[1], height])
        return self.fence.nearest(point)

    def filter(
        self, position: Array, velocity: Array, wanted: Array, distance: float, dt: float
    ) -> Array:
        """The velocity for the next `dt`. `wanted` leads to a goal `distance` away."""
        flight = self._flight
        if position[2] < flight.min_altitude_m - 2 and distance > 0:
            wanted = UP * flight.up_mps  # under the floor, nothing sideways is known to be safe
        near = self.obstacles.near(position, 0) if flight.range_sensor_m else _NOTHING
        self.avoiding = False
        if len(near) and distance > 0:
            wanted = self._steer(position, near, wanted, distance, dt)
        wanted = within_rates(wanted, flight)
        if not (flight.range_sensor_m or self._fenced):
            return self._reachable(position, velocity, wanted, dt)
        for share in (1.0, 0.7, 0.45, 0.25, 0.1):
            candidate = self._reachable(position, velocity, wanted * share, dt)
            if self._can_stop(position, candidate, near, dt):
                return candidate
        return self._reachable(position, velocity, ZERO, dt)

    def _reachable(self, position: Array, velocity: Array, wanted: Array, dt: float) -> Array:
        """The nearest velocity that the acceleration, the floor and the ceiling allow."""
        flight, step = self._flight, self._accel * dt
        result = velocity + limit(wanted - velocity, step)
        height = float(position[2])
        lowest = -stopping_speed(height - flight.min_altitude_m, self._accel / 2, dt)
        highest = stopping_speed(flight.max_altitude_m - height, self._accel / 2, dt)
        if lowest <= result[2] <= highest:
            return result
        rise = min(max(result[2], lowest), highest)
        rise = min(max(rise, velocity[2] - step), velocity[2] + step)
        rest = math.sqrt(max(step**2 - (rise - velocity[2]) ** 2, 0.0))
        across = velocity[:2] + limit(wanted[:2] - velocity[:2], rest)
        return limit(np.array([*across, rise]), flight.speed_mps)

    def _can_stop(self, position: Array, velocity: Array, near: Array, dt: float) -> bool:
        speed = norm(velocity)
        if speed < 1e-9:
            return True
        direction = velocity / speed
        run = speed * dt + speed**2 / (2 * _BRAKING * self._accel)
        room = min(free_distance(near, direction[None], self._margin)[0], self._sight - 3.0)
        return run <= room and self.fence.allows(position, position + direction * run)

    def _steer(
        self, position: Array, near: Array, wanted: Array, distance: float, dt: float
    ) -> Array:
        """Straight on if that is free; else over a low obstacle, round a tall one, or up."""
        heading, speed = unit(wanted), norm(wanted)
        look = min(distance, 0.7 * self._sight)
        if free_distance(near, heading[None], self._margin + 0.2)[0] >= look:
            self._detour_s = max(self._detour_s - 3 * dt, 0.0)
            self._side *= self._detour_s > 0
            return wanted
        self.avoiding = True
        self._detour_s += dt
        directions, costs, sides = self._detours(position, heading)
        free = free_distance(near, directions, self._margin + _DETOUR_M)
        costs = costs + 2.0 * (sides * self._side < 0) + 10 * np.maximum(1 - free / look, 0)
        for index in np.argsort(costs, kind="stable"):
            direction = directions[index]
            if free[index] > 0 and self.fence.allows(position, position + direction * 5):
                self._side = sides[index] or self._side
                return direction * min(speed, stopping_speed(free[index], self._accel / 2, dt))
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
