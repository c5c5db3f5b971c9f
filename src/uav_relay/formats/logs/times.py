"""A log's time column as seconds."""

import numpy as np

from uav_relay.core.account import Account
from uav_relay.core.vectors import Array
from uav_relay.formats.logs.cells import DAY_S
from uav_relay.formats.logs.columns import unit
from uav_relay.formats.logs.table import Table

# Each unit's name, its seconds, and the step from which the next one is likelier.
_UNITS = [
    ("seconds", 1.0, 20),
    ("milliseconds", 1e-3, 1e4),
    ("microseconds", 1e-6, 1e7),
    ("nanoseconds", 1e-9, np.inf),
]
_SHEET_1970 = 25_569  # spreadsheets count days from 1900
_SHUFFLED = 2.0  # sorting by time lengthens the path this much only if it mixes flights
_PLAIN_STEP_S = 5.0
_LONGEST_STEP_S = 600.0


def seconds(table: Table, account: Account) -> Array:
    """(rows,) from the log's own zero, NaN where unknown."""
    if "time" not in table.columns.roles:
        account.guessed["rows are in order and 1 s apart, with no time (--column time=NAME)"] += 1
        return np.arange(float(table.rows))
    index = table.columns.roles["time"]
    t = table.values[index]
    known = np.unique(t[np.isfinite(t)])
    if cause := _why_lost(known, table.clock):
        account.guessed[f"rows are in order and 1 s apart, since {cause}"] += len(t) > 1
        return np.where(np.isfinite(t), np.arange(len(t)), np.nan)
    if table.clock:
        return t
    size, step = np.nanmedian(np.abs(t)), np.median(np.diff(known))
    scale = unit(table.columns.names[index]) or _guess_unit(size, step, account)
    return (t - _SHEET_1970 * (scale == DAY_S and size > 1)) * scale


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


def _why_lost(known: Array, clock: bool) -> str | None:
    """Why the distinct times tell nothing, if so. Rounding can leave a flight with two."""
    if not clock and len(known) <= 2 and all(t >= 1e9 and t == float(f"{t:.5e}") for t in known):
        return (
            f"a spreadsheet has rounded the times to {known[0]:.5E}; "
            "use the original file, or format the column as a number before saving"
        )
    return "every row has the same time" if len(known) == 1 else None


def _guess_unit(size: float, step: float, account: Account) -> float:
    for _, scale, _ in _UNITS:
        # Since 1970, every recent date is between 1e9 and 4e9 seconds. So is half an hour
        # since boot in microseconds, which only the step tells apart.
        if 1e9 <= size * scale < 4e9 and step * scale < _LONGEST_STEP_S:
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
