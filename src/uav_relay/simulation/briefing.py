"""The mission in a mission's file, or in a scenario's without reading its truth."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from uav_relay.core.errors import InputError
from uav_relay.core.files import read_yaml
from uav_relay.core.settings import validate
from uav_relay.formats.known import with_known
from uav_relay.formats.mission_file import load_mission
from uav_relay.geometry.footprints import Footprints
from uav_relay.geometry.geodesy import Origin
from uav_relay.onboard.mission import Common, Mission
from uav_relay.onboard.planners import registry
from uav_relay.simulation import places
from uav_relay.simulation.changes import changed
from uav_relay.simulation.scenario import (
    ScenarioFile,
    city_of,
    find_scenario,
    link_names,
    load_city,
)


def read_briefing(name: str | Path, changes: Mapping[str, Any]) -> Mission:
    path = find_scenario(name)
    data = changed(read_yaml(path), changes)
    if "links" in data or not data.keys() & {"city", "users"}:
        return load_mission(path, changes)
    try:
        return _of_scenario(data, path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _of_scenario(data: dict[str, Any], folder: Path) -> Mission:
    """The users are only counted. The true city is opened only if it alone fixes the frame."""
    if not isinstance(data.get("users"), list):
        raise InputError("users: expected a list of positions")
    truth = ScenarioFile.model_fields.keys() - Common.model_fields.keys()
    told = {key: value for key, value in data.items() if key not in truth}
    origin = validate(Origin, data["origin"], "origin") if data.get("origin") else None
    origin = origin or city_of(data, folder)[1]
    block = data.get("known")
    entry, city = block.get("city") if isinstance(block, dict) else None, Footprints([], [])
    try:
        ground = (
            load_city(entry, folder, origin, places.on_the_map(told, origin)[0]).city
            if entry
            else city
        )
    except InputError as error:
        raise InputError(f"known.city: {str(error).removeprefix('city: ')}") from None
    local = places.in_metres(told, folder, origin, ground)
    links = link_names(len(data["users"]), data.get("names"))
    mission = validate(Mission, local | {"known": None, "links": links}, "")
    mission, _ = with_known(
        mission, block, lambda source, near: load_city(source, folder, origin, near)
    )
    registry.check(mission := validate(Mission, dict(mission), ""))
    return mission
