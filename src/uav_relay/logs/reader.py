"""A CSV flight log as samples: a time, a position and a reading for each link."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from uav_relay.errors import InputError
from uav_relay.geodesy import Origin
from uav_relay.logs.columns import parse_mapping, unit, words
from uav_relay.logs.table import Table
from uav_relay.onboard.mission import MAX_USERS
from uav_relay.onboard.vectors import Array
from uav_relay.settings import MAX_COORDINATE_M
from uav_relay.world.formats.imported import Account, printable

MAX_CELLS = 100_000_000
_LONGEST_GAP_S = 5.0
_SAMPLE_M = 5.0


@dataclass
class Log:
    path: Path
    links: list[str]
    t: Array
    """(n,) seconds from the first sample."""
    position: Array
    """(n, 3) east, north and the log's own height."""
    reading_db: Array
    """(n, links), NaN where missing."""
    origin: Origin | None
    account: Account
    geodetic: bool
    above_sea: bool
    """Whether the height column's name says so."""


def read_log(path: Path, columns: Sequence[str] = (), origin: Origin | None = None) -> Log:
    """`columns` holds ROLE=NAME pairs. A geodetic log's origin defaults to its first fix."""
    mapping, account = parse_mapping(columns), Account()
    try:
        table = Table(path, mapping, account)
        t = _seconds(table, account)
        position, origin = _positions(table, origin, account)
        rows = np.argsort(t, kind="stable")[: np.isfinite(t).sum()]
        account.left_out["row without a time"] += len(t) - len(rows)
        position = _fill_gaps(t[rows], position[rows], account)
        placed = np.isfinite(position).all(axis=1)
        account.left_out["row without a position"] += int((~placed).sum())
        rows, position = rows[placed], position[placed]
        links, t, position, reading = _samples(table, rows, t[rows], position, account)
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
    names = table.columns.names
    used = ", ".join(f"{role} '{printable(names[i])}'" for role, i in table.columns.roles.items())
    account.read[f"row, with {used}"] += len(rows)
    if unused := [printable(names[index]) for index in table.columns.others]:
        account.left_out[f"column: {', '.join(unused[:12])}" + ", …" * (len(unused) > 12)] += len(
            unused
        )
    roles = table.columns.roles
    above_sea = bool(re.search("msl|sea|wgs|ellips", names[roles["z"]], re.IGNORECASE))
    return Log(path, links, t - t[0], position, reading, origin, account, "lat" in roles, above_sea)


def _seconds(table: Table, account: Account) -> Array:
    index = table.columns.roles["time"]
    t, stated = table.values[index], unit(table.columns.names[index])
    if table.clock:
        return t
    size, known = np.nanmedian(np.abs(t)), np.unique(t[np.isfinite(t)])
    step = np.median(np.diff(known)) if len(known) > 1 else 1.0
    # Since 1970, every recent date is between 1e9 and 4e9 seconds.
    epoch = next((s for s in (1.0, 1e-3, 1e-6, 1e-9) if 1e9 <= size * s < 4e9), None)
    if stated or epoch:
        scale = stated or epoch or 1.0
    elif 30_000 < size < 70_000 and step < 5e-4:
        scale = 86_400.0
        account.guessed["times are a spreadsheet's days"] += 1
    else:
        scale = 1.0
        account.guessed["times are seconds; if not, end the column's name in _ms or _us"] += int(
            step >= 20
        )
    return (t - known[0]) * scale


def _positions(
    table: Table, origin: Origin | None, account: Account
) -> tuple[Array, Origin | None]:
    roles, names = table.columns.roles, table.columns.names

    def metres(role: str) -> Array:
        return table.values[roles[role]] * (unit(names[roles[role]]) or 1.0)

    z = metres("z") * (-1 if {"down", "d"} & set(words(names[roles["z"]])) else 1)
    if "x" in roles:
        plan = np.column_stack([metres("x"), metres("y")])
        if np.nanmedian(z) < -5:
            raise InputError(
                f"column '{printable(names[roles['z']])}' is mostly negative: if the frame is "
                "north-east-down, name the columns north, east and down"
            )
        if np.nanmax(np.abs(plan)) > MAX_COORDINATE_M:
            zero = np.nanmedian(plan, axis=0).round(-3)
            plan, origin = plan - zero, None
            account.guessed[
                f"positions are projected; 0, 0 is put at {zero[0]:.0f}, {zero[1]:.0f}"
            ] += 1
    else:
        degrees = np.column_stack([table.values[roles[role]] for role in ("lon", "lat")])
        plan, origin = _from_degrees(degrees, origin, account)
    position = np.column_stack([plan, z])
    return np.where(np.abs(position) <= MAX_COORDINATE_M, position, np.nan), origin


