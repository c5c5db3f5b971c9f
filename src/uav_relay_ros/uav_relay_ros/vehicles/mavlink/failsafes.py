"""Where an autopilot's failsafes and fence would cut a mission short, or make it unsafe."""

import math
from collections.abc import Iterator

import numpy as np
import shapely

from uav_relay.core.errors import InputError
from uav_relay.formats.fences.ardupilot import stored_area
from uav_relay.onboard.mission import Mission
from uav_relay_ros.vehicles.mavlink.families import PX4
from uav_relay_ros.vehicles.mavlink.telemetry import Telemetry

_PX4_NEEDED = ("RTL_RETURN_ALT", "COM_OBL_RC_ACT", "COM_OF_LOSS_T", "GF_ACTION")
_PX4_OTHERS = ("GF_MAX_HOR_DIST", "GF_MAX_VER_DIST", "COM_FLT_TIME_MAX")
_COPTER_NEEDED = ("RTL_ALT_M", "WP_ACC", "GUID_TIMEOUT", "FENCE_ENABLE")
_COPTER_OTHERS = tuple(
    f"FENCE_{name}"
    for name in ("AUTOENABLE", "ACTION", "TYPE", "RADIUS", "ALT_MAX", "ALT_MAX_TP", "ALT_MIN")
)
_IN_CENTIMETRES = {"RTL_ALT_M": "RTL_ALT", "WP_ACC": "WPNAV_ACCEL"}  # before Copter 4.7
_PX4_RETURN, _PX4_HOLD, _PX4_WARNING = 3, 5, 1
_ALT_MAX, _CIRCLE, _POLYGONS, _ALT_MIN = 1, 2, 4, 8  # bits of FENCE_TYPE
_ABOVE_SEA, _ABOVE_ORIGIN = 0, 2  # of FENCE_ALT_MAX_TP; else it counts from home
_LONGEST_COAST_S = 3.0  # Copter's default, which overshoots by some 20 m
_OVERSHOOT_M = 2.0  # above the ceiling
_SAME_LINE_M = 1.0  # our goals keep this far inside our own fence


