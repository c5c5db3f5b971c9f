"""From the planner's reference to a command that is safe to fly."""

import math

import numpy as np

from uav_relay.core.vectors import ZERO, Array, finite_rows, limit, norm, plausible
from uav_relay.onboard.flight.flight_limits import (
    command_timeout,
    extrapolate,
    jumped,
    paced,
    stopping_speed,
    within_rates,
)
from uav_relay.onboard.flight.guard import Guard
from uav_relay.onboard.flight.spiral import Spiral
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.signals import Command, Phase, Reference

_LEASH_M = 1.5  # the setpoint waits for a vehicle that lags by this and one period's flight
_EXACT_M, _MOVING_MPS = 1e-6, 0.05  # a vehicle that tracks this well has no feedback to catch up by
_JUMP_HOLD_S = 5.0
_DIRECT_M, _HOVER_M = 1.0, 4.0  # a goal this near is worth no detour: under way, and at a hover
_NEW_GOAL_M = 10.0  # a centre this far from where it was heading is another goal
_ASTRAY_MPS = 1.0  # at the leash's end, this far off the command's velocity is not following it


class Superposer:
    """Centre line plus spiral, through the guard. Step it once per sample period.

    It moves a setpoint that obeys the flight limits exactly, for the vehicle to track.
    """

    def __init__(self, mission: Mission) -> None:
        self._flight = mission.flight
        mission = paced(mission)
        self._guard = Guard(mission)
        self._spiral = Spiral(mission.flight)
        self._top_mps = mission.flight.speed_mps
        _ = self._guard.fence.routes  # slow for an intricate fence, so before the flight
        self._last: Command | None = None
        self._offset = self._centre = self._position = ZERO
        self._position_t = self._scan_t = self._jump_t = -math.inf
        self._follows_exactly = False
        self.fault = ""
        """Why the last command was a hold, or empty."""

    @property
    def avoiding(self) -> bool:
        return self._guard.steering.avoiding

    def see(self, t: float, place: Array, points: Array) -> None:
        """Take a scan from `place`: (n, 3) points in the map frame. NaN is a failed beam.

        A scan that shows nothing counts for nothing, if there is something that it must show.
        """
        obstacles, returns = self._guard.obstacles, finite_rows(points)
        if len(returns) or not (len(points) or obstacles.cannot_vanish(place)):
            obstacles.add(place, returns)
            self._scan_t = t

    def see_nothing(self, t: float, place: Array) -> None:
        """For a simulator that knows that no return could bear on the next step."""
        self._guard.obstacles.see_nothing(place)
        self._scan_t = t

    def overdue(self, t: float, position: Array, reference: Reference | None) -> bool:
        """Whether a fault has come up since the last step, so that the next should not wait."""
        return not self.fault and bool(self._diagnose(t, position, reference))

    def step(self, t: float, position: Array, reference: Reference | None) -> Command:
        """The command from time `t` on, for a drone measured at `position`."""
        dt = self._flight.period_s
        setpoint, velocity = self._setpoint(t, position)
        if plausible(position):
            self._position, self._position_t = position, t
        self.fault = self._diagnose(t, position, reference)
        wanted = ZERO
        if reference is not None and not self.fault and reference.phase is not Phase.HOLD:
            wanted, distance = self._pursue(setpoint, reference, dt)
            near_m = _HOVER_M if reference.phase is Phase.HOVER else _DIRECT_M
            wanted = self._guard.steer(setpoint, wanted, distance if distance > near_m else 0.0)
        safe = self._guard.filter(setpoint, velocity, wanted)
        self._last = Command(t, setpoint, safe, (safe - velocity) / dt)
        return self._last

    def _setpoint(self, t: float, position: Array) -> tuple[Array, Array]:
        """Where the command starts from, and the velocity that it has to change."""
        last, flight = self._last, self._flight
        if last is None or t < last.t:
            return position, ZERO
        setpoint, velocity = extrapolate(last, t, flight)
        if not plausible(position):
            return setpoint, velocity
        if not plausible(setpoint):
            return position, ZERO
        elapsed_s = t - self._position_t
        if jumped(self._position, position, elapsed_s, flight):
            self._jump_t = t
            self._guard.obstacles.forget()  # they were placed in the frame before the jump
            return position, ZERO
        gap_m = norm(setpoint - position)
        measured = (position - self._position) / max(elapsed_s, flight.period_s)
        if elapsed_s > command_timeout(flight):  # the mean over an outage is not the speed now
            measured = velocity
        self._follows_exactly |= gap_m < _EXACT_M and norm(velocity) > _MOVING_MPS
        leash = _LEASH_M + norm(velocity) * flight.period_s
        astray = gap_m > leash and norm(measured - velocity) > _ASTRAY_MPS
        if astray or (self._follows_exactly and gap_m > _EXACT_M):
            # It has been held, or someone else flies it: go on from what it really does.
            setpoint, velocity = position, within_rates(measured, flight)
        elif gap_m > leash:
            setpoint = position + limit(setpoint - position, leash)
        # One that has trailed a take-off would otherwise pull the drone back under the floor.
        low, high = min(flight.min_altitude_m, position[2]), max(flight.max_altitude_m, position[2])
        return np.array([*setpoint[:2], min(max(setpoint[2], low), high)]), velocity

    def _diagnose(self, t: float, position: Array, reference: Reference | None) -> str:
        timeout = command_timeout(self._flight)
        if not plausible(position):
            return "odometry is not finite"
        if 0 <= t - self._jump_t < _JUMP_HOLD_S:
            return "the position jumped"
        if reference is None:
            return "no reference from the planner"
        if not abs(t - reference.t) <= timeout:
            return "the reference is stale"
        if not (
            plausible(reference.centre)
            and plausible(reference.velocity, 1e3)
            and (reference.axis is None or plausible(reference.axis))
            and 0 <= reference.radius_m < 1e3
        ):
            return "the reference is not finite or is absurd"
        if self._flight.range_sensor_m and not abs(t - self._scan_t) <= timeout:
            return "the range sensor is silent or blind"
        return ""

    def _pursue(self, setpoint: Array, reference: Reference, dt: float) -> tuple[Array, float]:
        """Feed-forward along the spiral, plus the fastest closing of the gap that can stop."""
        if reference.phase in (Phase.RETURN, Phase.HOVER) and not reference.radius_m:
            self._spiral.collapse()  # winding it in would spend the reserve of the way back
            self._offset = ZERO
        if norm(reference.centre - self._centre) > _NEW_GOAL_M:
            self._guard.steering.forget_side()
        self._centre = reference.centre + reference.velocity * dt
        offset, self._offset = self._offset, self._spiral.advance(reference, dt)
        here = self._guard.confine(reference.centre + offset)
        ahead = self._guard.confine(self._centre + self._offset)
        gap, step = here - setpoint, ahead - here
        if (corner := self._guard.fence.next_corner(setpoint, here)) is not None:
            gap, step = corner - setpoint, ZERO
        closing = stopping_speed(norm(gap), 0.6 * self._flight.agility_mps2, dt)
        wanted = limit((step + limit(gap, closing * dt)) / dt, self._top_mps)
        return wanted, max(norm(gap + step), norm(step) / dt)
