"""The measurement spiral around the centre line."""

import math

import numpy as np

from uav_relay.core.vectors import UP, ZERO, Array, cross, norm, unit
from uav_relay.onboard.limits import Flight
from uav_relay.onboard.signals import Reference

_FLATTEST = 0.35  # least height of the spiral, as a share of its width
_ALIGNED = math.cos(0.04)  # this near to its goal, the axis is left alone
_TURN_RATE = 0.35  # rad/s at which the axis follows the centre line


class Spiral:
    """Carries a rotation-minimising frame along the centre line and circles in it.

    The paper's rotation matrix is singular for one direction; a carried frame never is.
    """

    def __init__(self, flight: Flight) -> None:
        self._flight = flight
        self._axis = np.array([0.0, 1.0, 0.0])
        self._plane = np.array([[1.0, 0.0, 0.0], [0.0, 0.0, -1.0]])
        self._angle = 0.0
        self._radius = 0.0

    def collapse(self) -> None:
        self._radius = 0.0

    def advance(self, reference: Reference, dt: float) -> Array:
        """The offset from the centre, `dt` later."""
        flight = self._flight
        slew = 0.4 * flight.speed_mps * dt
        self._radius += min(max(reference.radius_m - self._radius, -2 * slew), slew)
        radius = self._radius
        if radius < 1e-9:
            return ZERO
        self._turn(reference.velocity if reference.axis is None else reference.axis, dt)

        drift = norm(reference.velocity)
        speed = math.sqrt(max((0.95 * flight.speed_mps) ** 2 - drift**2, 0.0))
        vertical = min(flight.up_mps, flight.down_mps)
        speed = min(speed, math.sqrt(0.85 * flight.agility_mps2 * radius), vertical / _FLATTEST)
        self._angle += speed / max(radius, 3.0) * dt
        sine = math.sin(self._angle)
        if reference.spiral == "alternating" and self._angle // math.tau % 2:
            sine = -sine
        x, y, z = np.dot((radius * math.cos(self._angle), radius * sine), self._plane).tolist()

        # Near the floor or the ceiling the circle flattens, then shifts away.
        below = float(reference.centre[2]) - flight.min_altitude_m
        above = flight.max_altitude_m - float(reference.centre[2])
        height = min(radius, below, above, radius * vertical / max(speed, 1e-9))
        height = min(max(height, _FLATTEST * radius), (below + above) / 2)
        shift = max(height - below, 0.0) - max(height - above, 0.0)
        return np.array([x, y, z * height / radius + shift])

    def _turn(self, towards: Array, dt: float) -> None:
        # A circle is the same about both senses of its axis, so a reversal needs no turn.
        along, length = float(towards.dot(self._axis)), norm(towards)
        if abs(along) >= _ALIGNED * length:
            return
        change = towards * math.copysign(1 / length, along) - self._axis
        self._axis = axis = unit(self._axis + change * min(1, _TURN_RATE * dt / norm(change)))
        normal = unit(self._plane[0] - axis * self._plane[0].dot(axis), UP)
        self._plane = np.array([normal, cross(axis, normal)])