class Failsafes:
    def __init__(self, drone: Telemetry, mission: Mission) -> None:
        self._drone, self._flight, self._area = drone, mission.flight, mission.fenced_area()
        city = mission.known.city
        self._roofs_m = (
            float((city.buildings_m + city.ground_m).max()) + (mission.base_ground_m or 0.0)
            if city
            else 0.0
        )
        self._judged: tuple[object, str] = (None, "")

    def refresh(self) -> None:
        copter = (*_COPTER_NEEDED, *_COPTER_OTHERS, *_IN_CENTIMETRES.values())
        names = (*_PX4_NEEDED, *_PX4_OTHERS) if self._is_px4 else copter
        self._drone.setup.refresh(names, bytewise=self._is_px4)

    @property
    def _is_px4(self) -> bool:
        return self._drone.family is PX4

    def _get(self, name: str, otherwise: float = math.nan) -> float:
        values = self._drone.setup.parameters
        if (old := _IN_CENTIMETRES.get(name)) in values:
            return values[old] / 100
        return values.get(name, otherwise)

    def conflicts(self) -> str:
        """All of them, each with its remedy; or empty."""
        if not self._drone.setup.settled:
            return "the autopilot's failsafes have not been read yet"
        needed = _PX4_NEEDED if self._is_px4 else _COPTER_NEEDED
        if unread := [name for name in needed if math.isnan(self._get(name))]:
            return f"the autopilot does not tell {', '.join(unread)}"
        return "; ".join([*self._return(), *(self._px4() if self._is_px4 else self._copter())])

    def doubt(self) -> str:
        """What the operator should know, or empty."""
        if self._drone.setup.settled and self._drone.setup.fence is None:
            return "the fence in the autopilot cannot be read"
        if self._drone.home[2] + self._get(self._return_key) < self._roofs_m:
            return f"its return flies blind, under the known map's top of {self._roofs_m:.0f} m"
        return ""

    @property
    def _return_key(self) -> str:
        return "RTL_RETURN_ALT" if self._is_px4 else "RTL_ALT_M"

    def _raise(self, name: str, least: float, why: str) -> Iterator[str]:
        """`least` is in metres, and the advice in the firmware's own name and unit."""
        if self._get(name) < least - 0.01:
            values, old = self._drone.setup.parameters, _IN_CENTIMETRES.get(name, "")
            name, least = (old, 100 * least) if old in values else (name, least)
            enough = math.ceil(round(least, 1) * 10) / 10
            yield f"{name} is {values[name]:g}, {why}: set it to {enough:g} or more"

    def _return(self) -> Iterator[str]:
        floor_m = self._flight.min_altitude_m - self._drone.home[2]
        yield from self._raise(self._return_key, floor_m, "so a return may fly under the floor")

    def _coast(self, name: str) -> Iterator[str]:
        if self._get(name) > _LONGEST_COAST_S:
            yield f"{name} is {self._get(name):g}, so it flies on without commands: set it to 1"

    def _px4(self) -> Iterator[str]:
        get, flight = self._get, self._flight
        if (action := get("COM_OBL_RC_ACT")) not in (_PX4_HOLD, _PX4_RETURN):
            yield f"COM_OBL_RC_ACT is {action:g}, so it may sink without commands: set it to 5"
        yield from self._coast("COM_OF_LOSS_T")
        if get("COM_FLT_TIME_MAX") > 0:
            job_s = flight.duration_s or flight.budget_s
            yield from self._raise("COM_FLT_TIME_MAX", job_s, "which ends the flight early")
        if get("GF_ACTION") <= _PX4_WARNING:
            return
        if get("GF_MAX_VER_DIST") > 0:
            yield from self._lid("GF_MAX_VER_DIST", self._drone.home[2])
        if get("GF_MAX_HOR_DIST") > 0:
            yield from self._circle("GF_MAX_HOR_DIST")
        yield from self._stored_fence()

    def _copter(self) -> Iterator[str]:
        get, frame, home_m = self._get, self._drone.frame, self._drone.home[2]
        accel = self._flight.agility_mps2
        yield from self._raise("WP_ACC", accel, "so it brakes more gently than flight.accel_mps2")
        yield from self._coast("GUID_TIMEOUT")
        if not (get("FENCE_ENABLE") or get("FENCE_AUTOENABLE", 0)) or get("FENCE_ACTION") == 0:
            return
        kinds = int(get("FENCE_TYPE", _ALT_MAX | _CIRCLE | _POLYGONS))
        if kinds & _ALT_MAX:
            zeros_m = {_ABOVE_SEA: -frame.amsl_m(0), _ABOVE_ORIGIN: frame.zero_m}
            zero_m = zeros_m.get(int(get("FENCE_ALT_MAX_TP", -1)), home_m)
            yield from self._lid("FENCE_ALT_MAX", zero_m)
        if kinds & _ALT_MIN and home_m + get("FENCE_ALT_MIN") > self._flight.min_altitude_m:
            yield f"FENCE_ALT_MIN is {get('FENCE_ALT_MIN'):g}, which is above the floor: lower it"
        if kinds & _CIRCLE:
            yield from self._circle("FENCE_RADIUS")
        if kinds & _POLYGONS:
            yield from self._stored_fence()

    def _lid(self, name: str, zero_m: float) -> Iterator[str]:
        least_m = self._flight.max_altitude_m + _OVERSHOOT_M - zero_m
        yield from self._raise(name, least_m, "which leaves no room over the ceiling")

    def _circle(self, name: str) -> Iterator[str]:
        if self._area is None:
            yield f"{name} is {self._get(name):g}, but the mission has no geofence inside that"
            return
        corners = shapely.get_coordinates(self._area) - self._drone.home[:2]
        farthest_m = float(np.linalg.norm(corners, axis=1).max())
        yield from self._raise(name, farthest_m, "which cuts into the mission's geofence")

    def _stored_fence(self) -> Iterator[str]:
        drone = self._drone
        items, home = drone.setup.fence, drone.home[:2].round().tolist()
        if items and drone.frame.origin and self._judged[0] != (key := (items, home)):
            rows = [(item.command, item.param1, item.x / 1e7, item.y / 1e7) for item in items]
            try:
                allowed = stored_area(rows, drone.frame.origin, home).buffer(_SAME_LINE_M)
                inside = self._area is not None and allowed.covers(self._area)
                cause = "" if inside else "it cuts into the mission's; give both the same file"
            except InputError as error:
                cause = str(error)
            self._judged = (key, cause)
        if items and self._judged[1]:
            yield f"the fence in the autopilot: {self._judged[1]}"
