"""The `known` block of a mission or a scenario, from files and degrees to what a mission holds."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from uav_relay.core.account import Account
from uav_relay.core.errors import InputError
from uav_relay.core.settings import Settings, validate
from uav_relay.core.vectors import Array
from uav_relay.formats.cities.imported import Imported
from uav_relay.geometry.city import City, extent
from uav_relay.geometry.geodesy import Geodetic, refuse_degrees
from uav_relay.geometry.height_map import HeightMap
from uav_relay.onboard.mission import MAX_USERS, Common, Known, KnownUser

CityReader = Callable[[Any, Array], Imported]
"""Reads a `city` entry in the mission's frame. A crop's radius counts from the (n, 2) places."""
_SIGMAS = 3.0  # of a position's error, which may take it off the map
_OUTSKIRTS_M = 300.0  # a map ends at its last building, and people stand beyond that
_REACH_M = 1500.0  # of the map that is kept, round the base station and the users
_HEIGHT_M = Geodetic.model_fields["height"].default
C = TypeVar("C", bound=Common)


class _Written(Settings):
    city: Any = None
    users: dict[Any, Any] | None = None


def with_known(settings: C, block: Any, read: CityReader) -> tuple[C, Account]:
    """The settings with their `known`, and the account of reading its map."""
    written = validate(_Written, block, "known")
    if len(written.users or ()) > MAX_USERS:
        raise InputError(f"known.users: over the limit of {MAX_USERS}")
    placed = {str(k): _user(str(k), entry, settings) for k, entry in (written.users or {}).items()}
    places = np.array([settings.base_station, *(user.position for user, _ in placed.values())])
    city, account = written.city, Account()
    if isinstance(city, dict) and "buildings" in city:  # as a mission's JSON has it
        city = validate(HeightMap, city, "known.city")
    elif city is not None:
        imported = _read(read, city, places[:, :2], settings)
        check_on_the_map({k: user for k, (user, _) in placed.items()}, imported.city, settings)
        city, account = _near(imported.city, places[:, :2], settings), imported.account
    users = {k: _standing(user, city, settings) if up else user for k, (user, up) in placed.items()}
    return settings.model_copy(update={"known": Known(city=city, users=users)}), account


def _user(name: str, entry: Any, settings: Common) -> tuple[KnownUser, bool]:
    """The user in metres, and whether its height counts from the ground."""
    key = f"known.users.{name[:40]}"
    if not isinstance(entry, dict):
        raise InputError(f"{key}: expected {{position, error_m}} or {{lat, lon, error_m}}")
    entry = dict(entry)
    if "position" not in entry and entry.keys() & {"lat", "lon"}:
        entry["position"] = {k: entry.pop(k) for k in Geodetic.model_fields if k in entry}
    place = entry.get("position")
    if geodetic := isinstance(place, dict):
        entry["position"] = validate(Geodetic, place, key).to_point(settings.origin, key)
    if flat := isinstance(place, list) and len(place) == 2:
        entry["position"] = [*entry["position"], _HEIGHT_M]
    user = validate(KnownUser, entry, key)
    if settings.origin and not geodetic:
        refuse_degrees({f"{key}.position": user.position}, settings.origin)
    return user, geodetic or flat


def _standing(user: KnownUser, city: HeightMap | None, settings: Common) -> KnownUser:
    east, north, up = user.position
    up += settings.base_ground_m or 0.0
    up += float(city.ground_m[city.cells(np.array([east, north]))]) if city else 0.0
    return user.model_copy(update={"position": (east, north, up)})


def _read(read: CityReader, entry: Any, places: Array, settings: Common) -> Imported:
    try:
        imported = read(entry, places)
    except InputError as error:
        raise InputError(f"known.city: {str(error).removeprefix('city: ')}") from None
    if imported.origin and not settings.origin:
        raise InputError("known.city: a georeferenced map needs an 'origin' to be placed by")
    return imported


def _span(places: Array, settings: Common) -> Array:
    """(2, 2) opposite corners round the places, the base station and the fence."""
    fence = settings.fence().bounds if settings.flight.geofence else None
    corners = np.vstack(
        [places, settings.base_station[:2], *(() if fence is None else fence.reshape(2, 2))]
    )
    return np.array([corners.min(axis=0), corners.max(axis=0)])


def check_on_the_map(
    users: dict[str, KnownUser], city: City, settings: Common, also: Array | None = None
) -> None:
    """`also` is (n, 2) places that count as on it."""
    corners = extent(city).reshape(2, 2)
    low, high = _span(corners if also is None else np.vstack([corners, also]), settings)
    for name, user in users.items():
        place = np.array(user.position[:2])
        beyond_m = float(np.linalg.norm(place - place.clip(low, high)))
        if beyond_m > _OUTSKIRTS_M + _SIGMAS * user.error_m:
            raise InputError(
                f"known.users.{name[:40]}: [{place[0]:.0f}, {place[1]:.0f}] is {beyond_m:,.0f} m "
                f"outside the map, which spans {low[0]:.0f} to {high[0]:.0f} m east and "
                f"{low[1]:.0f} to {high[1]:.0f} m north"
            )


def _near(city: City, places: Array, settings: Common) -> HeightMap:
    whole = city.terrain.bounds if city.terrain else extent(city)
    low, high = np.array([places.min(axis=0) - _REACH_M, places.max(axis=0) + _REACH_M])
    low, high = np.maximum(low, whole[:2]), np.minimum(high, whole[2:])
    if (low > high).any():
        raise InputError(
            f"known.city: none of it is within {_REACH_M:,.0f} m of the base station or a user"
        )
    return _heights(city, (*low.tolist(), *high.tolist()), settings.base_station[:2])


@lru_cache(maxsize=4)
def _heights(city: City, bounds: tuple[float, ...], base: tuple[float, float]) -> HeightMap:
    return HeightMap.of(city, np.array(bounds), np.array(base))
