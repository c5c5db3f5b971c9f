"""From a real radio's readings, late and uneven, to one measurement per sample period."""

import math
import re
from collections import deque

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.onboard.mission import Calibration, Mission
from uav_relay.onboard.signals import Measurement

MAX_AGE_S = 5.0
_MAX_WAITING = 10_000
_MAX_GAP_S = 1.0
_LINE = re.compile(r"\s*([^\s,;]{1,64})[\s,;]+([^\s,;]+)(?:[\s,;]+([^\s,;]+))?[\s,;]*")


def parse_line(line: str) -> tuple[str, float, float]:
    """`LINK RSSI_DBM [STAMP]`, split by spaces, commas or semicolons. No stamp gives 0."""
    match = _LINE.fullmatch(line[:200])
    if not match:
        raise ValueError(f"expected 'LINK RSSI_DBM [STAMP]', not {line[:40]!r}")
    return match[1], float(match[2]), float(match[3] or 0)


class ReadingPairer:
    def __init__(self, mission: Mission) -> None:
        self._index = {name: k for k, name in enumerate(mission.links)}
        offsets = [mission.calibration.get(name, Calibration()) for name in mission.links]
        self._offset_db = [entry.tx_power_dbm + entry.antenna_db for entry in offsets]
        self._track: deque[tuple[float, ...]] = deque()
        self._waiting: deque[tuple[float, int, float]] = deque(maxlen=_MAX_WAITING)

    def locate(self, t: float, position: Array) -> None:
        """Take a position. Stamps must rise."""
        self._track.append((t, *position.tolist()))
        while self._track[0][0] < t - 2 * MAX_AGE_S:
            self._track.popleft()

    def hear(self, t: float, link: str, rssi_dbm: float) -> None:
        """Take a reading, or raise a `ValueError` that says why not."""
        if link not in self._index:
            raise ValueError(f"the link {link[:40]!r} is not in the mission")
        if not -200 < rssi_dbm < 60:
            raise ValueError(f"the reading {rssi_dbm} dBm on {link!r} is absurd")
        if not self._track or not abs(t - self._track[-1][0]) < MAX_AGE_S:
            raise ValueError(f"a reading on {link!r} is not within {MAX_AGE_S:g} s of a position")
        k = self._index[link]
        self._waiting.append((t, k, rssi_dbm - self._offset_db[k]))

    def measure(self) -> Measurement:
        """At the latest position. A link's readings since the last call are averaged in dB."""
        track = np.array(self._track)
        times, now = track[:, 0], track[-1, 0]
        sums = np.zeros((len(self._index), 5))
        for t, k, gain in sorted({r for r in self._waiting if times[0] <= r[0] <= now}):
            after = int(np.searchsorted(times, t))
            if times[after] - times[max(after - 1, 0)] <= _MAX_GAP_S:
                sums[k] += (1, gain, *(np.interp(t, times, axis) for axis in track.T[1:]))
        self._waiting = deque((r for r in self._waiting if r[0] > now), _MAX_WAITING)
        means = sums[:, 1:] / np.where(sums[:, :1] > 0, sums[:, :1], math.nan)
        taken_at = np.where(sums[:, :1] > 0, means[:, 1:], track[-1, 1:])
        return Measurement(float(now), track[-1, 1:], means[:, 0], taken_at=taken_at)