def _from_degrees(degrees: Array, origin: Origin | None, account: Account) -> tuple[Array, Origin]:
    fixed = np.isfinite(degrees).all(axis=1) & degrees.any(axis=1)  # 0, 0 means no fix
    if not fixed.any():
        raise InputError("no row has a latitude and a longitude")
    if np.abs(np.median(degrees[fixed], axis=0)).max() > 2e7:
        degrees = degrees / 1e7
        account.guessed["latitude and longitude are in 1e-7 degrees, as in MAVLink"] += 1
    lon, lat = np.sort(degrees[fixed], axis=0)[fixed.sum() // 2]
    if abs(lat) > 90 or abs(lon) > 180:
        swapped = abs(lon) <= 90 and abs(lat) <= 180
        cause = "the two are swapped" if swapped else "if they are metres, map them to x and y"
        raise InputError(f"latitude {lat:.7g}, longitude {lon:.7g} is no place on Earth: {cause}")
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


def _fill_gaps(t: Array, position: Array, account: Account) -> Array:
    """A receiver often reports more rarely than the radio, or on rows of its own."""
    before = np.isfinite(position).all(axis=1).sum()
    for values in position.T:
        known, gaps = np.isfinite(values), np.flatnonzero(np.isnan(values))
        if known.any():
            ends = np.concatenate([[-np.inf], t[known], [np.inf]])
            after = np.searchsorted(ends, t[gaps])
            gaps = gaps[
                (ends[after] - ends[after - 1] <= _LONGEST_GAP_S) | (ends[after] == t[gaps])
            ]
            values[gaps] = np.interp(t[gaps], t[known], values[known])
    filled = int(np.isfinite(position).all(axis=1).sum() - before)
    account.guessed["position, between the rows either side"] += filled
    return position


def _readings(table: Table, index: int, rows: Array, account: Account) -> Array:
    name, values = table.columns.names[index], table.values.pop(index)[rows]
    real = (np.abs(values) < 200) & (values != 0)
    typical = np.median(values[real]) if real.any() else -100.0
    if typical < -30:
        real &= values < 30
    account.left_out["reading that marks no signal, such as 0 or -999"] += int(
        (np.isfinite(values) & ~real).sum()
    )
    if typical > 0 and "loss" in name.lower():
        values = -values
    elif typical > 0:
        account.guessed[f"'{printable(name)}' is in decibels, though it is positive"] += 1
    return np.where(real, values, np.nan)


def _samples(
    table: Table, rows: Array, t: Array, position: Array, account: Account
) -> tuple[list[str], Array, Array, Array]:
    columns = table.columns
    signals = list(dict.fromkeys(columns.signals))
    reading = np.column_stack([_readings(table, index, rows, account) for index in signals])
    heard = np.isfinite(reading)
    if not heard.any():
        raise InputError("no row has a time, a position and a signal strength")
    if "link" in columns.roles:
        link = table.values[columns.roles["link"]][rows]
        named = np.array([bool(name) for name in table.links])[link]
        account.left_out["reading without a link"] += int((heard[:, 0] & ~named).sum())
        used, link = np.unique(link[named], return_inverse=True)
        links = [table.links[index] for index in used]
        _check_links(len(links))
        t, position, reading = _gather(
            t[named], position[named], link, reading[named, 0], len(links)
        )
    else:
        links = [columns.link_name(index) for index in signals]
        if len(set(links)) < len(links):
            links = [columns.names[index] for index in signals]
        if len(set(links)) < len(links):
            raise InputError(f"two columns are named '{printable(max(links, key=links.count))}'")
        _check_links(len(links))
        counts = heard.sum(axis=1)
        if len(links) == 1 and (np.diff(t) == 0).sum() > 0.4 * len(t):
            account.guessed["all one link, though times repeat (--column link=NAME)"] += 1
        if counts.max() == 1 and (len(links) > 1 or counts.mean() < 0.5):  # a row for each reading
            row, link = np.nonzero(heard)
            t, position, reading = _gather(t[row], position[row], link, reading[heard], len(links))
    return [printable(name) for name in links], t, position, reading


def _check_links(count: int) -> None:
    if not 0 < count <= MAX_USERS + 1:
        raise InputError(
            f"{count:,} links, where the limit is 1 to {MAX_USERS + 1}; if the wrong column "
            "was taken for the link, give --column link=NAME"
        )


def _gather(
    t: Array, position: Array, link: Array, reading: Array, links: int
) -> tuple[Array, Array, Array]:
    """One row per reading to one per sample, which ends when a link is heard again."""
    ticks = np.diff(t, prepend=t[0]) > 0
    # Where readings share their times, those already say what belongs together.
    breaks = ticks if ticks.mean() < 0.75 else np.zeros(len(t), bool)
    flown = np.cumsum(np.linalg.norm(np.diff(position, axis=0, prepend=position[:1]), axis=1))
    starts, seen, limit = np.zeros(len(t), bool), set[int](), -1.0
    for row, (index, cut, distance) in enumerate(
        zip(link.tolist(), breaks.tolist(), flown.tolist())
    ):
        if cut or index in seen or distance > limit:
            starts[row], seen, limit = True, set(), distance + 2 * _SAMPLE_M
        seen.add(index)
    sample = np.cumsum(starts) - 1
    if (sample[-1] + 1) * links > MAX_CELLS:
        raise InputError(f"over the limit of {MAX_CELLS:,} samples times links")
    table = np.full((sample[-1] + 1, links), np.nan)
    table[sample, link] = reading
    middle = np.add.reduceat(position, np.flatnonzero(starts)) / np.bincount(sample)[:, None]
    return t[starts], middle, table
