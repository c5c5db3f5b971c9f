"""The last word on every command, whatever the planner asks.

The guard keeps one invariant: from the commanded state the drone can brake to a stop in a straight
line, inside the floor, ceiling and geofence, within what the range sensor has seen, and clear of
obstacles. So when nothing else is safe, braking is.
"""

import math

import numpy as np

from uav_relay.core.vectors import UP, Array, limit, norm, unit
from uav_relay.onboard.flight.flight_limits import safe_speed, stop_horizon_s, within_rates
from uav_relay.onboard.flight.obstacles import Obstacles, free_distance
from uav_relay.onboard.flight.steering import Steering
from uav_relay.onboard.mission import Mission

# Of the wanted velocity, tried in turn. Level flight is last, for when up and down are out of view.
_SHARES = (1.0, 0.85, 0.7, 0.45, 0.25, 0.1, 0.02, (1, 1, 0), (0.25, 0.25, 0))
_UNDER_FLOOR_M = 2.0  # more than tracking error: lower down, nothing sideways is known to be safe


class Guard:
    def __init__(self, mission: Mission) -> None:
        self._flight = mission.flight
        self.fence = mission.fence()
        self.obstacles = Obstacles(mission.flight)
        self.steering = Steering(mission.flight, self.fence, self.obstacles)

    def confine(self, point: Array) -> Array:
        """The nearest point inside the floor, the ceiling and the geofence."""
        flight = self._flight
        if not flight.min_altitude_m <= point[2] <= flight.max_altitude_m:
            height = min(max(point[2], flight.min_altitude_m), flight.max_altitude_m)
            point = np.array([point[0], point[1], height])
        return self.fence.nearest(point)

    def steer(self, position: Array, wanted: Array, distance: float) -> Array:
        """`wanted`, bent round what is in the way to a goal `distance` off; 0 for no detour."""
        if self._under_floor(position):
            return UP * self._flight.up_mps
        if not self._flight.range_sensor_m:
            return wanted
        return self.steering.steer(position, self.obstacles.near(position), wanted, distance)

    def _under_floor(self, position: Array) -> bool:
        """Then it climbs straight up, as in a take-off."""
        return position[2] < self._flight.min_altitude_m - _UNDER_FLOOR_M

    def filter(self, position: Array, velocity: Array, wanted: Array) -> Array:
        """The velocity for the next period."""
        flight, near = self._flight, self.obstacles.near(position)
        margins = self.obstacles.margins(near) if len(near) else 0.0
        sensing = flight.range_sensor_m and not self._under_floor(position)

        def room(towards: Array) -> float:
            return free_distance(near, unit(towards)[None], margins)[0] if len(near) else math.inf

        wanted = limit(within_rates(wanted, flight), safe_speed(room(wanted), flight))
        for share in _SHARES if wanted.any() else ():
            candidate = self._reachable(position, velocity, wanted * share)
            move = candidate * stop_horizon_s(norm(candidate), flight)
            if (
                self._within_limits(position, position + move)
                and norm(move) <= room(move) + 1e-6
                and (not sensing or self.obstacles.has_seen(position, move))
            ):
                return candidate
        return velocity - limit(velocity, flight.agility_mps2 * flight.period_s)

    def _reachable(self, position: Array, velocity: Array, wanted: Array) -> Array:
        """The nearest velocity that the acceleration, the floor and the ceiling allow."""
        flight = self._flight
        step = flight.agility_mps2 * flight.period_s
        result = velocity + limit(wanted - velocity, step)
        horizon_s = stop_horizon_s(max(norm(result), norm(velocity)), flight)
        lowest = min(flight.min_altitude_m - position[2], 0.0) / horizon_s
        highest = max(flight.max_altitude_m - position[2], 0.0) / horizon_s
        if lowest <= result[2] <= highest:
            return result
        rise = min(max(result[2], lowest), highest)
        rise = min(max(rise, velocity[2] - step), velocity[2] + step)
        rest = math.sqrt(max(step**2 - (rise - velocity[2]) ** 2, 0.0))
        across = velocity[:2] + limit(wanted[:2] - velocity[:2], rest)
        return limit(np.array([*across, rise]), max(norm(result), norm(velocity)))

    def _within_limits(self, start: Array, end: Array) -> bool:
        """From outside them, any move that does not lead farther out."""
        low = min(self._flight.min_altitude_m, start[2]) - 1e-9
        high = max(self._flight.max_altitude_m, start[2]) + 1e-9
        return low <= end[2] <= high and self.fence.allows(start, end)
