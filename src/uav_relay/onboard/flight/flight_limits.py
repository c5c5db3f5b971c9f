"""The flight limits as arithmetic, shared by the planners, the guard and the vehicles."""

import math

import numpy as np

from uav_relay.core.vectors import ZERO, Array, norm
from uav_relay.onboard.limits import SLACK_M, Flight
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.signals import Command

MAX_SETPOINT_GAP_M = 50.0
_BRAKING = 0.75  # share of the acceleration that is counted on for stopping
_LATE_S = 0.15  # a command may be this late, or half a period, before a vehicle starts to brake
# One stop from the top speed may take these shares of the budgets. A planner reserves about three.
_STOP_SHARE_M, _STOP_SHARE_S = 0.03, 0.1
_SLOWEST_MPS = 0.01  # however small the budget; times are divided by the speed


def stopping_speed(distance: float, accel: float, dt: float) -> float:
    """The top speed for the next `dt` from which `accel` still stops within `distance`."""
    if distance <= 0:
        return 0.0
    half = accel * dt / 2
    return min(distance / dt, math.sqrt(half**2 + 2 * accel * distance) - half)


def _lead_s(flight: Flight) -> float:
    """For how long a vehicle keeps to a command's velocity, if no other follows."""
    return flight.period_s / 2 + max(flight.period_s / 2, _LATE_S)


def stop_horizon_s(speed: float, flight: Flight) -> float:
    """A drone that is given a velocity can be stopped within that velocity times this."""
    return _lead_s(flight) + speed / (2 * _BRAKING * flight.agility_mps2)


def safe_speed(room_m: float, flight: Flight) -> float:
    """The speed that `stop_horizon_s` brings to a stop within `room_m`."""
    accel = _BRAKING * flight.agility_mps2
    lead = accel * _lead_s(flight)
    return math.sqrt(lead**2 + 2 * accel * max(room_m, 0.0)) - lead


def paced(mission: Mission) -> Mission:
    """The mission at the top speed that its sensor's sight and its budgets allow."""
    flight = mission.flight
    speed = min(
        flight.speed_mps,
        safe_speed(flight.sight_m - flight.clearance_m - SLACK_M, flight),
        safe_speed(_STOP_SHARE_M * flight.budget_m, flight),
        _STOP_SHARE_S * flight.budget_s * flight.agility_mps2,
    )
    speed = max(speed, _SLOWEST_MPS)
    return mission.model_copy(update={"flight": flight.model_copy(update={"speed_mps": speed})})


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


def extrapolate(command: Command, t: float, flight: Flight) -> tuple[Array, Array]:
    """Position and velocity at `t`. Once the next command is overdue, the drone brakes."""
    age, velocity, accel = t - command.t, command.velocity, flight.agility_mps2
    lead, speed = _lead_s(flight), norm(velocity)
    if age <= lead + 1e-6 or not speed:
        return command.position + velocity * age, velocity
    braked_s = min(age - lead, speed / accel)
    lost = accel * braked_s / speed
    return command.position + velocity * (lead + braked_s * (1 - lost / 2)), velocity * (1 - lost)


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

    The position is the command's own. Commands change velocity in steps, so the velocity is the
    ramp through the middle of each step, which leads or lags by nothing.
    """
    age, period_s = max(t - command.t, 0.0), flight.period_s
    grace_s = min(_LATE_S, period_s / 2)  # for the next command's way here; `_BRAKING` covers it
    position, velocity = extrapolate(command, command.t + age - grace_s, flight)
    position = position + command.velocity * grace_s
    if age >= period_s + grace_s:
        return position, velocity, ZERO
    return position, velocity + command.acceleration * (age - period_s / 2), command.acceleration
