"""Fences as Mission Planner and MAVProxy save them: mission items, or a list of points.

pymavlink's loaders give the rows but not the zones, and the plain install does not have them.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from uav_relay.core.errors import InputError
from uav_relay.core.settings import validate
from uav_relay.formats.fences.zones import MOST_ZONES, Zone, combined
from uav_relay.geometry.fence import MAX_FENCE_M
from uav_relay.geometry.geodesy import Origin
from uav_relay.onboard.limits import MAX_CORNERS

_HEADER = "QGC WPL"
_ITEM_FIELDS, _COMMAND, _SIZE, _PLACE = 12, 3, 4, slice(8, 10)
# MAV_CMD_NAV_FENCE_*, and whether the drone stays inside. The block ends where rally points begin.
_POLYGONS, _CIRCLES = {5001: True, 5002: False}, {5003: True, 5004: False}
_FIXED_CIRCLE, _HOME_CIRCLE = 5003, 5005
_FENCE_COMMANDS = range(5001, 5100)
_MOST_LINES = 10 * MAX_CORNERS
Rows = list[tuple[int, list[float]]]
"""Each line's number, and the numbers on it."""


def zones(text: str, path: Path) -> dict[str, Zone]:
    """By their names in errors."""
    lines = [line.partition("#")[0].strip() for line in text.split("\n")]
    used = [(number, line) for number, line in enumerate(lines, 1) if line]
    try:
        if len(used) > _MOST_LINES:
            raise InputError(f"over the limit of {_MOST_LINES:,} lines")
        if used and used[0][1].startswith(_HEADER):
            found = _items(_rows(used[1:], _ITEM_FIELDS, "a whole mission item"))
        else:
            found = _outline(_rows(used, 2, "a latitude and a longitude"), path)
        return {name: validate(Zone, zone, name) for name, zone in found.items()}
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def stored_area(items: Sequence[Sequence[float]], origin: Origin, home: Sequence[float]) -> Any:
    """What an autopilot's fence allows. Each item is a command, a size, a latitude and a longitude.

    `home` is in metres.
    """
    import shapely

    rows: Rows = []
    for number, (command, size, *place) in enumerate(items):
        if command == _HOME_CIRCLE:
            command, place = _FIXED_CIRCLE, origin.to_geodetic(home)[::-1].tolist()
        if command in _POLYGONS | _CIRCLES:
            rows.append((number, [0, 0, 0, command, size, 0, 0, 0, *place]))
    found = _items(rows) if rows else {}
    zones = {name: validate(Zone, zone, name) for name, zone in found.items()}
    inside, keep_out = combined(zones, origin, Path("its zones"))
    anywhere = shapely.box(-MAX_FENCE_M, -MAX_FENCE_M, MAX_FENCE_M, MAX_FENCE_M)
    area = shapely.Polygon(inside) if inside else anywhere
    return area - shapely.union_all([shapely.Polygon(), *map(shapely.Polygon, keep_out)])


def _rows(lines: list[tuple[int, str]], count: int, what: str) -> Rows:
    rows = []
    for number, line in lines:
        try:
            values = [float(word) for word in line.replace(",", " ").split()]
        except ValueError:
            values = []
        if len(values) != count:
            raise InputError(f"line {number}: expected {what}, not {line[:60]!r}")
        rows.append((number, values))
    return rows


def _items(rows: Rows) -> dict[str, Any]:
    """Each corner of a polygon says how many it has. Home and the return point bound nothing."""
    rows = [(number, item) for number, item in rows if item[_COMMAND] in _FENCE_COMMANDS]
    found: dict[str, Any] = {}
    while rows:
        number, item = rows[0]
        name, command, size = f"line {number}", int(item[_COMMAND]), item[_SIZE]
        if command in _CIRCLES:
            circle = {"center": item[_PLACE], "radius": size}
            found[name], rows = {"inclusion": _CIRCLES[command], "circle": circle}, rows[1:]
        elif command in _POLYGONS:
            count = int(size) if 3 <= size <= len(rows) else 1
            corners = [corner for _, corner in rows[:count]]
            alike = [c[_PLACE] for c in corners if (c[_COMMAND], c[_SIZE]) == (command, size)]
            if len(alike) != size:
                raise InputError(f"{name}: a polygon of {size:g} corners begins, but is not whole")
            found[name], rows = {"inclusion": _POLYGONS[command], "polygon": alike}, rows[count:]
        else:
            raise InputError(f"{name}: the fence command {command} is no polygon or fixed circle")
    if not 0 < len(found) <= 2 * MOST_ZONES:
        raise InputError(f"it has {len(found)} fence zones, and needs 1 to {2 * MOST_ZONES}")
    return found


def _outline(rows: Rows, path: Path) -> dict[str, Any]:
    """A fence is its return point and then a closed outline. A .poly file is the outline alone."""
    points = [point for _, point in rows]
    if len(points) < 3:
        raise InputError(f"it has {len(points)} points, and an outline needs at least 3")
    if points[1] == points[-1]:
        return {"the outline": {"polygon": points[1:]}}
    if points[0] == points[-1] or path.suffix.lower() == ".poly":
        return {"the outline": {"polygon": points}}
    raise InputError(
        "the outline is not closed, so its first point may be a corner or the return point; "
        "repeat the first corner on a last line"
    )
