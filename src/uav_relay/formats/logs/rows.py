"""A CSV file's header and rows, wherever the header is and whatever separates the cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from statistics import mode
from typing import Any

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError
from uav_relay.formats.logs.cells import BLANKS
from uav_relay.formats.logs.columns import UNITS, Columns, match_columns
from uav_relay.formats.logs.headless import guess_columns

MAX_ROWS = 5_000_000
MAX_COLUMNS = 2000
HEADER_LINES = 200
_LONGEST_LINE = 100_000
_CHUNK_CELLS = 200_000
_PAIR = re.compile(r"[(\[ ]*([+-]?\d{1,3}[.,]\d+)[ ,;]+([+-]?\d{1,3}[.,]\d+)[)\] ]*")

Chunk = list[tuple[str, ...]]
"""A few thousand rows, column by column."""


def split(
    text: str, mapping: Sequence[tuple[str, str]], account: Account
) -> tuple[Columns, Iterator[Chunk]]:
    if "\0" in text[:4096]:
        raise InputError("not CSV, .xlsx, .tlog, ArduPilot's .bin or .ulg; save it as CSV")
    if text.count("\n") > MAX_ROWS + HEADER_LINES:
        raise InputError(f"over the limit of {MAX_ROWS:,} rows")
    header = find_header(text, mapping)
    if header is None:
        return _without_header(text, mapping, account)
    skip, delimiter, columns = header
    below = [cell.strip("()[] ").lower() for cell in next(_reader(text, delimiter, skip), [])]
    if UNITS.keys() & below and not re.search(r"\d", "".join(below)):  # a row of units
        skip += 1
        for index, unit in enumerate(below[: len(columns.names)]):
            columns.names[index] += f" ({unit})" * (unit in UNITS)
    chunks = _chunks(text, skip, delimiter, len(columns.names), account)
    if len({columns.roles.get(role) for role in ("x", "y", "lat", "lon")} - {None}) < 2:
        chunks = _split_pair(columns, chunks, account)
    return columns, chunks


def _without_header(
    text: str, mapping: Sequence[tuple[str, str]], account: Account
) -> tuple[Columns, Iterator[Chunk]]:
    for skip, line in enumerate(islice(_lines(text), HEADER_LINES)):
        delimiter = next((mark for mark in "\t;|," if mark in line), " ")
        cells: list[str] = next(_reader(line[:_LONGEST_LINE], delimiter), [])
        if len(cells) > MAX_COLUMNS:
            raise InputError(f"line {skip + 1}: over the limit of {MAX_COLUMNS:,} columns")
        if len(cells) > 1 and sum(map(_is_word, cells)) < len(cells) / 2 and cells[0][:1] != "#":
            chunks = _chunks(text, skip, delimiter, len(cells), account)
            if first := next(chunks, None):
                return guess_columns(first, mapping, account), chain([first], chunks)
    raise InputError("found no header and no rows of numbers, such as t,x,y,z,rssi_base")


def _is_word(cell: str) -> bool:
    """As a column's name is, and a number, a date or a blank is not."""
    cell = cell.strip().lower()
    return cell not in BLANKS and bool(re.match(r"\W*\d*_?[^\W\d_]{2}|\W*[^\W\d_]", cell))


def _split_pair(columns: Columns, chunks: Iterator[Chunk], account: Account) -> Iterator[Chunk]:
    """Adds two columns for one that holds both "lat lon", as EdgeTX's GPS does."""
    first = next(chunks, None)
    if first is None:
        return chunks
    chunks = chain([first], chunks)
    named = [columns.roles[role] for role in ("lat", "lon") if role in columns.roles]
    index = next((i for i in named or columns.others if any(map(_PAIR.fullmatch, first[i]))), None)
    if index is None:
        return chunks
    name = printable(columns.names[index])
    order = ("lon", "lat") if re.search("(?i)(lon|lng).*lat", name) else ("lat", "lon")
    account.guessed[f"'{name}' holds {order[0]}, then {order[1]}"] += 1
    for role in order:
        columns.roles[role] = len(columns.names)
        columns.names.append(name)
    columns.names[index] = ""

    def halves(cell: str) -> tuple[str, ...]:
        return match.groups() if (match := _PAIR.fullmatch(cell)) else ("", "")

    return ([*chunk, *zip(*map(halves, chunk[index]))] for chunk in chunks)


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _reader(text: str, delimiter: str, skip: int = 0) -> Any:
    lines: Iterator[str] = islice(_lines(text), skip, None)
    if delimiter == " ":
        lines = (" ".join(line.split()) for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def find_header(text: str, mapping: Sequence[tuple[str, str]]) -> tuple[int, str, Columns] | None:
    """The line that names the most roles, with its number and its delimiter."""
    best: tuple[tuple[int, int], int, str, Columns] | None = None
    for number, line in enumerate(islice(_lines(text), HEADER_LINES), 1):
        line = line.lstrip("#%/ ").rstrip("\n")[:_LONGEST_LINE]
        if not re.search(r"[^\W\d_]", line):
            continue
        for delimiter in ",;\t|" if re.search("[,;\t|]", line) else " ":
            cells = next(_reader(line, delimiter))
            if len(cells) > MAX_COLUMNS:
                raise InputError(f"line {number}: over the limit of {MAX_COLUMNS:,} columns")
            columns = match_columns([" ".join(cell.split()) for cell in cells], mapping)
            named = set(filter(_is_word, columns.names))
            score = (len(columns.roles) + bool(columns.signals), len(named))
            wordy = len(named) > max(len(cells) / 2, 1 if delimiter != " " or score[0] else 2)
            if (wordy or score[0] > 1) and (best is None or score > best[0]):
                best = score, number, delimiter, columns
    if best is None or (not best[0][0] and not _heads_rows(text, *best[1:])):
        return None
    return best[1:]


def _heads_rows(text: str, skip: int, delimiter: str, columns: Columns) -> bool:
    """Whether a line of unknown words is a header, and not a title."""
    below = islice(filter(any, _reader(text, delimiter, skip)), HEADER_LINES)
    return mode([*map(len, below), len(columns.names)]) == len(columns.names)


def _chunks(text: str, skip: int, delimiter: str, width: int, account: Account) -> Iterator[Chunk]:
    reader, rows = _reader(text, delimiter, skip), []
    unfinished = -1 if text.endswith("\n") else text.count("\n") + 1 - skip
    last = 0
    for row in reader:
        spans, last = reader.line_num - last > 1, reader.line_num
        if spans and (lost := max(row, key=len)).count(delimiter) >= width - 1:
            line = skip + last - lost.rstrip("\n").count("\n")
            raise InputError(f"line {line}: a quotation mark is not closed on its line")
        if len(row) != width:
            if not row or row[0].startswith("#"):
                continue
            if "\n" in row[-1]:
                line = skip + reader.line_num - row[-1].rstrip("\n").count("\n")
                raise InputError(f"line {line}: a quotation mark is never closed")
            if any(map(str.strip, row[width:])):
                hint = "; decimal commas and commas in text need quotes, or use semicolons"
                where = f"line {skip + reader.line_num}: {len(row)} cells under {width} names"
                raise InputError(where + hint * (delimiter == ","))
            if len(row) < width and reader.line_num == unfinished:
                account.left_out["last row, which is cut short"] += 1
                continue
            row = row[:width] + [""] * (width - len(row))
        if any(row):
            rows.append(row)
        if len(rows) * width >= _CHUNK_CELLS:
            yield list(zip(*rows))
            rows = []
    if rows:
        yield list(zip(*rows))
