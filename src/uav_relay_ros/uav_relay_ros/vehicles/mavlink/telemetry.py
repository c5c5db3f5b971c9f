"""What the autopilot has said, in the mission's frame and on the autopilot's clock."""

import math
import time
from collections import deque
from typing import Any

import numpy as np

from uav_relay.core.vectors import ZERO, Array, plausible
from uav_relay.onboard.flight.flight_limits import jumped
from uav_relay.onboard.inputs.stamp_order import StampOrder
from uav_relay.onboard.mission import Mission
from uav_relay_ros.vehicles.mavlink.cells import resting_percent
from uav_relay_ros.vehicles.mavlink.families import Family, LonLat, recognise
from uav_relay_ros.vehicles.mavlink.frame import Frame
from uav_relay_ros.vehicles.mavlink.link import Link, swap
from uav_relay_ros.vehicles.mavlink.setup import Setup

_SET_INTERVAL, _REQUEST = 511, 512
_GPS_GLOBAL_ORIGIN, _HOME_POSITION = 49, 242
_STREAMS = {  # id and rate
    "HEARTBEAT": (0, 4),
    "SYS_STATUS": (1, 2),
    "GPS_RAW_INT": (24, 1),
    "ATTITUDE": (30, 20),
    "LOCAL_POSITION_NED": (32, 20),
    "EXTENDED_SYS_STATE": (245, 2),
}
_ARMED, _ON_GROUND = 128, 1
_POSITION_S, _HEARTBEAT_S, _BATTERY_S = 0.6, 3.5, 5.0
_UNKNOWN_MV = (0, 65_535)


