"""The flight limits as arithmetic, shared by the guard and the vehicles."""

import math

import numpy as np

from uav_relay.core.vectors import Array, norm
from uav_relay.onboard.mission import Flight
from uav_relay.onboard.signals import Command

MAX_SETPOINT_GAP_M = 50.0


def stopping_speed(distance: float, accel: float, dt: float) -> float:
    """The top speed for the next `dt` from which `accel` still stops within `distance`."""
    if distance <= 0:
        return 0.0
    half = accel * dt / 2
    return min(distance / dt, math.sqrt(half**2 + 2 * accel * distance) - half)


def within_rates(velocity: Array, flight: Flight) -> Array:
    """The velocity, slowed along its own direction until it obeys every rate limit."""
    east, north, rise = velocity.tolist()
    vertical = rise / flight.up_mps if rise > 0 else -rise / flight.down_mps
    excess = max(math.hypot(east, north, rise) / flight.speed_mps, vertical)
    return velocity / excess if excess > 1 else velocity


def travel_time(offset: Array, flight: Flight) -> Array:
    """Seconds of straight flight over (..., 3) offsets, at the rate limits."""
    rise = offset[..., 2]
    vertical = np.maximum(rise / flight.up_mps, -rise / flight.down_mps)
    return np.maximum(np.sqrt((offset * offset).sum(axis=-1)) / flight.speed_mps, vertical)


def command_timeout(flight: Flight) -> float:
    """Input older than this is stale: 0.7 s, or two periods at slow sample rates."""
    return max(0.7, 2.2 * flight.period_s)


def extrapolate(command: Command, t: float) -> Array:
    return command.position + command.velocity * (t - command.t)


def usable(command: Command, t: float, position: Array, flight: Flight) -> bool:
    """Whether a vehicle at `position` may follow this command at time `t`."""
    return (
        abs(t - command.t) <= command_timeout(flight)
        and norm(command.position - position) < MAX_SETPOINT_GAP_M
        and norm(command.velocity) < 2 * flight.speed_mps
        and norm(command.acceleration) < 1e4
    )


def jumped(before: Array, after: Array, dt: float, flight: Flight) -> bool:
    """Whether two positions lie farther apart than any flight or gust explains."""
    return norm(after - before) > 3 + (1.5 * flight.speed_mps + 3) * dt


def smooth(command: Command, t: float, flight: Flight) -> tuple[Array, Array, Array]:
    """Position, velocity and acceleration at `t`, for a vehicle with a control loop of its own.

    Commands change velocity in steps. This is their quadratic B-spline, half a period behind:
    continuous in velocity, and inside every convex limit that the commands keep.
    """
    dt, accel = flight.period_s, command.acceleration
    age = max(t - command.t, 0.0)
    if age >= dt:
        return command.position + command.velocity * (age - dt / 2), command.velocity, 0 * accel
    before = command.velocity - accel * dt
    position = command.position + before * (age - dt / 2) + accel * (age**2 / 2)
    return position, before + accel * age, accel
