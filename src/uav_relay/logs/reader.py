"""A CSV flight log as samples: a time, a position and a reading for each link."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError
from uav_relay.core.geodesy import Origin
from uav_relay.core.vectors import Array
from uav_relay.logs.columns import Datum, datum, parse_mapping
from uav_relay.logs.positions import fill_gaps, positions
from uav_relay.logs.table import Table
from uav_relay.logs.times import seconds
from uav_relay.onboard.mission import MAX_USERS

MAX_CELLS = 100_000_000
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
    datum: Datum
    """What the heights are measured from, if their column's name says."""


def read_log(path: Path, columns: Sequence[str] = (), origin: Origin | None = None) -> Log:
    """`columns` holds ROLE=NAME pairs. A geodetic log's origin defaults to its first fix."""
    mapping, account = parse_mapping(columns), Account()
    try:
        table = Table(path, mapping, account)
        t = seconds(table, account)
        position, origin = positions(table, origin, account)
        rows = np.argsort(t, kind="stable")[: np.isfinite(t).sum()]
        account.left_out["row without a time"] += len(t) - len(rows)
        position = fill_gaps(t[rows], position[rows], account)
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
    zero = datum(names[roles["z"]])
    return Log(path, links, t - t[0], position, reading, origin, account, "lat" in roles, zero)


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
