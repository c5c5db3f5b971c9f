"""What the autopilot has said, in the mission's frame and on the autopilot's clock."""

import math
import time
from collections import deque
from typing import Any

import numpy as np

from uav_relay.core.vectors import ZERO, Array, norm, plausible
from uav_relay.geometry.geodesy import Origin
from uav_relay.onboard.flight.flight_limits import jumped
from uav_relay.onboard.inputs.stamp_order import StampOrder
from uav_relay.onboard.mission import Mission
from uav_relay_ros.vehicles.mavlink.families import Family, recognise
from uav_relay_ros.vehicles.mavlink.link import Link, swap

_SET_INTERVAL, _REQUEST = 511, 512
_GPS_GLOBAL_ORIGIN = 49
_STREAMS = {  # id and rate
    "HEARTBEAT": (0, 4),
    "SYS_STATUS": (1, 2),
    "ATTITUDE": (30, 20),
    "LOCAL_POSITION_NED": (32, 20),
    "EXTENDED_SYS_STATE": (245, 2),
}
_ARMED, _ON_GROUND = 128, 1
_POSITION_S, _HEARTBEAT_S, _BATTERY_S = 0.6, 3.5, 5.0
_FARTHEST_ORIGIN_M = 10_000


class Telemetry:
    def __init__(self, link: Link, mission: Mission, origin_height_m: float) -> None:
        self._link, self._mission = link, mission
        self.ground_m = mission.base_ground_m or 0.0
        self._origin_height = self.ground_m + origin_height_m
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
        self.home = ZERO
        """Where it last stood disarmed, or else the autopilot's origin."""
        self.position, self.velocity = ZERO, ZERO
        self.attitude = (0.0, 0.0, math.pi / 2)
        """Roll, pitch and yaw, in the autopilot's convention."""
        self.yaw: float | None = None
        """The same, but None until it has been heard."""
        self.offset: Array | None = None
        """Where the EKF's origin is in the mission's frame."""
        self.origin = mission.origin
        self.ground_amsl_m = 0.0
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
        self._trouble = ""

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
            return self._trouble or "the autopilot has no global origin yet"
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
        if self._order.rewound or not self._clock[0]:  # what came before was on no known clock
            self._heard = {kind: (t, wall) for kind, (_, wall) in self._heard.items()}
        if self._order.rewound or t > self._clock[0]:
            self._clock = (t, time.monotonic())
        place = swap((message.x, message.y, message.z))
        velocity = swap((message.vx, message.vy, message.vz))
        if self.offset is None or not (plausible(place) and plausible(velocity, 1e3)):
            return
        place += self.offset
        if self.stamp and jumped(self.position, place, abs(t - self.stamp), self._mission.flight):
            self.jumps += 1
        self.armed_s += max(t - self.stamp, 0.0) if self.armed and self.stamp else 0.0
        self.home = place if not self.armed else self.home if self.stamp else self.offset
        self.stamp, self.position, self.velocity = t, place, velocity
        self._mark("position")

    def _on_gps_global_origin(self, message: Any) -> None:
        lat, lon = message.latitude / 1e7, message.longitude / 1e7
        if not (lat or lon) or abs(lat) > 90 or abs(lon) > 180:
            return
        origin = self._mission.origin or Origin(lat=lat, lon=lon)
        offset = np.array([*origin.to_local([lon, lat]), self._origin_height])
        if origin.near(lon, lat) and norm(offset) < _FARTHEST_ORIGIN_M:
            self.origin, self.offset = origin, offset
            self.ground_amsl_m = message.altitude / 1000 - self._origin_height
        else:
            self.offset = None
            self._trouble = (
                f"the drone, at {Origin(lat=lat, lon=lon)}, is over 10 km from the origin"
                + ", whose latitude and longitude are swapped" * origin.near(lat, lon)
            )

    def _on_sys_status(self, message: Any) -> None:
        if 0 <= message.battery_remaining <= 100:
            self.last_charge = (message.battery_remaining, self.armed_s)
            if message.battery_remaining > self.fullest[0] or not self.armed:
                self.fullest = self.last_charge
            self._mark("charge")

    def _on_extended_sys_state(self, message: Any) -> None:
        self.on_ground = message.landed_state == _ON_GROUND if message.landed_state else None

    def _on_command_ack(self, message: Any) -> None:
        self.acks[message.command] = message.result

    def _on_statustext(self, message: Any) -> None:
        if message.severity <= 5 and message.text not in self.texts:  # notices and worse
            self.texts.append(message.text)
