"""Reading a mission from a file or from the `mission` topic."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from uav_relay.core.errors import InputError
from uav_relay.core.files import read_yaml
from uav_relay.core.settings import override, validate
from uav_relay.formats.fences import local_fences
from uav_relay.geometry.geodesy import Geodetic, Origin, refuse_degrees
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners import registry

REAL_RATES = {"climb_mps": 2.5, "descent_mps": 1.5, "accel_mps2": 2.5}
"""A real drone always has limits. These are within both autopilots' defaults."""


def load_mission(path: Path, changes: Mapping[str, Any] = {}) -> Mission:
    data = override(read_yaml(path), changes.items())
    try:
        if "city" in data or "users" in data:
            raise InputError("this is a scenario; a mission has 'links' and no 'city' or 'users'")
        if geodetic := isinstance(data.get("base_station"), dict):
            base = validate(Geodetic, data["base_station"], "base_station")
            origin = validate(
                Origin, data.get("origin") or {"lat": base.lat, "lon": base.lon}, "origin"
            )
            data |= {"origin": origin, "base_station": base.to_point(origin, "base_station")}
        if isinstance(flight := data.get("flight") or {}, dict):
            zero = validate(Origin, data["origin"], "origin") if data.get("origin") else None
            data["flight"] = REAL_RATES | local_fences(flight, path.parent, zero)
        mission = validate(Mission, data | {"known": None}, "")
        if not geodetic:
            refuse_degrees({"base_station": mission.base_station}, mission.origin)
        elif mission.base_ground_m:
            east, north, height = mission.base_station
            raised = (east, north, height + mission.base_ground_m)
            mission = mission.model_copy(update={"base_station": raised})
        if data.get("known") is not None:
            mission = _with_known(mission, data["known"], path.parent)
        registry.check(mission)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return mission


def _with_known(mission: Mission, block: Any, folder: Path) -> Mission:
    from uav_relay.formats.cities import read_entry  # Shapely is slow to load
    from uav_relay.formats.known import with_known

    origin = mission.origin
    mission, _ = with_known(
        mission, block, lambda city, near: read_entry(city, folder, origin, near)
    )
    return validate(Mission, dict(mission), "")


def parse_mission(text: str, source: str, changes: Mapping[str, Any] = {}) -> Mission:
    """From JSON that came over a topic or out of a bag."""
    try:
        mission = validate(Mission, override(json.loads(text), changes.items()), source)
    except (json.JSONDecodeError, RecursionError, TypeError) as error:
        raise InputError(f"{source}: not a mission in JSON") from error
    return mission