class Telemetry:
    def __init__(self, link: Link, mission: Mission, origin_height_m: float, cells: int) -> None:
        self._link, self._mission, self._cells = link, mission, cells
        self.pad_m = (mission.base_ground_m or 0.0) + origin_height_m
        """The take-off spot's height."""
        self.frame, self.setup = Frame(mission.origin, self.pad_m), Setup(link)
        self.family: Family | None = None
        self.mode: int | None = None
        self.armed = False
        self.on_ground: bool | None = None
        self.armed_s = 0.0
        """For how long it has been seen armed since it booted."""
        self.last_charge = (100, 0.0)
        """The battery's last known percentage, and `armed_s` then."""
        self.fullest = (0, 0.0)
        """The same when this flight began, or when it was highest."""
        self.overstated: int | None = None
        """The points by which a count from full exceeds what the voltage at rest showed."""
        self.home = ZERO
        """Where it last stood disarmed, or else the autopilot's home."""
        self.position, self.velocity = ZERO, ZERO
        self.attitude = (0.0, 0.0, math.pi / 2)
        """Roll, pitch and yaw, in the autopilot's convention."""
        self.yaw: float | None = None
        """The same, but None until it has been heard."""
        self.offset: Array | None = None
        """The last position, less the autopilot's own figures for it."""
        self.geoid_m = math.nan
        """Sea level above the ellipsoid, by the autopilot's receiver."""
        self.stamp = 0.0
        """Of the last position."""
        self.jumps = 0
        self.acks: dict[int, int] = {}
        self.texts: deque[str] = deque(maxlen=4)
        self._order: StampOrder[Any] = StampOrder()
        self._clock = (0.0, time.monotonic())
        self._heard: dict[str, tuple[float, float]] = {}
        self._asked = (-math.inf, False)
        self._beat_s = 1.0  # not every autopilot grants a faster heartbeat

    def now(self) -> float:
        """Seconds since the autopilot booted. In a simulator they may pass faster than ours."""
        boot, wall = self._clock
        return boot + min(time.monotonic() - wall, 0.1)

    def _silent(self, kind: str, seconds: float) -> bool:
        """By the autopilot's clock, or by ours once that stands still."""
        boot, wall = self._heard.get(kind, (-math.inf, -math.inf))
        elapsed = time.monotonic() - wall
        stalled = time.monotonic() - self._clock[1] > _POSITION_S
        return elapsed > seconds if stalled else (self.now() - boot > seconds and elapsed > 0.2)

    @property
    def lost(self) -> bool:
        return self._silent("HEARTBEAT", _HEARTBEAT_S)

    @property
    def battery_unknown(self) -> bool:
        """Whether the autopilot does not know the charge, or has stopped telling."""
        return self._silent("charge", _BATTERY_S)

    def fault(self) -> str:
        """Why the drone cannot be flown by position now, or empty."""
        if self.lost:
            return self._link.fault or "no heartbeat from the autopilot"
        if self._silent("HEARTBEAT", self._beat_s + _POSITION_S):
            return "the heartbeat is late"
        if self.family is None:
            return "the autopilot is neither PX4 nor ArduCopter on a multicopter"
        if self.offset is None:
            return self.frame.missing or "the autopilot has given no position or no home yet"
        if self._silent("position", _POSITION_S):
            return "odometry from the autopilot is silent or not finite"
        return ""

    def update(self) -> bool:
        """Read what has arrived. Returns whether there is a new position."""
        before = self.stamp
        for message in self._link.read():
            kind = message.get_type()
            if handle := getattr(self, f"_on_{kind.lower()}", None):
                handle(message)
                self._mark(kind)
            self.setup.hear(message)
        self._ask()
        return self.stamp != before

    def _mark(self, kind: str) -> None:
        self._heard[kind] = (self.now(), time.monotonic())

    def _ask(self) -> None:
        """Every second: our heartbeat, and a request for each stream that is missing."""
        at, asked_for_all = self._asked
        if time.monotonic() < at + 1:
            return
        self._asked = (time.monotonic(), not self.lost)
        self._link.heartbeat()
        if self.lost:
            return
        for kind, (number, rate) in _STREAMS.items():
            if not asked_for_all or self._silent(kind, 2):
                self._link.command(_SET_INTERVAL, number, 1e6 / rate)
        if self.offset is None or not self.armed:  # on the ground it may still move
            self._link.command(_REQUEST, _GPS_GLOBAL_ORIGIN)
        if self.armed and self.frame.pad_up_m is None:
            self._link.command(_REQUEST, _HOME_POSITION)

    def _tick(self, message: Any) -> None:
        t = message.time_boot_ms / 1000
        if 0 < t - self._clock[0] < 1:
            self._clock = (t, time.monotonic())

    def _on_heartbeat(self, message: Any) -> None:
        gap = self.now() - self._heard.get("HEARTBEAT", (-math.inf,))[0]
        self._beat_s += (min(gap, 1.0) - self._beat_s) / 4
        self.family = recognise(message.autopilot, message.type)
        self.mode, self.armed = message.custom_mode, bool(message.base_mode & _ARMED)

    def _on_attitude(self, message: Any) -> None:
        self._tick(message)
        if math.isfinite(message.roll + message.pitch + message.yaw):
            self.attitude = (message.roll, message.pitch, message.yaw)
            self.yaw = message.yaw

    def _on_local_position_ned(self, message: Any) -> None:
        t = message.time_boot_ms / 1000
        if not self._order.admit(t, message):
            return
        if self._order.rewound:  # it has rebooted
            self.offset, self.armed, self._asked = None, False, (-math.inf, False)
            self.armed_s, self.last_charge, self.fullest = 0.0, (100, 0.0), (0, 0.0)
            self.frame, self.overstated = Frame(self._mission.origin, self.pad_m), None
        if self._order.rewound or not self._clock[0]:  # what came before was on no known clock
            self._heard = {kind: (t, wall) for kind, (_, wall) in self._heard.items()}
        if self._order.rewound or t > self._clock[0]:
            self._clock = (t, time.monotonic())
        local = swap((message.x, message.y, message.z))
        velocity = swap((message.vx, message.vy, message.vz))
        sane = plausible(local) and plausible(velocity, 1e3)
        if not sane or self.family is None or self.frame.missing:
            return
        if not (self.armed or self.armed_s):  # after a flight it may stand on a roof
            self.frame.pad_up_m = float(local[2])
        if self.frame.pad_up_m is None:
            return
        place = self.frame.place(self.family, local)
        if self.stamp and jumped(self.position, place, abs(t - self.stamp), self._mission.flight):
            self.jumps += 1
        self.armed_s += max(t - self.stamp, 0.0) if self.armed and self.stamp else 0.0
        self.home = self.home if self.armed else place
        self.stamp, self.position, self.velocity, self.offset = t, place, velocity, place - local
        self._mark("position")

    def _on_gps_global_origin(self, message: Any) -> None:
        if lon_lat := _lon_lat(message):
            self.frame.anchor(*lon_lat, message.altitude / 1000)
            self.offset = None if self.frame.missing else self.offset

    def _on_home_position(self, message: Any) -> None:
        """For a drone that was in the air before we first heard of it."""
        frame, lon_lat = self.frame, _lon_lat(message)
        if lon_lat and frame.origin and not frame.missing and frame.pad_up_m is None:
            frame.pad_up_m = message.altitude / 1000 - frame.zero_amsl_m
            self.home = np.array([*frame.origin.to_local(lon_lat), self.pad_m])

    def _on_gps_raw_int(self, message: Any) -> None:
        if getattr(message, "alt_ellipsoid", 0):  # zero if the receiver does not tell
            self.geoid_m = (message.alt_ellipsoid - message.alt) / 1000

    def _on_sys_status(self, message: Any) -> None:
        said, millivolts = message.battery_remaining, message.voltage_battery
        if self.family is None or not 0 <= said <= 100:
            return
        if self.family.counts_from_full and not self.armed and millivolts not in _UNKNOWN_MV:
            self.overstated = max(said - resting_percent(millivolts / 1000, self._cells), 0)
        self.last_charge = (max(said - (self.overstated or 0), 0), self.armed_s)
        if self.last_charge[0] > self.fullest[0] or not self.armed:
            self.fullest = self.last_charge
        self._mark("charge")

    def _on_extended_sys_state(self, message: Any) -> None:
        self.on_ground = message.landed_state == _ON_GROUND if message.landed_state else None

    def _on_command_ack(self, message: Any) -> None:
        self.acks[message.command] = message.result

    def _on_statustext(self, message: Any) -> None:
        if message.severity <= 5 and message.text not in self.texts:  # notices and worse
            self.texts.append(message.text)


def _lon_lat(message: Any) -> LonLat | None:
    lon, lat = message.longitude / 1e7, message.latitude / 1e7
    return (lon, lat) if (lon or lat) and abs(lon) <= 180 and abs(lat) <= 90 else None
