"""The built-in vehicle: a point that follows commands within the flight limits."""

from uav_relay.core.vectors import ZERO, Array, limit, norm
from uav_relay.onboard.flight.flight_limits import extrapolate, stopping_speed, usable, within_rates
from uav_relay.onboard.limits import Flight
from uav_relay.onboard.signals import Command

_CLOSING = 0.2  # the share of the acceleration that the guard leaves over


class Vehicle:
    def __init__(self, flight: Flight, start: Array) -> None:
        self._flight = flight
        self._steps = 0
        self.t = 0.0
        self.position = start
        self.velocity = ZERO
        self.holding = True

    def step(self, command: Command | None) -> None:
        """Advance one sample period. Without a fresh and sane command it brakes and holds."""
        flight, dt = self._flight, self._flight.period_s
        wanted, self.holding = ZERO, True
        if command is not None and usable(command, self.t, self.position, flight):
            goal, _ = extrapolate(command, self.t + dt, flight)
            gap = extrapolate(command, self.t, flight)[0] - self.position
            # A gap that a hold has left is closed no faster than it can stop.
            closing = stopping_speed(norm(gap), _CLOSING * flight.agility_mps2, dt)
            left_open = gap - limit(gap, closing * dt)
            wanted = within_rates((goal - left_open - self.position) / dt, flight)
            self.holding = False
        if flight.accel_mps2:
            wanted = self.velocity + limit(wanted - self.velocity, flight.accel_mps2 * dt)
        self.velocity = wanted
        self.position = self.position + wanted * dt
        self._steps += 1
        self.t = round(self._steps * dt * 1e9) / 1e9  # whole nanoseconds, like a ROS stamp
