"""A CSV file's columns as arrays, wherever its header is and whatever separates its cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from uav_relay.errors import InputError
from uav_relay.files import read_text
from uav_relay.logs.cells import BLANKS, decimal_mark, settle_clock, to_clock, to_numbers
from uav_relay.logs.columns import Columns, check_columns, match_columns
from uav_relay.onboard.vectors import Array
from uav_relay.world.formats.imported import Account, printable

MAX_ROWS = 5_000_000
MAX_COLUMNS = 2000
_HEADER_LINES = 200
_CHUNK_CELLS = 200_000


@dataclass
class Table:
    columns: Columns
    values: dict[int, Array]
    """By column: numbers, seconds for a clock, and for the link an index into `links`."""
    links: list[str]
    clock: bool
    """Whether the times were written as dates or times of day."""


def read_table(path: Path, mapping: Sequence[tuple[str, str]], account: Account) -> Table:
    text = read_text(path)
    if "\0" in text[:4096]:
        raise InputError("not a text file; save it as CSV")
    if text.count("\n") > MAX_ROWS + _HEADER_LINES:
        raise InputError(f"over the limit of {MAX_ROWS:,} rows")
    try:
        skip, delimiter, columns = _find_header(text, mapping)
        check_columns(columns, mapping)
        return _convert(_chunks(text, skip, delimiter, columns, account), columns, account)
    except csv.Error as error:
        raise InputError(f"not valid CSV: {error}") from None


def _lines(text: str, delimiter: str = ",") -> Iterator[str]:
    lines = (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))
    return (" ".join(line.split()) for line in lines) if delimiter == " " else lines


def _find_header(text: str, mapping: Sequence[tuple[str, str]]) -> tuple[int, str, Columns]:
    """The line that names the most roles, with its number and its delimiter."""
    best: tuple[tuple[int, int], int, str, Columns] | None = None
    for number, line in enumerate(islice(_lines(text), _HEADER_LINES), 1):
        line = line.lstrip("#%/ ").rstrip()[:100_000]
        if not re.search(r"[^\W\d_]", line):
            continue
        for delimiter in ",;\t|" if re.search("[,;\t|]", line) else " ":
            cells = next(
                csv.reader(_lines(line, delimiter), delimiter=delimiter, skipinitialspace=True)
            )
            if len(cells) > MAX_COLUMNS:
                raise InputError(f"line {number}: over the limit of {MAX_COLUMNS:,} columns")
            columns = match_columns([" ".join(cell.split()) for cell in cells], mapping)
            score = (len(columns.roles) + bool(columns.signals), len(set(columns.names)))
            if best is None or score > best[0]:
                best = score, number, delimiter, columns
    if best is None or best[0][1] < 2:
        raise InputError("found no header: a line must name the columns, such as t,x,y,z,rssi_base")
    return best[1:]


def _chunks(
    text: str, skip: int, delimiter: str, columns: Columns, account: Account
) -> Iterator[list[tuple[str, ...]]]:
    """A few thousand rows at a time, column by column."""
    lines = islice(_lines(text, delimiter), skip, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    width, rows = len(columns.names), []
    for row in reader:
        if row and row[0].startswith("#") and not row[0].lower().startswith("#n/a"):
            continue
        if len(row) != width:
            if any(map(str.strip, row[width:])):
                hint = "; decimal commas need quotes, or semicolons between cells" * (
                    delimiter == ","
                )
                raise InputError(
                    f"line {skip + reader.line_num}: {len(row)} cells under {width} names{hint}"
                )
            row = row[:width] + [""] * (width - len(row))
        if any(row):
            rows.append(row)
        if len(rows) * width >= _CHUNK_CELLS:
            yield list(zip(*rows))
            rows = []
    if rows:
        yield list(zip(*rows))


def _convert(chunks: Iterator[list[tuple[str, ...]]], columns: Columns, account: Account) -> Table:
    roles, links = columns.roles, dict[str, int]()
    parts: dict[int, list[Array]] = {}
    junk: dict[int, str] = {}
    for chunk in chunks:
        if not parts:
            own = [decimal_mark(cells[:2000]) for cells in chunk]
            marks = [mark or max(own, key=lambda m: own.count(m) * bool(m)) for mark in own]
            clock = (
                sum(":" in cell for cell in chunk[roles["time"]][:100]) > len(chunk[0][:100]) / 2
            )
            if not columns.signals:
                _guess_signals(chunk, marks, columns, account)
            parts = {i: [] for i in [*roles.values(), *columns.signals] if i != roles.get("date")}
        for index, part in parts.items():
            cells: Sequence[str] = chunk[index]
            if index == roles.get("link"):
                part.append(np.array([links.setdefault(c.strip(), len(links)) for c in cells]))
                continue
            if index == roles["time"] and clock:
                if "date" in roles:
                    cells = [f"{day} {time}" for day, time in zip(chunk[roles["date"]], cells)]
                part.append(to_clock(cells))
            else:
                part.append(to_numbers(cells, marks[index]))
            for row in np.flatnonzero(np.isnan(part[-1].reshape(len(cells), -1)).all(axis=1)):
                if cells[row].strip().lower() not in BLANKS:
                    example = junk.setdefault(index, printable(cells[row].strip()))
                    name = printable(columns.names[index])
                    account.left_out[f"unreadable '{name}', such as '{example}'"] += 1
    if not parts:
        raise InputError("no rows under the header")
    values = {index: np.concatenate(parts.pop(index)) for index in list(parts)}
    if clock:
        values[roles["time"]] = settle_clock(values[roles["time"]])
    for role, index in roles.items():
        if index in values and np.isnan(values[index]).all():
            found = f"it holds '{junk[index]}'" if index in junk else "it is empty"
            raise InputError(f"column '{printable(columns.names[index])}' gives no {role}: {found}")
    return Table(columns, values, list(links), clock)


def _guess_signals(
    chunk: list[tuple[str, ...]], marks: list[str | None], columns: Columns, account: Account
) -> None:
    """Columns named after their links alone are told by their values."""
    for index in columns.others:
        values = to_numbers(chunk[index], marks[index])
        values = values[~np.isnan(values)]
        if len(values) and ((values < -10) & (values > -200)).mean() > 0.7:
            columns.signals.append(index)
            account.guessed[f"'{printable(columns.names[index])}' is a signal strength"] += 1
    if not columns.signals:
        names = ", ".join(printable(columns.names[index]) for index in columns.others[:40])
        raise InputError(
            f"no column for the signal strength{' among ' * bool(names)}{names}; "
            "name each with --column rssi=NAME"
        )
    if len(columns.signals) > 1:
        columns.roles.pop("link", None)
