"""Lines of text from UDP and from a serial port, without ever blocking."""

import socket
import time
from typing import Any

from uav_relay.core.errors import InputError, require

_MOST_PER_READ = 500
_LONGEST_LINE = 200


def _lines(data: bytes) -> list[str]:
    stripped = (line.strip() for line in data.decode("utf-8-sig", "replace").splitlines())
    return [line for line in stripped if line and not line.startswith("#")]


class UdpLines:
    fault = ""

    def __init__(self, address: str) -> None:
        host, _, port = address.rpartition(":")
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        try:
            self._socket.bind((host or "127.0.0.1", int(port)))
        except (OSError, ValueError, OverflowError) as error:
            raise InputError(f"parameter udp: cannot listen on '{address}': {error}") from None

    def read(self) -> list[str]:
        lines: list[str] = []
        for _ in range(_MOST_PER_READ):
            try:
                lines += _lines(self._socket.recv(65_535))
            except BlockingIOError:
                break
        return lines


class SerialLines:
    """A port that is unplugged is opened again when it returns."""

    def __init__(self, address: str) -> None:
        device, _, baud = address.rpartition(":")
        self._device, self._baud = (device, int(baud)) if baud.isdigit() else (address, 115_200)
        self._serial = require("serial", "drone")
        self._port: Any = None
        self._rest = b""
        self._tried = 0.0
        self.fault = ""
        self.read()
        if self.fault:
            raise InputError(f"parameter serial: {self.fault}")

    def read(self) -> list[str]:
        if self._port is None and self.fault and time.monotonic() < self._tried + 1:
            return []
        try:
            self._port = self._port or self._serial.Serial(self._device, self._baud, timeout=0)
            whole, _, rest = (
                (self._rest + self._port.read(65_535)).replace(b"\r", b"\n").rpartition(b"\n")
            )
        except (OSError, ValueError) as error:
            self._port, self._rest, self._tried = None, b"", time.monotonic()
            self.fault = f"cannot read {self._device}: {error}"
            return []
        self._rest, self.fault = rest[:_LONGEST_LINE], ""
        return _lines(whole)
