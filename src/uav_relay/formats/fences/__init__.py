"""Geofences as users give them: by latitude and longitude, or as a ground station's file."""

from pathlib import Path
from typing import Any

from uav_relay.core.errors import InputError
from uav_relay.core.files import locate, parse_json, read_text
from uav_relay.core.settings import LocalPath, Settings, validate
from uav_relay.formats.fences import ardupilot, qgroundcontrol
from uav_relay.formats.fences.zones import combined, in_metres
from uav_relay.geometry.geodesy import Origin
from uav_relay.onboard.limits import MAX_CORNERS

MAX_FENCE_BYTES = 20_000_000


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
    if path := fence_path(flight, folder):
        try:
            changes["geofence"], more = _read(path, origin)
        except InputError as error:
            raise InputError(f"flight.geofence: {error}") from None
        changes["keep_out"] = [*zones, *more] if isinstance(zones, list | tuple) else zones
    elif fence:
        changes["geofence"] = _corners(fence, origin, "flight.geofence")
    return flight | changes


def fence_path(flight: Any, folder: Path) -> Path | None:
    """The file that a `flight` block names as its geofence, if it names one."""
    name = flight.get("geofence") if isinstance(flight, dict) else None
    if not isinstance(name, str | Path):
        return None
    return locate(validate(_Named, {"geofence": name}, "flight").geofence, folder)


def _corners(corners: Any, origin: Origin | None, field: str) -> Any:
    if not isinstance(corners, list | tuple) or len(corners) > MAX_CORNERS:
        return corners  # for the settings to refuse
    return [
        in_metres(corner, origin, f"{field}[{k}]") if isinstance(corner, dict) else corner
        for k, corner in enumerate(corners)
    ]


def _read(path: Path, origin: Origin | None) -> tuple[Any, list[Any]]:
    text = read_text(path, MAX_FENCE_BYTES)
    if path.suffix.lower() == ".plan" or text.lstrip().startswith("{"):
        zones = qgroundcontrol.zones(parse_json(text, path), path)
    else:
        zones = ardupilot.zones(text, path)
    return combined(zones, origin, path)
