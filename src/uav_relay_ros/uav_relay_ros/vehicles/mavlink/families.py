"""What differs between PX4 and ArduCopter."""

from dataclasses import dataclass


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


def _px4(name: str, main: int, sub: int = 0) -> Mode:
    return Mode(name, main << 16 | sub << 24, (main, sub))


def _copter(name: str, number: int) -> Mode:
    return Mode(name, number, (number, 0))


PX4 = Family("PX4", _px4("Offboard", 6), _px4("Hold", 4, 3), _px4("Return", 4, 5), True)
# BRAKE, because LOITER would follow a throttle stick that is down.
ARDUCOPTER = Family(
    "ArduCopter", _copter("GUIDED", 4), _copter("BRAKE", 17), _copter("RTL", 6), False
)

_BY_AUTOPILOT = {12: PX4, 3: ARDUCOPTER}
_ROTORCRAFT = {2, 3, 4, 13, 14, 15, 29, 35, 43}


def recognise(autopilot: int, airframe: int) -> Family | None:
    """From a heartbeat's MAV_AUTOPILOT and MAV_TYPE. Only what can hover is accepted."""
    return _BY_AUTOPILOT.get(autopilot) if airframe in _ROTORCRAFT else None
