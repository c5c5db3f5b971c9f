"""A log's position columns as metres east, north and up."""

import shlex

import numpy as np

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError
from uav_relay.core.settings import MAX_COORDINATE_M
from uav_relay.core.vectors import Array
from uav_relay.formats.logs.columns import Columns, unit, words
from uav_relay.formats.logs.table import Table
from uav_relay.geometry.geodesy import Origin, in_polar_ice

_LONGEST_GAP_S = (5.0, 20.0)  # between two fixes: twice the usual one, within these
_LOWEST_FLIGHT_MM = 5000


def positions(
    table: Table, height_m: float | None, origin: Origin | None, account: Account
) -> tuple[Array, Origin | None]:
    """(rows, 3), NaN where unknown. Columns x and y that hold degrees become lon and lat."""
    columns, roles = table.columns, table.columns.roles

    def metres(role: str) -> Array:
        return table.values[roles[role]] * (unit(columns.names[roles[role]]) or 1.0)

    height = columns.names[roles["z"]] if height_m is None else "height_m"
    down = "down" in columns.mapped or bool({"down", "d"} & set(words(height)))
    z = metres("z") * (-1 if down else 1) if height_m is None else np.full(table.rows, height_m)
    if "x" in roles and _holds_degrees(table):
        roles["lon"], roles["lat"] = roles.pop("x"), roles.pop("y")
        flags = _flags(columns, east="lon", north="lat")
        account.guessed[f"x and y are longitude and latitude; if metres, give {flags}"] += 1
    if "x" in roles:
        plan = np.column_stack([metres("x"), metres("y")])
        if height_m is None:
            _check_frame(columns, z, down, account)
        if np.nanmax(np.abs(plan)) > MAX_COORDINATE_M:
            zero = np.nanmedian(plan, axis=0).round(-3)
            plan, origin = plan - zero, None
            account.guessed[
                f"positions are projected; 0, 0 is put at {zero[0]:.0f}, {zero[1]:.0f}"
            ] += 1
    else:
        degrees = np.column_stack([table.values[roles[role]] for role in ("lon", "lat")])
        fixes = degrees[_has_fix(degrees)]
        if len(fixes) and np.abs(np.median(fixes, axis=0)).max() > 2e7:
            degrees = degrees / 1e7
            account.guessed["latitude and longitude are in 1e-7 degrees, as in MAVLink"] += 1
            z = z if unit(height) else _from_mavlink(z, height, account)
        plan, origin = _from_degrees(degrees, origin, "lat" in columns.mapped)
    position = np.column_stack([plan, z])
    return np.where(np.abs(position) <= MAX_COORDINATE_M, position, np.nan), origin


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


def _holds_degrees(table: Table) -> bool:
    """As metres, such a flight would creep over a hand's breadth, away from the origin."""
    columns = table.columns
    x, y = columns.roles["x"], columns.roles["y"]
    if columns.mapped & {"east", "north"}:
        return False
    if unit(columns.names[x]):
        return words(columns.names[x])[-1].startswith("deg")
    plan = np.column_stack([table.values[x], table.values[y]])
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
    settled = named or columns.mapped & {"x", "y", "east", "north"}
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
    fixed &= (np.abs((degrees - (lon, lat) + 180) % 360 - 180) < 0.9).all(axis=1)
    fixed &= (np.abs(degrees) <= (180, 90)).all(axis=1)
    if not fixed.any():
        raise InputError("the positions are scattered over more than 100 km")
    origin = origin or Origin(lat=degrees[fixed][0, 1], lon=degrees[fixed][0, 0])
    plan = np.full(degrees.shape, np.nan)
    plan[fixed] = origin.to_local(degrees[fixed])
    return plan, origin
