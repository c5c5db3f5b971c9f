"""A log's position columns as metres east, north and up."""

import re
import shlex
from typing import NamedTuple

import numpy as np

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError
from uav_relay.core.settings import MAX_COORDINATE_M
from uav_relay.core.vectors import Array
from uav_relay.formats.logs.cells import to_numbers
from uav_relay.formats.logs.columns import Columns
from uav_relay.formats.logs.names import fit, is_relative, unit, words
from uav_relay.formats.logs.table import Table
from uav_relay.geometry.geodesy import Origin, in_polar_ice

_LONGEST_GAP_S = (5.0, 20.0)  # between two fixes: twice the usual one, within these
_LOWEST_FLIGHT_MM = 5000
_BATCH = 50_000  # fixes projected at once, for the memory
FLIGHT_DEGREES = 0.9  # no flight spans more
_PAIR = re.compile(r"^[(\[ ]*([+-]?\d{1,3}[.,]\d+)[ ,;]+([+-]?\d{1,3}[.,]\d+)[)\] ]*$")


class Track(NamedTuple):
    position: Array
    """(rows, 3), NaN where unknown."""
    origin: Origin | None
    ground_m: float | None
    """Among the heights, if the log says."""


def read_track(table: Table, height_m: float | None, origin: Origin | None) -> Track:
    """Columns x and y that hold degrees become lon and lat."""
    columns, roles, guessed = table.columns, table.columns.roles, table.account.guessed
    plan, in_mavlink_units = _plan(table), False
    if "x" in roles and _holds_degrees(columns, plan):
        roles["lon"], roles["lat"] = roles.pop("x"), roles.pop("y")
        flags = _flags(columns, east="lon", north="lat")
        guessed[f"x and y are longitude and latitude; if metres, give {flags}"] += 1
    if "x" in roles:
        plan *= [unit(table.name(roles[role])) or 1.0 for role in "xy"]
        if np.nanmax(np.abs(plan)) > MAX_COORDINATE_M:
            zero = np.nanmedian(plan, axis=0).round(-3)
            plan, origin = plan - zero, None
            guessed[f"positions are projected; 0, 0 is put at {zero[0]:.0f}, {zero[1]:.0f}"] += 1
    else:
        fixes = plan[_has_fix(plan)]
        if in_mavlink_units := bool(len(fixes) and np.abs(np.median(fixes, axis=0)).max() > 2e7):
            plan /= 1e7
            guessed["latitude and longitude are in 1e-7 degrees, as in MAVLink"] += 1
        plan, origin = _from_degrees(plan, origin, "lat" in columns.given)
    if height_m is None:
        z, ground_m = _heights(table, in_mavlink_units)
    else:
        columns.drop("z")
        z, ground_m = np.full(len(plan), height_m), 0.0
    position = np.column_stack([plan, z])
    position[np.abs(position) > MAX_COORDINATE_M] = np.nan
    return Track(position, origin, ground_m)


def find_pair(table: Table) -> None:
    """Gives both roles to a column that holds "lat lon", as EdgeTX's GPS does."""
    columns = table.columns
    named = [columns.roles[role] for role in ("lat", "lon") if role in columns.roles]
    for index in () if columns.placed else named or columns.others:
        if table.top[index].str.match(_PAIR).any():
            columns.drop("x", "y")
            columns.roles["lat"] = columns.roles["lon"] = index
            return


def _plan(table: Table) -> Array:
    """(rows, 2) x and y, or longitude and latitude, as they are written."""
    columns, guessed = table.columns, table.account.guessed
    roles = ("lon", "lat") if columns.roles.keys() & {"lat", "lon"} else ("x", "y")
    east, north = map(columns.require, roles)
    if east == north:
        lon_first = re.search("(?i)(lon|lng).*lat", table.name(east))
        guessed[
            f"'{table.name(east)}' holds {'lon, then lat' if lon_first else 'lat, then lon'}"
        ] += 1
        halves = table.text(east).str.extract(_PAIR)
        return np.column_stack(
            [to_numbers(halves[k], None) for k in ((0, 1) if lon_first else (1, 0))]
        )
    rank = fit(table.name(north), "lat")
    open_choice = "lat" in roles and "lat" not in columns.given
    if open_choice and rank and rank[0]:
        # Where no name says whose position it is, the aircraft's is the one that changes most.
        pairs = [(east, north), *zip(columns.candidates("lon"), columns.candidates("lat"))]
        east, north = max(pairs, key=lambda pair: _spread(table, pair))
        columns.roles.update(lon=east, lat=north)
        guessed[f"'{table.name(north)}' is the aircraft's (--column lat=NAME)"] += 1
    values = table.numbers([east, north])
    plan = np.column_stack([table.filled(k, values[k], r) for k, r in zip((east, north), roles)])
    if open_choice and not any(map(_changes, plan.T)):
        others = [k for k in columns.others if {"lat", "latitude"} & set(words(table.name(k)))]
        if moving := [k for k, lat in table.numbers(others).items() if _changes(lat)]:
            raise InputError(
                f"'{table.name(north)}' never changes, but {columns.listed(moving)} does; "
                "name the aircraft's with --column lat=NAME --column lon=NAME --column z=NAME"
            )
    return plan


