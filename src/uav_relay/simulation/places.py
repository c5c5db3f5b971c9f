"""A scenario's positions, as people give them, to metres in the frame."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import RootModel

from uav_relay.core.errors import InputError
from uav_relay.core.settings import Point, override, validate
from uav_relay.core.vectors import Array
from uav_relay.formats.fences import local_fences
from uav_relay.geometry.city import City
from uav_relay.geometry.geodesy import Geodetic, Origin, refuse_degrees
from uav_relay.geometry.sight import SKIN_M

_Listed = RootModel[Point]


def _given(data: dict[str, Any]) -> dict[str, Geodetic | Point]:
    """By their keys. One that is no position is left for the scenario's own checks."""
    places = {"base_station": data.get("base_station")}
    if isinstance(data.get("users"), list):
        places |= {f"users[{k}]": user for k, user in enumerate(data["users"])}
    if isinstance(data.get("flight"), dict):
        places["flight.start"] = data["flight"].get("start")
    given: dict[str, Geodetic | Point] = {}
    for key, place in places.items():
        if isinstance(place, dict) and (place or key != "flight.start"):
            given[key] = validate(Geodetic, place, key)
        else:
            with suppress(InputError):
                given[key] = validate(_Listed, place, key).root
    return given


def _flat(key: str, place: Geodetic | Point, origin: Origin | None) -> Point:
    return place.to_point(origin, key) if isinstance(place, Geodetic) else place


def on_the_map(data: dict[str, Any], origin: Origin | None) -> tuple[Array, Origin | None]:
    """(n, 2) the positions, before the city is read. The first may give a missing origin."""
    given = _given(data)
    geodetic = [place for place in given.values() if isinstance(place, Geodetic)]
    if origin is None and geodetic:
        if len(geodetic) < len(given):
            raise InputError("origin: a crop round positions in both degrees and metres needs one")
        origin = Origin(lat=geodetic[0].lat, lon=geodetic[0].lon)
    return np.array([_flat(*item, origin)[:2] for item in given.items()]).reshape(-1, 2), origin


def named(key: str, point: Array) -> str:
    return f"{key}: [{', '.join(f'{value:g}' for value in point)}]"


def check_above_ground(key: str, point: Array, city: City) -> None:
    [ground_m] = city.ground(point[None, :2])
    if point[2] < ground_m - SKIN_M:
        hint = (
            f", which is at {ground_m:.1f} m there. A list's third number is a height in the "
            "frame, and {lat, lon, height} counts from the ground. To read the city without "
            "terrain, give 'flat: true' under 'city'"
        )
        raise InputError(f"{named(key, point)} is under the ground" + hint * bool(city.terrain))


def in_metres(
    data: dict[str, Any], folder: Path, origin: Origin | None, city: City
) -> dict[str, Any]:
    """The content with its origin and ground filled in, and each {lat, lon, height} a list."""
    changes: dict[str, Any] = {"origin": origin}
    if "flight" in data:
        changes["flight"] = local_fences(data["flight"], folder, origin)
    given = _given(data)
    refuse_degrees({k: p for k, p in given.items() if not isinstance(p, Geodetic)}, origin)
    for key, place in given.items():
        east, north, up = _flat(key, place, origin)
        ground_m = float(city.ground(np.array([[east, north]]))[0])
        if key == "base_station" and city.terrain and data.get("base_ground_m") is None:
            changes["base_ground_m"] = round(ground_m, 2)
        if not isinstance(place, Geodetic):
            if city.terrain:  # before the floor, which would hide the cause
                check_above_ground(key, np.array(place), city)
            continue
        if key.startswith("users"):
            users = changes.setdefault("users", list(data["users"]))
            users[int(key[len("users[") : -1])] = (east, north, up + ground_m)
        else:
            changes[key] = (east, north, up + ground_m)
    return override(data, changes.items())
