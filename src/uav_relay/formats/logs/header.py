"""Where a table begins, and which column holds what if it has no header."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array
from uav_relay.formats.logs.cells import BLANKS, is_clock
from uav_relay.formats.logs.columns import Columns, Pairs
from uav_relay.formats.logs.levels import look_like_dbm
from uav_relay.formats.logs.limits import MAX_COLUMNS
from uav_relay.formats.logs.names import UNITS, signal_words
from uav_relay.formats.logs.positions import FLIGHT_DEGREES
from uav_relay.formats.logs.table import Table
from uav_relay.formats.logs.times import RECENT_S

HEADER_LINES = 200


class Line(NamedTuple):
    """One way to split one of the first lines."""

    number: int
    cells: list[str]
    delimiter: str = ""


def roles_named(line: Line, pairs: Pairs) -> int:
    if sum(map(_is_word, line.cells)) < 2:
        return 0
    columns = Columns(line.cells, pairs)
    return len(columns.roles) + bool(columns.signals or any(map(signal_words, line.cells)))


def find_header(lines: Sequence[Line], pairs: Pairs) -> tuple[Columns, int, str]:
    """The columns of the line that names the most roles, the lines to skip, and the delimiter."""
    for line in lines:
        if len(line.cells) > MAX_COLUMNS:
            raise InputError(f"line {line.number}: over the limit of {MAX_COLUMNS:,} columns")
    lines = [line for line in lines if sum(map(bool, line.cells)) > 1]
    first_row = next((line for line in lines if not _is_wordy(line)), None)
    # A line of unknown words is a header only if it is as wide as the rows, and else a title.
    scores = {
        k: (roles, len(set(filter(_is_word, line.cells))))
        for k, line in enumerate(lines)
        if (roles := roles_named(line, pairs)) > 1
        or (_is_wordy(line) and (roles or len(line.cells) == len((first_row or line).cells)))
    }
    if scores:
        return _with_units(lines[max(scores, key=scores.__getitem__)], lines, pairs)
    if not first_row:
        raise InputError("found no header and no rows of numbers, such as t,x,y,z,rssi_base")
    numbers = [str(k + 1) for k in range(len(first_row.cells))]
    return Columns(numbers, pairs, headless=True), first_row.number - 1, first_row.delimiter


def _with_units(header: Line, lines: Sequence[Line], pairs: Pairs) -> tuple[Columns, int, str]:
    """A row of units under the names becomes part of them."""
    columns, skip, delimiter = Columns(header.cells, pairs), header.number, header.delimiter
    below = next((k for k in lines if k.number > skip and k.delimiter == delimiter), Line(0, []))
    units = [cell.strip("()[] ").lower() for cell in below.cells[: len(columns.names)]]
    if UNITS.keys() & units and not re.search(r"\d", "".join(units)):
        skip = below.number
        for index, unit in enumerate(units):
            columns.names[index] += f" ({unit})" * (unit in UNITS or unit == "%")
    return columns, skip, delimiter


def _is_word(cell: str) -> bool:
    """As a column's name is, and a number, a date or a blank is not."""
    return cell.lower() not in BLANKS and bool(re.match(r"\W*\d*_?[^\W\d_]{2}|\W*[^\W\d_]", cell))


def _is_wordy(line: Line) -> bool:
    return sum(map(_is_word, line.cells)) >= sum(map(bool, line.cells)) / 2 + 0.5


def guess_roles(table: Table) -> None:
    """From the values, for a table without a header."""
    columns, guessed = table.columns, dict[int, str]()
    numbers = {index: table.top_numbers(index) for index in columns.others}
    values = {k: each[np.isfinite(each)] for k, each in numbers.items() if np.isfinite(each).any()}

    def take(role: str, index: int | None) -> None:
        if index is not None and role not in columns.roles:
            columns.roles[role], guessed[index] = index, role
            values.pop(index, None)

    pair = next((k for k in values if _degrees(values[k]) and _degrees(values.get(k + 1))), None)
    if pair is not None and not columns.placed:
        lon_first = np.abs(values[pair]).max() > 90
        take("lat", pair + 1 if lon_first else pair)
        take("lon", pair if lon_first else pair + 1)
    clock = next((k for k in columns.others if is_clock(table.top[k])), None)
    if clock and clock - 1 in columns.others and clock - 1 not in values:
        take("date", clock - 1)
    take("time", clock)
    rising = (k for k, each in values.items() if _rises(each) and (not k or each[0] > RECENT_S))
    take("time", next(rising, None))
    if not columns.placed and len(values) > len(columns.signals) + 2:
        raise InputError(
            "found no header, and the values do not show the position; number the columns "
            "from 1, as in --column time=1 --column x=2 --column y=3 --column z=4"
        )
    if not columns.signals:
        columns.signals = [k for k in values if look_like_dbm(values[k])]
        guessed |= dict.fromkeys(columns.signals, "rssi")
    rest = [k for k in values if k not in columns.signals]
    if columns.placed and len(rest) == 1:
        take("z", rest[0])
    flags = " ".join(f"--column {guessed[index]}={index + 1}" for index in sorted(guessed))
    table.account.guessed[f"no header, so the columns are as with {flags}"] += bool(flags)


def _degrees(values: Array | None) -> bool:
    if values is None or not values.any():
        return False
    fixes = values[values != 0]
    fine = np.abs(fixes - fixes.round(3)).max() > 0
    return bool(fine and np.abs(fixes).max() <= 180 and np.ptp(fixes) < FLIGHT_DEGREES)


def _rises(values: Array) -> bool:
    return bool(values[-1] > values[0] >= 0 and (np.diff(values) >= 0).mean() > 0.95)