def _changes(degrees: Array) -> bool:
    known = degrees[np.nan_to_num(degrees) != 0]
    return bool((known != known[:1]).any())


def _spread(table: Table, pair: tuple[int, int]) -> float:
    degrees = np.column_stack(list(table.numbers(pair).values()))
    fixes = degrees[_has_fix(degrees)]
    return float(fixes.std(axis=0).sum()) if len(fixes) else 0.0


def _own_height(columns: Columns) -> None:
    """Of heights that only a prefix tells apart, the aircraft's begins as its latitude does."""
    rank = fit(columns.names[columns.require("z")], "z")
    if "lat" in columns.roles and rank and rank[0] and not columns.given & {"z", "alt", "down"}:
        prefix = words(columns.names[columns.roles["lat"]])[:1]
        heights = [columns.roles["z"], *columns.candidates("z")]
        columns.roles["z"] = min(heights, key=lambda k: words(columns.names[k])[:1] != prefix)


def _heights(table: Table, in_mavlink_units: bool) -> tuple[Array, float | None]:
    """Metres up, and the ground among them if the log has a height above it."""
    columns, guessed = table.columns, table.account.guessed
    _own_height(columns)
    first = columns.roles["z"]
    heights = table.numbers([first, *columns.candidates("z")])
    live = [index for index, z in heights.items() if np.nan_to_num(z).any()]
    index = live[0] if live and not columns.given & {"z", "alt", "down"} else first
    if index != first:
        guessed[f"'{table.name(index)}' is the height, as '{table.name(first)}' is always 0"] += 1
    columns.roles["z"], name = index, table.name(index)

    def metres(k: int) -> Array:
        if in_mavlink_units and not unit(table.name(k)):
            return _from_mavlink(heights[k], table.name(k), table.account)
        return heights[k] * (unit(table.name(k)) or 1.0)

    table.filled(index, heights[index], "height")
    down = "down" in columns.given or bool({"down", "d"} & set(words(name)))
    z = -metres(index) if down else metres(index)
    if "x" in columns.roles:
        _check_frame(columns, z, down, table.account)
    if is_relative(name):
        return z, 0.0
    grounds = (np.nanmedian(z - metres(k)) for k in live if is_relative(table.name(k)))
    return z, next((float(ground) for ground in grounds if np.isfinite(ground)), None)


def positions_at(t: Array, fix_t: Array, fixes: Array) -> Array:
    """A receiver often reports more rarely than the radio, or on rows of its own."""
    position, order = np.full((len(t), 3), np.nan), np.argsort(fix_t, kind="stable")
    for column, values in zip(position.T, fixes[order].T):
        known = np.isfinite(values + fix_t[order])
        if known.any():
            times = fix_t[order][known]
            usual_s = np.median(np.diff(times)) if len(times) > 1 else 0.0
            longest_s = np.clip(2 * usual_s, *_LONGEST_GAP_S)
            ends = np.concatenate([[-np.inf], times, [np.inf]])
            after = np.searchsorted(ends, t)
            near = (ends[after] - ends[after - 1] <= longest_s) | (ends[after] == t)
            column[near] = np.interp(t[near], times, values[known])
    return position


def fill_gaps(t: Array, position: Array, account: Account) -> Array:
    gaps = np.isnan(position).any(axis=1)
    between = positions_at(t[gaps], t, position)
    position[gaps] = np.where(np.isnan(position[gaps]), between, position[gaps])
    filled = int(np.isfinite(position[gaps]).all(axis=1).sum())
    account.guessed["position, between the rows either side"] += filled
    return position


