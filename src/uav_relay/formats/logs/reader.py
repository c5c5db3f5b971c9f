"""A flight log, from one file or from two that are joined on time."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array
from uav_relay.formats.logs.cells import DAY_S
from uav_relay.formats.logs.columns import (
    Columns,
    Datum,
    check_mapping,
    datum,
    names_a_gain,
    parse_mapping,
    require_role,
)
from uav_relay.formats.logs.formats import read_tables
from uav_relay.formats.logs.layout import Layout
from uav_relay.formats.logs.positions import fill_gaps, positions, positions_at
from uav_relay.formats.logs.rows import Chunk, split
from uav_relay.formats.logs.samples import samples
from uav_relay.formats.logs.table import Table
from uav_relay.formats.logs.times import in_order, seconds
from uav_relay.geometry.geodesy import Origin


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
    holds_gains: bool
    """Whether the signal's columns are named as gains or losses, which need no transmit power."""


@dataclass
class _Source:
    path: Path
    columns: Columns
    chunks: Iterator[Chunk]


def read_log(path: Path, layout: Layout, origin: Origin | None = None) -> Log:
    """A geodetic log's origin defaults to its first fix."""
    account = Account()
    try:
        return _read(path, layout, origin, account)
    except InputError as error:  # a wrong guess may be the cause
        guesses = "".join(f"\nGuessed: {guess}" for guess in +account.guessed)
        raise InputError(f"{error}{guesses}") from None


def _read(path: Path, layout: Layout, origin: Origin | None, account: Account) -> Log:
    track, radio = _sources(path, layout, account)
    with _naming(track.path):
        table = _track_table(track, layout, track is radio, account)
        t = seconds(table, account)
        position, origin = positions(table, layout.height_m, origin, account)
    if track is radio:
        rows, t = in_order(t, position, account)
        position = fill_gaps(t, position[rows], account)
    else:
        _tell(track.columns, table.rows, account)
        with _naming(radio.path):
            require_role(radio.columns, "time")
            clock, table = table.clock, Table(radio.columns, radio.chunks, True, account)
            offset_s, clocks = layout.time_offset_s or 0.0, clock and table.clock
            rows, t, position = _join(table, t, position, offset_s, clocks, account)
    placed = np.isfinite(position).all(axis=1)
    account.left_out["row without a position"] += int((~placed).sum())
    with _naming(radio.path):
        links, t, position, reading = samples(
            table, rows[placed], t[placed], position[placed], layout.signal_unit, account
        )
    _tell(radio.columns, int(placed.sum()), account, table.radio.helpers if table.radio else [])
    roles = track.columns.roles
    zero = datum(track.columns.names[roles["z"]]) if "z" in roles else "ground"
    gains = all(names_a_gain(radio.columns.names[index]) for index in radio.columns.signals)
    t, geodetic = t - t[0], "lat" in roles
    return Log(path, links, t, position, reading, origin, account, geodetic, zero, gains)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except csv.Error as error:
        raise InputError(f"{path}: not valid CSV: {error}") from None
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None


def _sources(path: Path, layout: Layout, account: Account) -> tuple[_Source, _Source]:
    """The table with the positions and the one with the signal, which may be the same."""
    mapping, files = parse_mapping(layout.columns), []
    for each in filter(None, (path, layout.second_file)):
        with _naming(each):
            texts = read_tables(each, layout, account)
            files.append([_Source(each, *split(text, mapping, account)) for text in texts])
    with _naming(path):
        check_mapping([source.columns for file in files for source in file], mapping)
        if len(files) == 2 and not files[0][0].columns.placed:
            files.reverse()
        track, radio = files[0][0], files[-1][-1]
        if track is radio and layout.time_offset_s is not None:
            raise InputError(
                "--time-offset is for two files, one with positions and one with signal"
            )
    if track is not radio:
        for role in ("x", "y", "z", "lat", "lon"):
            radio.columns.roles.pop(role, None)
    return track, radio


def _track_table(track: _Source, layout: Layout, alone: bool, account: Account) -> Table:
    roles = track.columns.roles
    if alone and not roles.keys() & {"x", "y", "lat", "lon"} and track.columns.signals:
        names = ", ".join(map(printable, track.columns.names[:40]))
        raise InputError(
            f"no position among {names}; name it with --column lat=NAME --column lon=NAME, "
            "or give a second file that has it"
        )
    if layout.height_m is not None:
        roles.pop("z", None)
    needed = ["lat", "lon"] if roles.keys() & {"lat", "lon"} else ["x", "y"]
    for role in needed + ["z"] * (layout.height_m is None) + ["time"] * (not alone):
        require_role(track.columns, role)
    return Table(track.columns, track.chunks, alone, account)


def _join(
    radio: Table, fix_t: Array, fixes: Array, offset_s: float, clocks: bool, account: Account
) -> tuple[Array, Array, Array]:
    """The radio's rows in order, with their times and the positions at those."""
    t = seconds(radio, account) + offset_s
    rows = np.argsort(t, kind="stable")[: np.isfinite(t).sum()]
    account.left_out["row without a time"] += len(t) - len(rows)
    days = round((np.nanmin(fix_t) - t[rows[0]]) / DAY_S)
    if clocks and days and min(np.nanmin(fix_t), t[rows[0]]) < DAY_S:
        account.guessed["both files are of one day, though only one has a date"] += 1
        t += days * DAY_S
    position = positions_at(t[rows], fix_t, fixes)
    apart_s = np.nanmin(fix_t) - t[rows[0]]
    hint = f"if the two began together, give --time-offset={offset_s + apart_s:.3f}"
    if t[rows[0]] > np.nanmax(fix_t) or t[rows[-1]] < np.nanmin(fix_t):
        side = "before" if apart_s > 0 else "after"
        raise InputError(f"its times begin {abs(apart_s):,.0f} s {side} the positions'; {hint}")
    if np.isnan(position).any(axis=1).mean() > 0.5:
        account.guessed[f"the clocks agree, though most readings have no position; {hint}"] += 1
    return rows, t[rows], position


def _tell(columns: Columns, rows: int, account: Account, helpers: list[int] | None = None) -> None:
    names = [printable(name) for name in columns.names]
    used = [f"{role} '{names[index]}'" for role, index in columns.roles.items()]
    used += [f"rssi '{names[index]}'" for index in columns.signals[:12]]
    account.read[f"row, with {', '.join(used)}" + ", …" * (len(columns.signals) > 12)] += rows
    if unused := [names[index] for index in columns.others if index not in (helpers or [])]:
        listed = ", ".join(unused[:12]) + ", …" * (len(unused) > 12)
        account.left_out[f"column: {listed}"] += len(unused)
