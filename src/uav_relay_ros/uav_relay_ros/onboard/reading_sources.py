"""Readings by address, from a Wi-Fi interface and from a MAVLink radio, without ever blocking."""

import math
import re
import shutil
import subprocess
import tempfile
import time
from collections import defaultdict, deque
from typing import Any

from uav_relay.core.errors import InputError
from uav_relay.onboard.inputs.radio_status import UNITS, Statuses, from_several
from uav_relay.onboard.inputs.wifi_stations import Stations
from uav_relay_ros.common.mavlink_port import MavlinkPort

Readings = list[tuple[str, float, float]]
"""Each is a link's name, its dBm, and its age in seconds."""
_DUMP_EVERY_S, _DUMP_WITHIN_S = 0.1, 1.0
_RADIO_SYSTEM = 1  # ours, in the heartbeat
_NUMBERS_KEPT = 8


class WifiStations:
    def __init__(self, interface: str, link_at: dict[str, str]) -> None:
        program = shutil.which("iw") or shutil.which("iw", path="/usr/sbin:/sbin")
        if not re.fullmatch(r"\w[\w.-]{0,14}", interface):
            raise InputError(f"parameter wifi: '{interface[:40]}' is no interface's name")
        if all(address.startswith("radio_status") for address in link_at):
            raise InputError("parameter wifi: the mission's 'addresses' give no MAC address")
        if program is None:
            raise InputError("parameter wifi: the program 'iw' is missing: sudo apt install iw")
        self._command = [program, "dev", interface, "station", "dump"]
        self._link_at, self._stations = link_at, Stations()
        self._output = tempfile.TemporaryFile()  # noqa: SIM115  a pipe would fill up
        self._process: subprocess.Popen[bytes] | None = None
        self._began = self._began_before = time.monotonic()
        self.fault = ""

    def read(self) -> Readings:
        process, running_s = self._process, time.monotonic() - self._began
        if process is None:
            if running_s >= _DUMP_EVERY_S:
                self._dump()
            return []
        if running_s > _DUMP_WITHIN_S:  # its answer would be stale
            process.kill()
            self.fault = "iw does not answer"
        if process.poll() is None:
            return []
        self._process = None
        return self._take(process.returncode) if running_s <= _DUMP_WITHIN_S else []

    def _dump(self) -> None:
        self._began_before, self._began = self._began, time.monotonic()
        self._output.seek(0)
        self._output.truncate()
        try:
            self._process = subprocess.Popen(
                self._command, stdin=subprocess.DEVNULL, stdout=self._output, stderr=self._output
            )
        except OSError as error:
            self.fault = f"cannot run iw: {error.strerror}"

    def _take(self, status: int) -> Readings:
        self._output.seek(0)
        text, link_at = self._output.read().decode(errors="replace"), self._link_at
        if status:
            self.fault = f"iw dev {self._command[2]}: {text.strip()[:100]}"
            return []
        fresh = self._stations.fresh(text, self._began - self._began_before)
        mute = ", ".join(link_at[at] for at in sorted(self._stations.without_signal & set(link_at)))
        self.fault = f"the Wi-Fi driver gives no signal level for {mute}" * bool(mute)
        return [(link_at[at], dbm, age_s) for at, dbm, age_s in fresh if at in link_at]

    def close(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()
        self._output.close()


class RadioStatus:
    """One port. `number` counts the ports from 1, since all SiK radios have the same id."""

    def __init__(self, address: str, number: int, link_at: dict[str, str], unit: str) -> None:
        if not any(at.startswith("radio_status") for at in link_at):
            raise InputError("parameter mavlink: the mission's 'addresses' give no radio_status")
        if unit not in ("auto", *UNITS):
            raise InputError(f"parameter mavlink_unit: choose from auto, {', '.join(UNITS)}")
        self._port = MavlinkPort(address, "mavlink", _RADIO_SYSTEM)
        self._number, self._link_at, self._unit, self._beat = number, link_at, unit, 0.0
        self._sequences: dict[str, deque[int]] = defaultdict(lambda: deque(maxlen=_NUMBERS_KEPT))
        self._doubts: dict[str, str] = {}

    @property
    def fault(self) -> str:
        return self._port.fault or "; ".join(filter(None, self._doubts.values()))

    def _link(self, system: int) -> str | None:
        """An address without a port's number means the first port."""
        ends = [f"@{self._number}", *[f":{system}", ""] * (self._number == 1)]
        return next(filter(None, (self._link_at.get(f"radio_status{end}") for end in ends)), None)

    def _dbm(self, link: str, m: Any) -> float:
        status = Statuses(m.rssi, m.remrssi, m.noise, m.remnoise, m.get_srcSystem())
        unit = status.unit() if self._unit == "auto" else self._unit
        self._sequences[link].append(m.get_seq())
        if unit is None:
            self._doubts[link] = f"{link}: the kind of radio is unknown; set mavlink_unit"
        elif from_several(self._sequences[link]):
            self._doubts[link] = f"{link}: several radios send as it; give each a port of its own"
        else:
            self._doubts[link] = ""
            return float(status.dbm(unit))
        return math.nan

    def read(self) -> Readings:
        readings = []
        for message in self._port.read():
            link = message.get_type() == "RADIO_STATUS" and self._link(message.get_srcSystem())
            if link and not math.isnan(dbm := self._dbm(link, message)):
                readings.append((link, dbm, 0.0))
        if time.monotonic() > self._beat + 1:  # a SiK radio reports only where it sees heartbeats
            self._beat = time.monotonic()
            self._port.heartbeat()
        return readings

    def close(self) -> None:
        self._port.close()
