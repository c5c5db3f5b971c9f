"""Latitude and longitude to local east-north metres, and back."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from uav_relay.core.errors import InputError
from uav_relay.core.settings import Settings
from uav_relay.core.vectors import Array


class Origin(Settings):
    """Where the east-north-up frame touches WGS84. The ground is flat, at z = 0."""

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
        if origin is None:
            raise InputError(f"{field}: latitude and longitude need an 'origin'")
        if not origin.near(self.lon, self.lat):
            swapped = origin.near(self.lat, self.lon)
            cause = "latitude and longitude are swapped" if swapped else "over 100 km away"
            raise InputError(f"{field}: {cause}; the origin is at {origin}")
        east, north = origin.to_local([self.lon, self.lat]).tolist()
        return east, north, self.height


@lru_cache(maxsize=16)
def _tangent_plane(lat: float, lon: float) -> Any:
    import pyproj

    # The ellipsoidal orthographic projection is the east and north of the tangent frame.
    return pyproj.Transformer.from_pipeline(
        "+proj=pipeline +step +proj=unitconvert +xy_in=deg +xy_out=rad "
        f"+step +proj=ortho +lat_0={lat!r} +lon_0={lon!r} +ellps=WGS84"
    )
