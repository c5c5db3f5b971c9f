"""Datagrams, and lines of text from UDP and from a serial port, without ever blocking."""

import socket
import time
from contextlib import suppress
from ipaddress import IPv4Address
from typing import Any

from uav_relay.core.errors import InputError, require

_MOST_PER_READ = 500
_LONGEST_LINE = 200


def _lines(data: bytes) -> list[str]:
    stripped = (line.strip() for line in data.decode("utf-8-sig", "replace").splitlines())
    return [line for line in stripped if line and not line.startswith("#")]


class Datagrams:
    """It joins a multicast group only if the address is one. `parameter` names that in errors."""

    def __init__(self, address: str, parameter: str) -> None:
        host, _, port = address.rpartition(":")
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        try:
            self._socket.bind((host or "127.0.0.1", int(port)))
            if (bound := IPv4Address(self._socket.getsockname()[0])).is_multicast:
                group = bound.packed + bytes(4)  # on the default interface
                self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group)
        except (OSError, ValueError, OverflowError) as error:
            raise InputError(
                f"parameter {parameter}: cannot listen on '{address}': {error}"
            ) from None

    def read(self) -> list[bytes]:
        datagrams: list[bytes] = []
        with suppress(BlockingIOError):
            while len(datagrams) < _MOST_PER_READ:
                datagrams.append(self._socket.recv(65_535))
        return datagrams


class UdpLines:
    fault = ""

    def __init__(self, address: str) -> None:
        self._datagrams = Datagrams(address, "udp")

    def read(self) -> list[str]:
        return [line for data in self._datagrams.read() for line in _lines(data)]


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