def _has_fix(degrees: Array) -> Array:
    return np.asarray(np.isfinite(degrees).all(axis=1) & degrees.any(axis=1))  # 0, 0 means no fix


def _holds_degrees(columns: Columns, plan: Array) -> bool:
    """As metres, such a flight would creep over a hand's breadth, away from the origin."""
    name = columns.names[columns.roles["x"]]
    if columns.given & {"east", "north"}:
        return False
    if unit(name):
        return words(name)[-1].startswith("deg")
    plan = plan[_has_fix(plan)]
    if len(plan) < 2:
        return False
    ends = np.percentile(plan, [2, 98], axis=0)
    step = np.median(np.abs(np.diff(plan, axis=0)))
    return bool(
        1 < np.abs(ends).max() <= 180 and 0 < np.ptp(ends, axis=0).max() < 0.2 and step < 1e-3
    )


def _check_frame(columns: Columns, z: Array, down: bool, account: Account) -> None:
    """Autopilots log north, east and down under the names x, y and z."""
    named = {"east", "easting", "e"} & set(words(columns.names[columns.roles["x"]]))
    settled = named or columns.given & {"x", "y", "east", "north"}
    north, east = ("y", "x") if settled else ("x", "y")
    flags = _flags(columns, north=north, east=east, down="z")
    if np.nanmedian(z) < -5:
        name = printable(columns.names[columns.roles["z"]])
        if down:
            raise InputError(f"column '{name}' is read as down, which puts the flight underground")
        raise InputError(
            f"column '{name}' is mostly negative: if the frame is north-east-down, give {flags}"
        )
    if down and not settled:
        account.guessed[f"x is east; if the frame is north-east-down, give {flags}"] += 1


def _flags(columns: Columns, **roles: str) -> str:
    """The options that give each new role to the column that now has the old one."""
    pairs = (f"{new}={printable(columns.names[columns.roles[old]])}" for new, old in roles.items())
    return " ".join(f"--column {shlex.quote(pair)}" for pair in pairs)


def _from_mavlink(z: Array, name: str, account: Account) -> Array:
    """MAVLink's heights are millimetres, but some exporters convert those and not the degrees."""
    raw = np.nanpercentile(np.abs(z), 95) >= _LOWEST_FLIGHT_MM
    taken = "millimetres, as in MAVLink" if raw else "metres, being too small for millimetres"
    account.guessed[f"'{printable(name)}' is in {taken}; if not, end its name in its unit"] += 1
    return z / 1000 if raw else z


def _from_degrees(degrees: Array, origin: Origin | None, named: bool) -> tuple[Array, Origin]:
    fixed = _has_fix(degrees)
    if not fixed.any():
        raise InputError("no row has a latitude and a longitude")
    lon, lat = np.sort(degrees[fixed], axis=0)[fixed.sum() // 2]
    if abs(lat) > 90 or abs(lon) > 180:
        swapped = abs(lon) <= 90 and abs(lat) <= 180
        cause = "the two are swapped" if swapped else "if they are metres, map them to x and y"
        raise InputError(f"latitude {lat:.7g}, longitude {lon:.7g} is no place on Earth: {cause}")
    if not (origin or named) and in_polar_ice(lon, lat):
        raise InputError(
            f"latitude {lat:.7g}, longitude {lon:.7g} is in the polar ice: the two seem to be "
            "swapped; say which is which with --column lat=NAME --column lon=NAME"
        )
    if origin and not origin.near(lon, lat):
        cause = "latitude and longitude are swapped" if origin.near(lat, lon) else "over 100 km"
        raise InputError(f"the flight is far from the origin at {origin}: {cause}")
    fixed &= (np.abs((degrees - (lon, lat) + 180) % 360 - 180) < FLIGHT_DEGREES).all(axis=1)
    fixed &= (np.abs(degrees) <= (180, 90)).all(axis=1)
    if not fixed.any():
        raise InputError("the positions are scattered over more than 100 km")
    origin = origin or Origin(lat=degrees[fixed][0, 1], lon=degrees[fixed][0, 0])
    plan = np.full(degrees.shape, np.nan)
    for rows in np.array_split(np.flatnonzero(fixed), fixed.sum() // _BATCH + 1):
        plan[rows] = origin.to_local(degrees[rows])
    return plan, origin
