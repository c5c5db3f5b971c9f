"""A log's times as seconds, and two logs' times on one clock."""

import numpy as np

from uav_relay.core.account import Account
from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array
from uav_relay.formats.logs.cells import DAY_S, is_clock, to_clock
from uav_relay.formats.logs.names import unit
from uav_relay.formats.logs.table import Table

RECENT_S = 1e9  # since 1970; a later time is a date, and an earlier one counts from some start
_LATEST_S = 4e9
_IN_STEP_S = 2.0  # two clocks that differ steadily, though one gives whole seconds
# Each unit's name, its seconds, and the step from which the next one is likelier.
_UNITS = [
    ("seconds", 1.0, 20),
    ("milliseconds", 1e-3, 1e4),
    ("microseconds", 1e-6, 1e7),
    ("nanoseconds", 1e-9, np.inf),
]
_SHEET_1970 = 25_569  # spreadsheets count days from 1900
_SHUFFLED = 2.0  # sorting by time lengthens the path this much only if it mixes flights
_PLAIN_STEP_S = 5.0  # a longer step between rows may mean a wrong unit
_LONGEST_STEP_S = 600.0
_ZONE_STEP_S, _FARTHEST_ZONE_S = 1800, 14 * 3600


def drop_unset_clock(table: Table) -> None:
    """A column of ??:??:?? is no time."""
    index = table.columns.roles.get("time")
    if index is not None and table.top[index].str.fullmatch(r"[?:\s-]*").all():
        table.columns.drop("time")


def seconds(table: Table, rows: int = 0) -> Array:
    """From the log's own zero, NaN where unknown. `rows` is for a log without times."""
    guessed, index = table.account.guessed, table.columns.roles.get("time")
    if index is None:
        guessed["rows are in order and 1 s apart, with no time (--column time=NAME)"] += 1
        return np.arange(float(rows))
    clock = is_clock(table.top[index])
    if not (clock and table.top[index].str.match(r"\s*\d+:").any()):
        table.columns.drop("date")
    t = _clock(table, index) if clock else table.numbers([index])[index]
    known = np.unique(t[np.isfinite(table.filled(index, t, "time"))])
    if cause := _why_lost(known, clock):
        guessed[f"rows are in order and 1 s apart, since {cause}"] += len(t) > 1
        return np.where(np.isfinite(t), np.arange(len(t)), np.nan)
    if clock:
        return t
    size, step = np.nanmedian(np.abs(t)), np.median(np.diff(known))
    scale = unit(table.name(index)) or _guess_unit(size, step, table.account)
    return (t - _SHEET_1970 * (scale == DAY_S and size > 1)) * scale


def _clock(table: Table, index: int) -> Array:
    cells = table.text(index)
    date = table.columns.roles.get("date")
    # A spreadsheet's number for the day is left out, and the time of day serves alone.
    if date is not None and not table.top[date].str.fullmatch(r"\s*\d{5}([.,]0*)?").any():
        days = table.text(date).str.removesuffix(" 00:00:00")
        cells = (days + " " + cells).where(cells != "", "")
    t = table.note_junk(index, cells, to_clock(cells))
    if (t > RECENT_S).mean() > 0.5:
        t[t < RECENT_S] = np.nan  # a clock that has not been set yet
    known = ~np.isnan(t)
    if known.any() and t[known].max() < DAY_S:  # times of day alone start again at midnight
        steps = np.diff(t[known], prepend=t[known][0])
        t[known] -= DAY_S * np.cumsum(np.round(steps / DAY_S))
    return t


def _why_lost(known: Array, clock: bool) -> str | None:
    """Why the distinct times tell nothing, if so. Rounding can leave a flight with two."""
    if not clock and len(known) <= 2 and all(RECENT_S <= t == float(f"{t:.5e}") for t in known):
        return (
            f"a spreadsheet has rounded the times to {known[0]:.5E}; "
            "use the original file, or format the column as a number before saving"
        )
    return "every row has the same time" if len(known) == 1 else None


