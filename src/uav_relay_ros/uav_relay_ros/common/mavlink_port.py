"""A MAVLink connection, by UDP, TCP or a serial port."""

import os
import re
import socket
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from uav_relay.core.errors import InputError, require

_NETWORK = re.compile(r"(udp|udpin|udpout|tcp):[\w.-]+:(\d{1,5})")
_SERIAL = re.compile(r"(?:serial:)?(/dev/[^,]+?)(?:[:,](\d+))?")
ONBOARD_COMPUTER, _ONBOARD_CONTROLLER, _NO_AUTOPILOT, _ACTIVE = 191, 18, 8, 4
_MOST_PER_READ = 500


def _hang_up() -> None:
    raise ConnectionError("the other end closed the connection")


class MavlinkPort:
    """It keeps trying to connect, so the other end may come up later or be unplugged."""

    def __init__(self, address: str, parameter: str, system: int) -> None:
        """`parameter` names the address in errors, and `system` is our own id."""
        network, serial = _NETWORK.fullmatch(address), _SERIAL.fullmatch(address)
        # pymavlink would also open logs and run programs, depending on the string.
        if not (serial or (network and int(network[2]) < 65_536)):
            raise InputError(
                f"parameter {parameter}: '{address}' is none of udpin:HOST:PORT, "
                "udpout:HOST:PORT, tcp:HOST:PORT and /dev/DEVICE[:BAUD]"
            )
        self._device, self._baud = (serial[1], int(serial[2] or 57_600)) if serial else (address, 0)
        self._system = system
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
                self._device, self._baud, self._system, ONBOARD_COMPUTER, retries=1
            )
        finally:
            socket.setdefaulttimeout(None)
        self._port.handle_eof = self._port.handle_disconnect = _hang_up
        if not self._baud:  # PX4 sends much that we never asked for
            self._port.port.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 21)
        self.fault = ""

    def read(self) -> Iterator[Any]:
        try:
            if self._port is None and time.monotonic() > self._retry_at:
                self._open()
            for _ in range(_MOST_PER_READ):
                if self._port is None or (message := self._port.recv_msg()) is None:
                    return
                yield message
        except OSError as error:
            self.close()
            self.fault = f"cannot use {self._device}: {error}"

    def send(self, name: str, *fields: Any) -> None:
        if self._port:
            with suppress(OSError):  # `read` notices it, and reports it
                getattr(self._port.mav, f"{name}_send")(*fields)

    def heartbeat(self) -> None:
        self.send("heartbeat", _ONBOARD_CONTROLLER, _NO_AUTOPILOT, 0, 0, _ACTIVE)

    def close(self) -> None:
        if self._port:
            with suppress(OSError):
                self._port.close()
        self._port = None
