"""What differs between PX4 and ArduCopter."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import pyproj

_PX4_EARTH, _COPTER_EARTH_M = pyproj.Geod(a=6_371_000, f=0), 6_378_100
LonLat = tuple[float, float]


@dataclass(frozen=True)
class Mode:
    name: str
    word: int
    """As in a heartbeat's custom_mode."""
    parameters: tuple[int, int]
    """The second and third of DO_SET_MODE."""


@dataclass(frozen=True)
class Family:
    name: str
    guided: Mode
    hold: Mode
    home: Mode
    flies_off_by_setpoint: bool
    """True: it needs a stream before `guided`. False: a stream would cancel its take-off."""
    lon_lat: Callable[[LonLat, float, float], LonLat]
    """The place that it means by so many metres east and north of its origin."""
    counts_from_full: bool
    """Whether its battery's percentage starts at 100 on every boot."""


def _along_a_great_circle(origin: LonLat, east: float, north: float) -> LonLat:
    bearing = math.degrees(math.atan2(east, north))
    return _PX4_EARTH.fwd(*origin, bearing, math.hypot(east, north))[:2]


def _by_the_mean_latitude(origin: LonLat, east: float, north: float) -> LonLat:
    lat = origin[1] + math.degrees(north / _COPTER_EARTH_M)
    parallel_m = _COPTER_EARTH_M * math.cos(math.radians(origin[1] + lat) / 2)
    return origin[0] + math.degrees(east / parallel_m), lat


def _px4(name: str, main: int, sub: int = 0) -> Mode:
    return Mode(name, main << 16 | sub << 24, (main, sub))


def _copter(name: str, number: int) -> Mode:
    return Mode(name, number, (number, 0))


PX4 = Family(
    "PX4",
    guided=_px4("Offboard", 6),
    hold=_px4("Hold", 4, 3),
    home=_px4("Return", 4, 5),
    flies_off_by_setpoint=True,
    lon_lat=_along_a_great_circle,
    counts_from_full=False,
)
ARDUCOPTER = Family(
    "ArduCopter",
    guided=_copter("GUIDED", 4),
    hold=_copter("BRAKE", 17),  # LOITER would follow a throttle stick that is down
    home=_copter("RTL", 6),
    flies_off_by_setpoint=False,
    lon_lat=_by_the_mean_latitude,
    counts_from_full=True,
)

_BY_AUTOPILOT = {12: PX4, 3: ARDUCOPTER}
_ROTORCRAFT = {2, 3, 4, 13, 14, 15, 29, 35, 43}


def recognise(autopilot: int, airframe: int) -> Family | None:
    """From a heartbeat's MAV_AUTOPILOT and MAV_TYPE. Only what can hover is accepted."""
    return _BY_AUTOPILOT.get(autopilot) if airframe in _ROTORCRAFT else None
