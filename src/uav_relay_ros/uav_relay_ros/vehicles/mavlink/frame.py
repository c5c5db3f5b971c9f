"""Where the autopilot's local positions lie in the mission's frame.

Its metres are those of a sphere, and its zero of height is wherever its filter first settled.
"""

import numpy as np

from uav_relay.core.vectors import Array, norm
from uav_relay.geometry.geodesy import Origin
from uav_relay_ros.vehicles.mavlink.families import Family, LonLat

_FARTHEST_ORIGIN_M = 10_000


class Frame:
    """`pad_m` is the take-off spot's height in the mission's frame."""

    def __init__(self, origin: Origin | None, pad_m: float) -> None:
        self._given, self._pad_m = origin, pad_m
        self.origin = origin
        """The mission's, or else the autopilot's."""
        self.missing = "the autopilot has no global origin yet"
        """Why nothing can be placed, or empty."""
        self.zero_amsl_m = 0.0
        """The autopilot's zero of height, above the sea."""
        self.pad_up_m: float | None = None
        """The take-off spot, above that zero."""
        self._zero: LonLat = (0.0, 0.0)

    def anchor(self, lon: float, lat: float, amsl_m: float) -> None:
        """Take the autopilot's origin."""
        origin = self._given or Origin(lat=lat, lon=lon)
        if origin.near(lon, lat) and norm(origin.to_local([lon, lat])) < _FARTHEST_ORIGIN_M:
            self.origin, self._zero, self.zero_amsl_m, self.missing = origin, (lon, lat), amsl_m, ""
        else:
            self.missing = (
                f"the drone, at {Origin(lat=lat, lon=lon)}, is over 10 km from the origin"
                + ", whose latitude and longitude are swapped" * origin.near(lat, lon)
            )

    @property
    def zero_m(self) -> float:
        """The autopilot's zero of height, in the mission's frame."""
        return self._pad_m - (self.pad_up_m or 0.0)

    def place(self, family: Family, local: Array) -> Array:
        """From the autopilot's east, north and up."""
        assert self.origin is not None
        east, north, up = local.tolist()
        lon_lat = family.lon_lat(self._zero, east, north)
        return np.array([*self.origin.to_local(lon_lat), self.zero_m + up])

    def amsl_m(self, z: float) -> float:
        return self.zero_amsl_m + z - self.zero_m
