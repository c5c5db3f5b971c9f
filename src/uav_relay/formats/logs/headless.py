"""Which column holds what in a file without a header, from the values."""

from collections.abc import Sequence

import numpy as np

from uav_relay.core.account import Account
from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array
from uav_relay.formats.logs.cells import decimal_mark, is_clock, look_like_dbm, to_numbers
from uav_relay.formats.logs.columns import Columns, match_columns

_FLIGHT_DEGREES = 0.9  # no flight spans more
_UNIX_S = 1e9  # a recent date; no other column rises from so high
_HOW = "number the columns from 1, as in --column time=1 --column x=2 --column y=3 --column z=4"


def guess_columns(
    cells: Sequence[Sequence[str]], mapping: Sequence[tuple[str, str]], account: Account
) -> Columns:
    """`cells` holds the first rows, column by column. The user's mapping gives numbers."""
    names = [f"column {number}" for number in range(1, len(cells) + 1)]
    columns = match_columns(names, [(role, f"column {name}") for role, name in mapping])
    columns.headless = True
    values = {k: to_numbers(cells[k], decimal_mark(cells[k])) for k in columns.others}
    values = {k: each[np.isfinite(each)] for k, each in values.items() if np.isfinite(each).any()}
    guessed: dict[int, str] = {}

    def take(role: str, index: int | None) -> None:
        if index is not None and role not in columns.roles:
            columns.roles[role], guessed[index] = index, role
            values.pop(index, None)

    pair = next((k for k in values if _degrees(values[k]) and _degrees(values.get(k + 1))), None)
    if pair is not None and not columns.placed:
        lon_first = np.abs(values[pair]).max() > 90
        take("lat", pair + 1 if lon_first else pair)
        take("lon", pair if lon_first else pair + 1)
    clock = next((k for k in columns.others if is_clock(cells[k])), None)
    if clock and not is_clock(cells[clock - 1]) and clock - 1 not in {*values, *guessed}:
        take("date", clock - 1)
    take("time", clock)
    rising = (k for k, each in values.items() if _rises(each) and (not k or each[0] > _UNIX_S))
    take("time", next(rising, None))
    if not columns.placed and len(values) > len(columns.signals) + 2:
        raise InputError(f"found no header, and the values do not show the position; {_HOW}")
    if not columns.signals:
        columns.signals = [k for k in values if look_like_dbm(values[k])]
        guessed |= dict.fromkeys(columns.signals, "rssi")
    rest = [k for k in values if k not in columns.signals]
    if columns.placed and len(rest) == 1:
        take("z", rest[0])
    if guessed:
        flags = " ".join(f"--column {guessed[index]}={index + 1}" for index in sorted(guessed))
        account.guessed[f"no header, so the columns are as with {flags}"] += 1
    return columns


def _degrees(values: Array | None) -> bool:
    if values is None or not values.any():
        return False
    fixes = values[values != 0]
    fine = np.abs(fixes - fixes.round(3)).max() > 0
    return bool(fine and np.abs(fixes).max() <= 180 and np.ptp(fixes) < _FLIGHT_DEGREES)


def _rises(values: Array) -> bool:
    return bool(values[-1] > values[0] >= 0 and (np.diff(values) >= 0).mean() > 0.95)
