"""Latitude and longitude to local east-north metres, and back."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from uav_relay.core.errors import InputError
from uav_relay.core.settings import Settings
from uav_relay.core.vectors import Array

_SAME_TOWN_DEG = 0.1


class Origin(Settings):
    """Where the east-north-up frame touches WGS84."""

    lat: float = Field(ge=-90, le=90)
    """Latitude, degrees."""
    lon: float = Field(ge=-180, le=180)
    """Longitude, degrees."""

    def __str__(self) -> str:
        return f"lat {self.lat:.5f}, lon {self.lon:.5f}"

    def near(self, lon: float, lat: float) -> bool:
        """Whether a place is close enough, about 100 km, to share this frame."""
        east = ((lon - self.lon + 180) % 360 - 180) * math.cos(math.radians(self.lat))
        return abs(lat) <= 90 and math.hypot(east, lat - self.lat) < 0.9

    def to_local(self, lon_lat: ArrayLike) -> Array:
        """(..., 2) degrees to (..., 2) metres east and north."""
        return self._transform(lon_lat, "FORWARD")

    def to_geodetic(self, east_north: ArrayLike) -> Array:
        """(..., 2) metres to (..., 2) longitude and latitude."""
        return self._transform(east_north, "INVERSE")

    def _transform(self, pairs: ArrayLike, direction: str) -> Array:
        array = np.asarray(pairs, float)
        plane = _tangent_plane(self.lat, self.lon)
        first, second = plane.transform(
            array[..., 0].tolist(), array[..., 1].tolist(), direction=direction
        )
        return np.stack([first, second], axis=-1)


class Geodetic(Origin):
    """A position by latitude, longitude and height."""

    height: float = 1.5
    """Metres above the ground."""

    def to_point(self, origin: Origin | None, field: str) -> tuple[float, float, float]:
        """As if the ground were at z = 0."""
        if origin is None:
            raise InputError(f"{field}: latitude and longitude need an 'origin'")
        if not origin.near(self.lon, self.lat):
            swapped = origin.near(self.lat, self.lon)
            cause = "latitude and longitude are swapped" if swapped else "over 100 km away"
            raise InputError(f"{field}: {cause}; the origin is at {origin}")
        east, north = origin.to_local([self.lon, self.lat]).tolist()
        return east, north, self.height


def in_polar_ice(lon: float, lat: float) -> bool:
    """Whether a place lies where hardly anyone lives, but would not with its numbers swapped."""
    return not -60 < lat < 80 and abs(lon) < 80


def refuse_degrees(places: Mapping[str, Sequence[float]], origin: Origin | None) -> None:
    """Raise an `InputError` if positions in metres can only be [lat, lon, height].

    Degrees have millimetres' digits, and repeat the origin's numbers or else each other's.
    """
    pairs = np.array([place[:2] for place in places.values()]).reshape(-1, 2)
    huddled = bool(origin and len(pairs) > 1 and np.ptp(pairs, axis=0).max() < _SAME_TOWN_DEG)
    for key, (a, b) in zip(places, pairs.tolist()):
        precise = max(abs(a - round(a, 2)), abs(b - round(b, 2))) > 1e-6
        if not (precise or huddled) or not 1 < max(abs(a), abs(b)) <= 180:
            continue
        if origin:
            gaps = np.abs(np.array([(a, b), (b, a)]) - (origin.lat, origin.lon)).max(axis=1)
        else:
            gaps = np.ptp(pairs, axis=0).max(keepdims=True)
        if gaps.min() < _SAME_TOWN_DEG and (origin or gaps.min() > 0):
            lat, lon = (b, a) if gaps.argmin() or abs(a) > 90 else (a, b)
            height = "".join(f", height: {z:g}" for z in places[key][2:])
            raise InputError(
                f"{key}: [{a:.10g}, {b:.10g}, ..] looks like degrees, but a list is metres east "
                "and north; give {lat, lon, height}, as in "
                f"{{lat: {lat:.10g}, lon: {lon:.10g}{height}}}"
            )


@lru_cache(maxsize=16)
def _tangent_plane(lat: float, lon: float) -> Any:
    import pyproj

    # The ellipsoidal orthographic projection is the east and north of the tangent frame.
    return pyproj.Transformer.from_pipeline(
        "+proj=pipeline +step +proj=unitconvert +xy_in=deg +xy_out=rad "
        f"+step +proj=ortho +lat_0={lat!r} +lon_0={lon!r} +ellps=WGS84"
    )
