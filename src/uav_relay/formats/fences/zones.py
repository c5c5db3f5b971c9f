"""A fence's polygons and circles, and the area that they leave to fly in."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field

from uav_relay.core.errors import InputError
from uav_relay.core.settings import validate
from uav_relay.geometry.geodesy import Geodetic, Origin
from uav_relay.onboard.limits import MAX_CORNERS

MOST_ZONES = 100
"""Of each shape."""
_QUARTER_SIDES = 8  # of the polygon that stands for a circle
_OUTSIDE = 1.005  # at this times the radius, that polygon's sides clear the circle


class Circle(BaseModel, allow_inf_nan=False):
    center: list[float] = Field(min_length=2)
    radius: float = Field(gt=0, le=100_000)


class Zone(BaseModel, allow_inf_nan=False):
    """As QGroundControl writes it. A place is [latitude, longitude]."""

    inclusion: bool = True
    polygon: list[list[float]] = Field([], max_length=MAX_CORNERS)
    circle: Circle | None = None
    round_home: bool = Field(False, alias="homeCentered")
    """The circle's own centre then means nothing."""


def combined(zones: dict[str, Zone], origin: Origin | None, path: Path) -> tuple[Any, list[Any]]:
    """The corners of the inclusion zones' overlap, or None, and those of each exclusion zone."""
    import shapely

    areas = [(z.inclusion, _area(z, origin, f"{path}: {name}")) for name, z in zones.items()]
    inside = [area for inclusion, area in areas if inclusion]
    keep_out = [area.exterior.coords[:-1] for inclusion, area in areas if not inclusion]
    if not inside:
        return None, keep_out
    overlap = shapely.intersection_all(inside)
    if overlap.geom_type != "Polygon" or overlap.is_empty:
        raise InputError(
            f"{path}: the drone keeps inside all inclusion zones at once, "
            "and these do not overlap in one piece"
        )
    return overlap.exterior.coords[:-1], keep_out


def in_metres(place: dict[str, Any], origin: Origin | None, field: str) -> tuple[float, float]:
    checked = validate(Origin, place, field)
    return Geodetic(lat=checked.lat, lon=checked.lon).to_point(origin, field)[:2]


def _area(zone: Zone, origin: Origin | None, field: str) -> Any:
    import shapely

    pairs = [zone.circle.center] if zone.circle else zone.polygon
    points = [in_metres(dict(zip(("lat", "lon"), pair)), origin, field) for pair in pairs]
    if zone.circle:
        radius = zone.circle.radius * (1 if zone.inclusion else _OUTSIDE)
        return shapely.Point(points[0]).buffer(radius, _QUARTER_SIDES)
    if len(points) < 3 or not (polygon := shapely.Polygon(points)).is_valid:
        raise InputError(f"{field}: it crosses itself or encloses nothing")
    return polygon
