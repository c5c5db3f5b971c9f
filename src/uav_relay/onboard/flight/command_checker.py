"""A vehicle adapter's view of the command stream: the setpoint now, or why there is none."""

import numpy as np

from uav_relay.core.vectors import ZERO, Array, limit, norm
from uav_relay.onboard.flight.flight_limits import command_timeout, smooth, usable, within_rates
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.signals import Command

_STRAYED_M = 6.0


class CommandChecker:
    """Anything may publish commands, so this checks and clamps them once more."""

    def __init__(self, mission: Mission) -> None:
        self._flight, self._fence = mission.flight, mission.fence()
        self._latest: Command | None = None
        self.fault = "no command has arrived"
        """Why the last `setpoint` was None."""

    def take(self, command: Command | None, t: float, position: Array) -> None:
        """Duplicates and stragglers are dropped. An absurd command cancels the last one."""
        if command and (command.t < t - command_timeout(self._flight) or self._behind(command, t)):
            return
        if command and usable(command, t, position, self._flight):
            self._latest = command
        else:
            self._latest, self.fault = None, "a command is not finite or is absurd"

    def _behind(self, command: Command, t: float) -> bool:
        latest = self._latest
        return latest is not None and command.t <= latest.t <= t + command_timeout(self._flight)

    def inside(self, position: Array) -> bool:
        return bool(self._fence.contains(position))

    def strayed(self, position: Array) -> bool:
        """Whether the way back inside the geofence is longer than tracking error explains."""
        fence = self._fence
        return (
            not fence.contains(position) and norm(fence.nearest(position) - position) > _STRAYED_M
        )

    def setpoint(self, t: float, position: Array) -> Command | None:
        flight = self._flight
        if self._latest and not usable(self._latest, t, position, flight):
            self._latest, self.fault = None, "commands are stale"
        if self.strayed(position):
            self._latest, self.fault = None, "the drone is outside the geofence"
        if self._latest is None:
            return None
        goal, velocity, accel = smooth(self._latest, t, flight)
        # A far setpoint would make the autopilot fly at its own top speed instead of ours.
        leash = 2 + flight.speed_mps * max(flight.period_s, 0.4)
        goal = position + limit(goal - position, leash)
        if not self._fence.contains(goal):
            goal = position + limit(self._fence.nearest(goal) - position, leash)
            velocity, accel = ZERO, ZERO
        low, high = min(flight.min_altitude_m, position[2]), max(flight.max_altitude_m, position[2])
        if not low <= goal[2] <= high:
            goal = np.array([*goal[:2], min(max(goal[2], low), high)])
            velocity, accel = velocity * (1, 1, 0), accel * (1, 1, 0)
        return Command(t, goal, within_rates(velocity, flight), limit(accel, flight.agility_mps2))
