"""The MAVLink connection to one autopilot. Callers speak east-north-up; the wire is NED."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from uav_relay.core.vectors import ZERO, Array
from uav_relay.onboard.signals import Command
from uav_relay_ros.common.mavlink_port import MavlinkPort

_LOCAL_NED = 1
_NO_POSITION, _NO_ACCELERATION, _NO_YAW, _NO_YAW_RATE = 7, 448, 1024, 2048  # bits of the type mask


def swap(vector: Any) -> Array:
    """ENU to NED, or back."""
    return np.array([vector[1], vector[0], -vector[2]], float)


class Link(MavlinkPort):
    def __init__(self, address: str, system: int, component: int) -> None:
        super().__init__(address, "connection", system)
        self._target = (system, component)

    def read(self) -> Iterator[Any]:
        """What has arrived from the chosen system and component."""
        for message in super().read():
            if (message.get_srcSystem(), message.get_srcComponent()) == self._target:
                yield message

    def ask(self, name: str, *fields: Any) -> None:
        """Send a message whose first fields are its target."""
        self.send(name, *self._target, *fields)

    def command(self, number: int, *parameters: float, attempt: int = 0) -> None:
        self.ask("command_long", number, attempt, *(*parameters, *[0] * 7)[:7])

    def setpoint(self, goal: Command, yaw: float | None = None) -> None:
        """`yaw` is in the autopilot's convention. Without one, the drone is told not to turn."""
        vectors = (goal.position, goal.velocity, goal.acceleration)
        self._target_state(goal.t, 0, np.ravel([*map(swap, vectors)]), yaw)

    def brake(self, t: float, accel: Array = ZERO) -> None:
        """Zero velocity and no turning, which needs no position to be trusted."""
        mask = _NO_POSITION | _NO_ACCELERATION * (not accel.any())
        self._target_state(t, mask, np.array([*ZERO, *ZERO, *swap(accel)]), None)

    def _target_state(self, t: float, mask: int, values: Array, yaw: float | None) -> None:
        # Given neither a yaw nor its rate, ArduCopter would turn to face the way it flies.
        mask |= _NO_YAW if yaw is None else _NO_YAW_RATE
        head = (round(t * 1000) % 2**32, *self._target, _LOCAL_NED, mask)
        self.send("set_position_target_local_ned", *head, *values, yaw or 0, 0)
