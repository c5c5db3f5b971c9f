"""Geofences as users give them: by latitude and longitude, or as a QGroundControl plan."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from uav_relay.core.errors import InputError
from uav_relay.core.files import locate, parse_json, read_text
from uav_relay.core.settings import LocalPath, Settings, validate
from uav_relay.geometry.geodesy import Geodetic, Origin
from uav_relay.onboard.mission import MAX_CORNERS

MAX_PLAN_BYTES = 20_000_000
_MOST_SHAPES = 100
_QUARTER_SIDES = 8  # of the polygon that stands for a circle
_OUTSIDE = 1.005  # at this times the radius, that polygon's sides clear the circle


class _Part(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class _Circle(_Part):
    center: list[float] = Field(min_length=2)
    radius: float = Field(gt=0, le=100_000)


class _Shape(_Part):
    inclusion: bool = True
    polygon: list[list[float]] = Field([], max_length=MAX_CORNERS)
    circle: _Circle | None = None


class _PlanFence(_Part):
    polygons: list[_Shape] = Field([], max_length=_MOST_SHAPES)
    circles: list[_Shape] = Field([], max_length=_MOST_SHAPES)
    polygon: list[list[float]] = Field([], max_length=MAX_CORNERS)  # the file's version 1


class _Named(Settings):
    geofence: LocalPath


def local_fences(flight: Any, folder: Path, origin: Origin | None) -> Any:
    """A `flight` block whose `geofence` and `keep_out` are corners in metres."""
    if not isinstance(flight, dict):
        return flight
    fence, zones, changes = flight.get("geofence"), flight.get("keep_out") or [], {}
    if isinstance(zones, list) and zones:
        zones = [_corners(zone, origin, f"flight.keep_out[{k}]") for k, zone in enumerate(zones)]
        changes["keep_out"] = zones
    if path := plan_path(flight, folder):
        try:
            changes["geofence"], more = read_plan(path, origin)
        except InputError as error:
            raise InputError(f"flight.geofence: {error}") from None
        changes["keep_out"] = [*zones, *more] if isinstance(zones, list | tuple) else zones
    elif fence:
        changes["geofence"] = _corners(fence, origin, "flight.geofence")
    return flight | changes


def plan_path(flight: Any, folder: Path) -> Path | None:
    """The file that a `flight` block names as its geofence, if it names one."""
    name = flight.get("geofence") if isinstance(flight, dict) else None
    if not isinstance(name, str | Path):
        return None
    return locate(validate(_Named, {"geofence": name}, "flight").geofence, folder)


def _corners(corners: Any, origin: Origin | None, field: str) -> Any:
    if not isinstance(corners, list | tuple) or len(corners) > MAX_CORNERS:
        return corners  # for the settings to refuse
    return [
        _local(corner, origin, f"{field}[{k}]") if isinstance(corner, dict) else corner
        for k, corner in enumerate(corners)
    ]


def _local(place: dict[str, Any], origin: Origin | None, field: str) -> tuple[float, float]:
    checked = validate(Origin, place, field)
    return Geodetic(lat=checked.lat, lon=checked.lon).to_point(origin, field)[:2]


def read_plan(path: Path, origin: Origin | None) -> tuple[Any, list[Any]]:
    """The corners of the overlap of the plan's inclusion zones, or None, and of each exclusion."""
    import shapely

    plan = parse_json(read_text(path, MAX_PLAN_BYTES), path)
    if not isinstance(plan, dict) or "geoFence" not in plan:
        raise InputError(f"{path}: no QGroundControl plan: it has no 'geoFence'")
    fence = validate(_PlanFence, plan["geoFence"], f"{path}: geoFence")
    shapes = {f"polygons[{k}]": shape for k, shape in enumerate(fence.polygons)}
    shapes |= {f"circles[{k}]": shape for k, shape in enumerate(fence.circles)}
    shapes |= {"polygon": _Shape(polygon=fence.polygon)} if fence.polygon else {}
    if not shapes:
        raise InputError(f"{path}: geoFence: it has no polygon and no circle")
    areas = [
        (shape.inclusion, _area(shape, origin, f"{path}: geoFence.{name}"))
        for name, shape in shapes.items()
    ]
    inside = [area for inclusion, area in areas if inclusion]
    zones = [area.exterior.coords[:-1] for inclusion, area in areas if not inclusion]
    if not inside:
        return None, zones
    overlap = shapely.intersection_all(inside)
    if overlap.geom_type != "Polygon" or overlap.is_empty:
        raise InputError(
            f"{path}: geoFence: the drone keeps inside all inclusion zones at once, "
            "and these do not overlap in one piece"
        )
    return overlap.exterior.coords[:-1], zones


def _area(shape: _Shape, origin: Origin | None, field: str) -> Any:
    import shapely

    pairs = [shape.circle.center] if shape.circle else shape.polygon
    points = [_local(dict(zip(("lat", "lon"), pair)), origin, field) for pair in pairs]
    if shape.circle:
        radius = shape.circle.radius * (1 if shape.inclusion else _OUTSIDE)
        return shapely.Point(points[0]).buffer(radius, _QUARTER_SIDES)
    if len(points) < 3 or not (polygon := shapely.Polygon(points)).is_valid:
        raise InputError(f"{field}: it crosses itself or encloses nothing")
    return polygon
