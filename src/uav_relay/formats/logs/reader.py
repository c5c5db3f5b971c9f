"""A flight log, from one file or from two that are joined on time."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError, suggest
from uav_relay.core.vectors import Array
from uav_relay.formats.logs.columns import parse_pairs
from uav_relay.formats.logs.files import read_tables
from uav_relay.formats.logs.header import guess_roles
from uav_relay.formats.logs.layout import Layout
from uav_relay.formats.logs.links import samples
from uav_relay.formats.logs.names import is_above_sea, names_a_gain, signal_words
from uav_relay.formats.logs.positions import fill_gaps, find_pair, positions_at, read_track
from uav_relay.formats.logs.table import Table
from uav_relay.formats.logs.times import dated, drop_unset_clock, in_order, on_one_clock, seconds
from uav_relay.geometry.geodesy import Origin

_MOST_LISTED = 12  # names of columns in one line of the account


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
    ground_m: float | None
    """Among the heights, if the log has a height above the ground or the take-off."""
    above_sea: bool
    """Whether the heights are named as counting from sea level."""
    holds_gains: bool
    """Whether the signal's columns are named as gains or losses, which need no transmit power."""


def read_log(path: Path, layout: Layout, origin: Origin | None = None) -> Log:
    """A geodetic log's origin defaults to its first fix."""
    account = Account()
    try:
        # The libraries warn of mixed and empty columns, which the account tells in its own words.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _read(path, layout, origin, account)
    except InputError as error:  # a wrong guess may be the cause
        guesses = "".join(f"\nGuessed: {guess}" for guess in +account.guessed)
        raise InputError(f"{error}{guesses}") from None


def _read(path: Path, layout: Layout, origin: Origin | None, account: Account) -> Log:
    (track_path, track), (radio_path, radio) = _sources(path, layout, account)
    with _naming(track_path):
        position, origin, ground_m = read_track(track, layout.height_m, origin)
        if track is not radio:
            track.columns.require("time")
        t = seconds(track, len(position))
    with _naming(radio_path):
        if track is radio:
            rows, t = in_order(t, position, account)
            position = fill_gaps(t, position[rows], account)
        else:
            track.columns.drop("link")
            radio.columns.drop("x", "y", "z", "lat", "lon")
            radio.columns.require("time")
            fix_t, t = t, seconds(radio)
            if layout.second_file:  # one file has one clock
                fix_t, t = dated(track, fix_t), dated(radio, t)
                t = on_one_clock(track, fix_t, radio, t, layout.time_offset_s or 0.0)
            _tell(track, len(fix_t))
            rows = np.argsort(t, kind="stable")[: np.isfinite(t).sum()]
            account.left_out["row without a time"] += len(t) - len(rows)
            t, position = t[rows], positions_at(t[rows], fix_t, position)
        placed = np.isfinite(position).all(axis=1)
        account.left_out["row without a position"] += int((~placed).sum())
        rows, t, position = rows[placed], t[placed], position[placed]
        links, t, position, reading = samples(radio, rows, t, position, layout.signal_unit)
    _tell(radio, len(rows))
    roles = track.columns.roles
    geodetic, sea = "lat" in roles, "z" in roles and is_above_sea(track.name(roles["z"]))
    gains = all(names_a_gain(radio.name(index)) for index in radio.columns.signals)
    t = t - t[0]
    return Log(path, links, t, position, reading, origin, account, geodetic, ground_m, sea, gains)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except pd.errors.ParserError as error:
        raise InputError(f"{path}: not valid CSV: {printable(error)}") from None
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None


def _sources(path: Path, layout: Layout, account: Account) -> list[tuple[Path, Table]]:
    """The table with the positions and the one with the signal, which may be the same."""
    pairs, files = parse_pairs(layout.columns), []
    if layout.time_offset_s is not None and not layout.second_file:
        raise InputError("--time-offset is for two files, one with positions and one with signal")
    for each in filter(None, (path, layout.second_file)):
        with _naming(each):
            tables = read_tables(each, layout, pairs, account)
            if tables[0].columns.headless:
                guess_roles(tables[0])
            find_pair(tables[0])
            drop_unset_clock(tables[0])
        files.append([(each, table) for table in tables])
    every = [table.columns for file in files for _, table in file]
    names = [name for each in every for name in each.typed_names if name]
    for role, name in pairs:
        if name.casefold() not in map(str.casefold, names):
            hint = suggest(name, map(printable, names))
            raise InputError(f"{path}: --column {role}={name}: no such column; {hint}")
    has_signal = every[0].signals or any(map(signal_words, names))
    if len(every) == 1 and has_signal and not every[0].roles.keys() & {"x", "y", "lat", "lon"}:
        raise InputError(
            f"{path}: no position among {every[0].listed()}; name it with "
            "--column lat=NAME --column lon=NAME, or give a second file that has it"
        )
    if not every[0].placed:
        files.reverse()
    return [files[0][0], files[-1][-1]]


def _tell(table: Table, rows: int) -> None:
    columns, signals = table.columns, table.columns.signals
    used = [f"{role} '{table.name(index)}'" for role, index in columns.roles.items()]
    used += [f"rssi '{table.name(index)}'" for index in signals[:_MOST_LISTED]]
    table.account.read[f"row, with {', '.join(used)}" + ", …" * (len(signals) > _MOST_LISTED)] += (
        rows
    )
    unused = [index for index in columns.others if index not in columns.helpers]
    table.account.left_out[f"column: {columns.listed(unused, _MOST_LISTED)}"] += len(unused)
