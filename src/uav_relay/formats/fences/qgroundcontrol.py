"""The geofence of a QGroundControl plan."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field

from uav_relay.core.errors import InputError
from uav_relay.core.settings import validate
from uav_relay.formats.fences.zones import MOST_ZONES, Circle, Zone
from uav_relay.onboard.limits import MAX_CORNERS


class _Fence(BaseModel):
    polygons: list[Zone] = Field([], max_length=MOST_ZONES)
    circles: list[Zone] = Field([], max_length=MOST_ZONES)
    polygon: list[list[float]] = Field([], max_length=MAX_CORNERS)  # the file's version 1


class _Mission(BaseModel, allow_inf_nan=False):
    home: list[float | None] = Field([], alias="plannedHomePosition")


def zones(plan: Any, path: Path) -> dict[str, Zone]:
    """By their names in errors."""
    if not isinstance(plan, dict) or "geoFence" not in plan:
        raise InputError(f"{path}: no QGroundControl plan: it has no 'geoFence'")
    fence = validate(_Fence, plan["geoFence"], f"{path}: geoFence")
    found = {f"geoFence.polygons[{k}]": zone for k, zone in enumerate(fence.polygons)}
    found |= {f"geoFence.circles[{k}]": zone for k, zone in enumerate(fence.circles)}
    if fence.polygon:
        found["geoFence.polygon"] = validate(Zone, {"polygon": fence.polygon}, f"{path}: geoFence")
    if not found:
        raise InputError(f"{path}: geoFence: it has no polygon and no circle")
    for name, zone in found.items():
        if zone.circle and zone.round_home:
            zone.circle = Circle(center=_home(plan, f"{path}: {name}"), radius=zone.circle.radius)
    return found


def _home(plan: dict[str, Any], field: str) -> list[float]:
    """A plan without a take-off has its home at zero."""
    place = validate(_Mission, plan.get("mission") or {}, f"{field}: mission").home[:2]
    if len(place) < 2 or not any(place):
        raise InputError(
            f"{field}: it is centred on home, but the plan has no plannedHomePosition; "
            "add a take-off to the plan, or fix the circle's centre"
        )
    return [degrees or 0.0 for degrees in place]