def _guess_unit(size: float, step: float, account: Account) -> float:
    for _, scale, _ in _UNITS:
        # Since 1970, every recent date is between 1e9 and 4e9 seconds. So is half an hour
        # since boot in microseconds, which only the step tells apart.
        if RECENT_S <= size * scale < _LATEST_S and step * scale < _LONGEST_STEP_S:
            return scale
    if (30_000 < size < 70_000 or size < 1) and step < 5e-4:
        account.guessed["times are a spreadsheet's days"] += 1
        return DAY_S
    name, scale, _ = next(entry for entry in _UNITS if step < entry[2])
    if step > _PLAIN_STEP_S:
        account.guessed[
            f"times are {name}, so rows are {step * scale:.3g} s apart; "
            "if not, end the column's name in _s, _ms, _us or _ns"
        ] += 1
    return scale


def in_order(t: Array, position: Array, account: Account) -> tuple[Array, Array]:
    """The rows that have a time, in the order of the flight; and their times."""
    rows = np.flatnonzero(np.isfinite(t))
    account.left_out["row without a time"] += len(t) - len(rows)
    by_time = rows[np.argsort(t[rows], kind="stable")]
    if _flown_m(position[by_time]) <= _SHUFFLED * _flown_m(position[rows]):
        return by_time, t[by_time]
    account.guessed["several flights share these times, so the rows keep their order"] += 1
    steps = np.diff(t[rows], prepend=t[rows[0]])
    return rows, np.cumsum(np.where(steps < 0, np.median(np.abs(steps)), steps))


def _flown_m(position: Array) -> float:
    fixes = position[np.isfinite(position[:, 0]), :2]
    return float(np.nansum(np.linalg.norm(np.diff(fixes, axis=0), axis=1)))


def on_one_clock(track: Table, fix_t: Array, radio: Table, t: Array, offset_s: float) -> Array:
    """A second file's times on the clock of the positions, by GPS time where a log has that."""
    guessed = track.account.guessed
    by_the_hour = _tells_the_hour(track, fix_t) and _tells_the_hour(radio, t)
    start, end = np.nanmin(fix_t), np.nanmax(fix_t)
    if by_the_hour:
        track_offset_s = track.utc_offset_s or 0.0
        t = t + (radio.utc_offset_s or 0.0)
        starts = start + track_offset_s, np.nanmin(t)
        if min(starts) < DAY_S < max(starts):
            guessed["both files are of one day, though only one has a date"] += 1
            t += DAY_S * round((starts[0] - starts[1] - offset_s) / DAY_S)
        t -= track_offset_s
        by_gps = track.utc_offset_s is not None or radio.utc_offset_s is not None
        guessed["the files are joined by GPS time or UTC; a time without a zone is UTC"] += by_gps
    t = t + offset_s
    apart_s = start - np.nanmin(t)
    hint = f"if the two began together, give --time-offset={offset_s + apart_s:.3f}"
    zone_s = _ZONE_STEP_S * round(apart_s / _ZONE_STEP_S)
    if by_the_hour and 0 < abs(zone_s) <= _FARTHEST_ZONE_S:
        hint = f"if their time zones differ, give --time-offset={offset_s + zone_s:g}, or {hint}"
    inside = ((t >= start) & (t <= end)).sum() / np.isfinite(t).sum()
    if np.nanmin(t) > end or np.nanmax(t) < start:
        side = "before" if apart_s > 0 else "after"
        raise InputError(f"its times begin {abs(apart_s):,.0f} s {side} the positions'; {hint}")
    if inside < 0.5:
        doubt = "the clocks agree, though most readings have no position"
        guessed[doubt if by_the_hour and not zone_s else f"{doubt}; {hint}"] += 1
    return t


def dated(table: Table, t: Array) -> Array:
    """The times of a table that may have UTC beside a clock of its own, as apps' exports do."""
    columns = table.columns
    if "time" in columns.given or _tells_the_hour(table, t):
        return t
    for index in sorted(columns.candidates("time"), key=lambda k: "local" in table.name(k).lower()):
        written = is_clock(table.top[index])
        utc = to_clock(table.text(index)) if written else table.numbers([index])[index]
        if RECENT_S < np.nanmedian(utc) < _LATEST_S:
            # The table's own clock is often the finer one, so it is kept if it runs with UTC.
            low, middle, high = np.nanpercentile(utc - t, [5, 50, 95])
            if high - low < _IN_STEP_S:
                table.utc_offset_s = float(middle)
                return t
            columns.roles["time"] = index
            return utc
    return t


def _tells_the_hour(table: Table, t: Array) -> bool:
    written = is_clock(table.top[table.columns.roles["time"]])
    return written or table.utc_offset_s is not None or bool(np.nanmedian(t) > RECENT_S)
