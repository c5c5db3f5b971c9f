"""The last flight of a search: to the answer, or to a stop where that cannot be reached."""

import math

from uav_relay.core.vectors import Array, norm
from uav_relay.onboard.flight.flight_limits import stop_horizon_s
from uav_relay.onboard.limits import Flight
from uav_relay.onboard.planners.progress import THERE_M, Standstill

ARRIVED_M = 0.5
_NEAR_S = 3.0  # for this long within `THERE_M`: a real vehicle in wind may come no nearer
_SPARE_M = 3.0  # for the drift of a hover


class Homing:
    def __init__(self, flight: Flight, goal: Array) -> None:
        self._flight, self.goal = flight, goal
        self.arrived = self.cut_short = False
        self._standstill = Standstill(flight)
        self._near_s = 0.0

    def step(self, position: Array, velocity: Array, left_m: float, left_s: float) -> None:
        """`left_m` and `left_s` are what remains of the budgets."""
        flight, dt, speed = self._flight, self._flight.period_s, norm(velocity)
        if self.arrived:
            return
        # A fault or a detour may take it away from a stopping place, too.
        stopping = self.cut_short and norm(self.goal - position) <= THERE_M
        if self._standstill.too_long(position):
            self.arrived = self.cut_short
            self.stop_short(position, velocity)
        elif not (stopping or _can_go_on(flight, speed, left_m, left_s)):
            self.stop_short(position, velocity)
        distance, accel = norm(position - self.goal), flight.agility_mps2
        self._near_s = self._near_s + dt if distance < THERE_M else 0.0
        slow = speed <= max(accel * dt, math.sqrt(accel * ARRIVED_M))
        self.arrived |= (slow and distance < ARRIVED_M) or self._near_s > _NEAR_S

    def stop_short(self, position: Array, velocity: Array) -> None:
        """Make the goal the place where braking ends."""
        braking_s = norm(velocity) / self._flight.agility_mps2 + self._flight.period_s
        self.goal, self.cut_short = position + velocity * braking_s / 2, True


def _can_go_on(flight: Flight, speed: float, left_m: float, left_s: float) -> bool:
    """Whether the budgets still cover a stop, after one more period of speeding up."""
    speed = min(speed + flight.agility_mps2 * flight.period_s, max(speed, flight.speed_mps))
    horizon_s = stop_horizon_s(speed, flight)
    return speed * horizon_s + _SPARE_M < left_m and 2 * (horizon_s + flight.period_s) < left_s
