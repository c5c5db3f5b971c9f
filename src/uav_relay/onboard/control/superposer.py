"""From the planner's reference to a command that is safe to fly."""

import math

import numpy as np

from uav_relay.core.vectors import ZERO, Array, limit, norm, plausible
from uav_relay.onboard.control.spiral import Spiral
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.safety.flight_limits import (
    command_timeout,
    extrapolate,
    jumped,
    stopping_speed,
)
from uav_relay.onboard.safety.guard import Guard
from uav_relay.onboard.signals import Command, Phase, Reference

_LEASH_M = 1.5  # the setpoint waits for a vehicle that lags by this and one period's flight
_JUMP_HOLD_S = 5.0


class Superposer:
    """Centre line plus spiral, through the guard. Step it once per sample period.

    It moves a setpoint that obeys the flight limits exactly, for the vehicle to track.
    """

    def __init__(self, mission: Mission) -> None:
        self._flight = mission.flight
        self._guard = Guard(mission)
        self._spiral = Spiral(mission.flight)
        self._last: Command | None = None
        self._offset = ZERO
        self._position = ZERO
        self._scan_t = self._jump_t = -math.inf
        self.fault = ""
        """Why the last command was a hold, or empty."""

    @property
    def avoiding(self) -> bool:
        return self._guard.avoiding

    def see(self, t: float, points: Array) -> None:
        """Take a range scan: (n, 3) points in the map frame. NaN is a failed beam, by REP 117."""
        if not len(points) or not np.isnan(points).any(axis=1).all():
            self._guard.obstacles.add(points)
            self._scan_t = t

    def overdue(self, t: float, position: Array, reference: Reference | None) -> bool:
        """Whether a fault has come up since the last step, so that the next should not wait."""
        return not self.fault and bool(self._diagnose(t, position, reference))

    def step(self, t: float, position: Array, reference: Reference | None) -> Command:
        """The command from time `t` on, for a drone measured at `position`."""
        dt = self._flight.period_s
        setpoint, velocity = self._setpoint(t, position)
        self._position = position if plausible(position) else self._position
        self.fault = self._diagnose(t, position, reference)
        wanted, distance = ZERO, 0.0
        if reference is not None and not self.fault and reference.phase is not Phase.HOLD:
            wanted, distance = self._pursue(setpoint, reference, dt)
        safe = self._guard.filter(setpoint, velocity, wanted, distance, dt)
        self._last = Command(t, setpoint, safe, (safe - velocity) / dt)
        return self._last

    def _setpoint(self, t: float, position: Array) -> tuple[Array, Array]:
        last = self._last
        if last is None or not 0 <= t - last.t <= 2 * command_timeout(self._flight):
            return position, ZERO
        setpoint = extrapolate(last, t)
        if not plausible(position):
            return setpoint, last.velocity
        if jumped(self._position, position, t - last.t, self._flight):
            self._jump_t = t
            return position, ZERO
        leash = _LEASH_M + norm(last.velocity) * self._flight.period_s
        if norm(setpoint - position) > leash:
            setpoint = position + limit(setpoint - position, leash)
        return setpoint, last.velocity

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
            return "the range sensor is silent"
        return ""

    def _pursue(self, setpoint: Array, reference: Reference, dt: float) -> tuple[Array, float]:
        """Feed-forward along the spiral, plus the fastest closing of the gap that can stop."""
        offset, self._offset = self._offset, self._spiral.advance(reference, dt)
        here = self._guard.confine(reference.centre + offset)
        ahead = self._guard.confine(reference.centre + reference.velocity * dt + self._offset)
        gap, step = here - setpoint, ahead - here
        closing = stopping_speed(norm(gap), 0.6 * self._flight.agility_mps2, dt)
        wanted = limit((step + limit(gap, closing * dt)) / dt, self._flight.speed_mps)
        return wanted, max(norm(gap + step), norm(step) / dt)
