"""From a file's coordinates to local metres, with the usual mistakes named."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from uav_relay.core.account import Account
from uav_relay.core.errors import InputError
from uav_relay.core.settings import MAX_COORDINATE_M
from uav_relay.core.vectors import Array
from uav_relay.geometry.geodesy import Origin, in_polar_ice

LOCAL, DEGREES = "local", "EPSG:4326"
_GIVE_CRS = "give its crs (--crs), such as EPSG:25832, or 'local' for metres east and north"
_SLACK_DEG = 2.0  # a country often uses one zone beyond its area
_SWAPPED = "latitude and longitude seem to be swapped; longitude comes first"


@dataclass(frozen=True)
class Frame:
    """Takes (n, 2) points in a file's coordinates to local metres, and back."""

    crs: str
    origin: Origin | None
    zero: tuple[float, float] = (0.0, 0.0)
    """Where 0, 0 lies in a file whose CRS is `local`."""

    def to_local(self, points: Array) -> Array:
        if self.origin is None or is_local(self.crs):
            return points - self.zero
        return self.origin.to_local(_convert(points, self.crs, "FORWARD"))

    def to_file(self, points: Array) -> Array:
        if self.origin is None or is_local(self.crs):
            return points + self.zero
        return _convert(self.origin.to_geodetic(points), self.crs, "INVERSE")


def is_local(crs: str | None) -> bool:
    return (crs or "").lower() == LOCAL


def parse_crs(name: str) -> Any:
    import pyproj

    pyproj.network.set_network_enabled(False)  # PROJ would otherwise fetch datum grids if told to
    try:
        return pyproj.CRS.from_user_input(name)
    except pyproj.exceptions.CRSError:
        raise InputError(f"crs: '{name[:80]}' is not a known coordinate system") from None


def in_area_of_use(name: str, point: Array) -> bool:
    """Whether a point, east first, lies where its CRS is meant for, or the CRS names no area."""
    crs = parse_crs(name)
    area = (crs.sub_crs_list[0] if crs.is_compound else crs).area_of_use
    if area is None:
        return True
    lon, lat = _convert(point[None], name, "FORWARD")[0].tolist()
    width = (area.east - area.west) % 360 or 360  # it may cross the date line
    is_between = (lon - area.west + _SLACK_DEG) % 360 <= width + 2 * _SLACK_DEG
    return is_between and area.south - _SLACK_DEG <= lat <= area.north + _SLACK_DEG


def place(
    points: Array, crs: str | None, origin: Origin | None, account: Account
) -> tuple[Array, Frame]:
    """(n, 2) easting or longitude first, to local metres. The origin defaults to their centre."""
    if not np.isfinite(points).all():
        raise InputError("a coordinate is not a finite number")
    if is_local(crs):
        zero = np.zeros(2)
        if np.abs(points).max() > MAX_COORDINATE_M / 2:
            zero = np.median(points, axis=0).round(-2)
            account.guessed[f"0, 0 is put at the file's {zero[0]:.0f}, {zero[1]:.0f}"] += 1
        check_extent(points - zero)
        return points - zero, Frame(LOCAL, origin, (zero[0], zero[1]))
    lon_lat = _to_lon_lat(points, crs) if crs else points
    lon, lat = lon_lat.T
    first = f"({points[0, 0]:.7g}, {points[0, 1]:.7g})"
    if np.abs(lon).max() > 360 or np.abs(lat).max() > 180:
        declared = f"its CRS is {crs[:40]}" if crs else "it declares no CRS"
        raise InputError(f"coordinates such as {first} look projected, but {declared}; {_GIVE_CRS}")
    lon = (lon - lon[0] + 180) % 360 - 180 + lon[0]  # continuous across the date line
    middle_lon, middle_lat = (lon.min() + lon.max()) / 2, (lat.min() + lat.max()) / 2
    if np.ptp(lat) > 1.8 or np.ptp(lon) * abs(np.cos(np.radians(middle_lat))) > 1.8:
        raise InputError(
            "it spans over 200 km: pick a district with a crop and an origin (--crop, --origin); "
            f"or if it has projected coordinates that were read as degrees, {_GIVE_CRS}"
        )
    if abs(middle_lat) > 90:
        raise InputError(f"{first} has a latitude beyond 90°: {_SWAPPED}")
    if origin is None:
        if not crs and in_polar_ice(middle_lon, middle_lat):
            raise InputError(
                f"{first} is in the polar ice: {_SWAPPED} (if it is right, give --crs EPSG:4326)"
            )
        origin = Origin(lat=round(middle_lat, 6), lon=round((middle_lon + 180) % 360 - 180, 6))
    elif not origin.near(middle_lon, middle_lat):
        swapped = origin.near(middle_lat, middle_lon)
        cause = "latitude and longitude are swapped in one of them" if swapped else "over 100 km"
        raise InputError(
            f"it lies at lat {middle_lat:.5f}, lon {middle_lon:.5f}, "
            f"far from the origin at {origin}: {cause}"
        )
    return origin.to_local(np.column_stack([lon, lat])), Frame(crs or DEGREES, origin)


def check_extent(points: Array) -> None:
    if not (np.abs(points) <= MAX_COORDINATE_M).all():
        raise InputError(
            f"a coordinate is not finite, or is over the limit of {MAX_COORDINATE_M / 1000:g} km "
            "from the origin"
        )


@lru_cache(maxsize=8)
def _to_degrees(name: str) -> Any:
    import pyproj

    crs = parse_crs(name)
    if not (crs.is_projected or crs.is_geographic):
        raise InputError(f"'{crs.name}' is not tied to a place on Earth; {_GIVE_CRS}")
    flat = crs.sub_crs_list[0] if crs.is_compound else crs  # heights would need a geoid's grid
    try:
        return pyproj.Transformer.from_crs(flat, DEGREES, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"cannot convert from {crs.name}: {error}") from None


def _convert(points: Array, name: str, direction: str) -> Array:
    return np.column_stack(_to_degrees(name).transform(*points.T.tolist(), direction=direction))


def _to_lon_lat(points: Array, name: str) -> Array:
    crs = parse_crs(name)
    if crs.is_projected and np.abs(points).max() <= 180 and np.ptp(points, axis=0).max() < 1:
        raise InputError(f"the coordinates look like degrees, not {crs.name}; give --crs EPSG:4326")
    lon_lat = _convert(points, name, "FORWARD")
    if np.isfinite(lon_lat).all():
        return lon_lat
    if crs.is_geographic:
        return points  # the caller names what is wrong with them
    raise InputError(f"the coordinates lie outside {crs.name}; check the crs and the axis order")
