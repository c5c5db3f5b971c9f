"""The MAVLink connection to one autopilot. Callers speak east-north-up; the wire is NED."""

import os
import re
import socket
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from uav_relay.core.errors import InputError, require
from uav_relay.core.vectors import Array
from uav_relay.onboard.signals import Command

_NETWORK = re.compile(r"(udp|udpin|udpout|tcp):[\w.-]+:(\d{1,5})")
_SERIAL = re.compile(r"(?:serial:)?(/dev/[^,]+?)(?:[:,](\d+))?")
_ONBOARD_COMPUTER, _ONBOARD_CONTROLLER, _NO_AUTOPILOT, _ACTIVE = 191, 18, 8, 4
_LOCAL_NED = 1
_NO_POSITION, _NO_ACCELERATION, _NO_YAW, _NO_YAW_RATE = 7, 448, 1024, 2048  # bits of the type mask
_MOST_PER_READ = 500


def swap(vector: Any) -> Array:
    """ENU to NED, or back."""
    return np.array([vector[1], vector[0], -vector[2]], float)


def _hang_up() -> None:
    raise ConnectionError("the other end closed the connection")


class Link:
    """It keeps trying to connect, so the autopilot may come up later or be unplugged."""

    def __init__(self, address: str, system: int, component: int) -> None:
        network, serial = _NETWORK.fullmatch(address), _SERIAL.fullmatch(address)
        # pymavlink would also open logs and run programs, depending on the string.
        if not (serial or (network and int(network[2]) < 65_536)):
            raise InputError(
                f"parameter connection: '{address}' is none of udpin:HOST:PORT, "
                "udpout:HOST:PORT, tcp:HOST:PORT and /dev/DEVICE[:BAUD]"
            )
        self._device, self._baud = (serial[1], int(serial[2] or 57_600)) if serial else (address, 0)
        self._target = (system, component)
        os.environ["MAVLINK20"] = "1"
        self._mavutil = require("pymavlink.mavutil", "drone")
        self._port: Any = None
        self._retry_at = 0.0
        self.fault = ""
        """Why the port is not open."""

    def _open(self) -> None:
        self._retry_at = time.monotonic() + 1
        socket.setdefaulttimeout(0.5)
        try:
            self._port = self._mavutil.mavlink_connection(
                self._device, self._baud, self._target[0], _ONBOARD_COMPUTER, retries=1
            )
        finally:
            socket.setdefaulttimeout(None)
        self._port.handle_eof = self._port.handle_disconnect = _hang_up
        if not self._baud:  # PX4 sends much that we never asked for
            self._port.port.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 21)
        self.fault = ""

    def read(self) -> Iterator[Any]:
        """What has arrived from the chosen system and component."""
        try:
            if self._port is None and time.monotonic() > self._retry_at:
                self._open()
            for _ in range(_MOST_PER_READ):
                if self._port is None or (message := self._port.recv_msg()) is None:
                    return
                if (message.get_srcSystem(), message.get_srcComponent()) == self._target:
                    yield message
        except OSError as error:
            self.close()
            self.fault = f"cannot use {self._device}: {error}"

    def _send(self, name: str, *fields: Any) -> None:
        if self._port:
            with suppress(OSError):  # `read` notices it, and reports it
                getattr(self._port.mav, f"{name}_send")(*fields)

    def heartbeat(self) -> None:
        self._send("heartbeat", _ONBOARD_CONTROLLER, _NO_AUTOPILOT, 0, 0, _ACTIVE)

    def command(self, number: int, *parameters: float, attempt: int = 0) -> None:
        self._send("command_long", *self._target, number, attempt, *(*parameters, *[0] * 7)[:7])

    def setpoint(self, goal: Command, yaw: float | None = None) -> None:
        """`yaw` is in the autopilot's convention. Without one, the drone is told not to turn."""
        vectors = (goal.position, goal.velocity, goal.acceleration)
        self._target_state(goal.t, 0, np.ravel([*map(swap, vectors)]), yaw)

    def brake(self, t: float) -> None:
        """Zero velocity and no turning, which needs no position to be trusted."""
        self._target_state(t, _NO_POSITION | _NO_ACCELERATION, np.zeros(9), None)

    def _target_state(self, t: float, mask: int, values: Array, yaw: float | None) -> None:
        # Given neither a yaw nor its rate, ArduCopter would turn to face the way it flies.
        mask |= _NO_YAW if yaw is None else _NO_YAW_RATE
        head = (round(t * 1000) % 2**32, *self._target, _LOCAL_NED, mask)
        self._send("set_position_target_local_ned", *head, *values, yaw or 0, 0)

    def close(self) -> None:
        if self._port:
            with suppress(OSError):
                self._port.close()
        self._port = None
