"""Users' positions as their devices send them, checked and turned into reports.

No height is taken: Cursor on Target and NavSatFix count from the ellipsoid, MAVLink from the sea,
and a phone's is poor anyway.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

from pydantic import AwareDatetime, TypeAdapter

from uav_relay.onboard.inputs.inbox import STALE_S, absurd
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.signals import PositionReport

MAX_BYTES = 8192
_UNSTATED_ERROR_M = 30.0  # a phone among buildings
_COT_UNKNOWN = 9_999_999
_AHEAD_S = 30.0  # by which a sender's clock may run ahead of ours
_REBOOT_S = 10.0  # a time since boot that falls by more than this has begun again
_LEAST_GAP_S = 2.0  # between two reports of a user that are passed on
_UNIX_TIME = 1e9
_DATE = TypeAdapter(AwareDatetime)


class Dropped(ValueError):
    """Its text is the kind of fault."""


@dataclass(frozen=True)
class Fix:
    senders: tuple[str, ...]
    """The names that the device goes by."""
    lat: float
    lon: float
    error_m: float
    """Zero or less if it is not stated."""
    age_s: float = 0.0
    stamp_s: float | None = None
    """By the sender's own clock, to tell a repeat."""


def from_cot(data: bytes, unix_s: float) -> Fix:
    """A Cursor on Target event, in XML."""
    if len(data) > MAX_BYTES:
        raise Dropped("oversized")
    try:
        text = data.decode("utf-8-sig").strip("\0 \t\r\n")
        event = ElementTree.fromstring("" if "<!DOCTYPE" in text else text)  # no entities, then
        [point] = event.findall("point")
        lat, lon = float(point.attrib["lat"]), float(point.attrib["lon"])
        sent_s, stale_s = (
            _DATE.validate_python(event.attrib[k]).timestamp() for k in ("time", "stale")
        )
        senders = event.attrib["uid"], *(c.get("callsign", "") for c in event.iter("contact"))
        error_m = float(point.get("ce", _COT_UNKNOWN))
    except (ElementTree.ParseError, LookupError, ValueError):
        raise Dropped("malformed") from None
    if event.tag != "event" or not event.get("type", "").startswith("a-"):  # a chat, or a ping
        raise Dropped("malformed")
    if stale_s <= unix_s:
        raise Dropped("stale")
    return Fix(senders, lat, lon, error_m * (error_m < _COT_UNKNOWN), unix_s - sent_s, sent_s)


def from_follow_target(message: Any) -> Fix:
    """Its time counts from the sender's boot, and so gives no age."""
    lat, lon, stamp_s = message.lat / 1e7, message.lon / 1e7, message.timestamp / 1000
    sender, error_m = f"mavlink:{message.get_srcSystem()}", message.position_cov[0]
    return Fix((sender,), lat, lon, 0.0 if math.isnan(error_m) else error_m, 0.0, stamp_s or None)


def from_nav_sat_fix(message: Any, sender: str, t: float, unix_s: float) -> Fix:
    """Its stamp is Unix time, the vehicle's time `t`, or zero for now."""
    if message.status.status == -1:  # no fix; −2 is a status that was left unset
        raise Dropped("stale")
    stamp_s = message.header.stamp.sec + message.header.stamp.nanosec / 1e9
    age_s = (unix_s if stamp_s > _UNIX_TIME else t) - stamp_s if stamp_s else 0.0
    variance = (message.position_covariance[0] + message.position_covariance[4]) / 2
    error_m = math.sqrt(variance) if variance >= 0 else math.nan
    return Fix((sender,), message.latitude, message.longitude, error_m, age_s, stamp_s or None)


class Gate:
    """Passes on what is sound, and counts the rest by its fault."""

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self.sender_of = {user: mission.senders.get(user, user) for user in mission.links[1:]}
        self._user_of = {sender: user for user, sender in self.sender_of.items()}
        self._last: dict[str, tuple[float, float | None]] = {}
        self.passed = 0
        self.dropped: Counter[str] = Counter()

    def admit(self, t: float, read: Callable[[], Fix]) -> PositionReport | None:
        """`t` is the vehicle's time."""
        try:
            return self._report(t, read())
        except Dropped as fault:
            self.dropped[str(fault)] += 1
            return None

    def _report(self, t: float, fix: Fix) -> PositionReport | None:
        user, origin = (
            next(filter(None, map(self._user_of.get, fix.senders)), None),
            self._mission.origin,
        )
        if user is None:
            raise Dropped("from an unknown sender")
        if origin is None:
            raise Dropped("for want of an origin")
        last_t, last_s = self._last.get(user, (-math.inf, None))
        repeat = fix.stamp_s and last_s and 0 <= last_s - fix.stamp_s < _REBOOT_S
        if repeat or not -_AHEAD_S < fix.age_s < STALE_S:
            raise Dropped("stale")
        if not (abs(fix.lon) <= 180 and origin.near(fix.lon, fix.lat) and (fix.lat or fix.lon)):
            raise Dropped("absurd")
        east, north = origin.to_local([fix.lon, fix.lat]).tolist()
        error_m = _UNSTATED_ERROR_M if fix.error_m <= 0 else fix.error_m
        report = PositionReport(t, user, (east, north), error_m, max(fix.age_s, 0.0))
        if absurd(report, self._mission):
            raise Dropped("absurd")
        if 0 <= t - last_t < _LEAST_GAP_S:
            return None
        self._last[user], self.passed = (t, fix.stamp_s), self.passed + 1
        return report
