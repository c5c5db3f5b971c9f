"""A table in text, wherever the header is and whatever separates the cells."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

import pandas as pd

from uav_relay.core.account import Account
from uav_relay.core.errors import InputError
from uav_relay.formats.logs.columns import Pairs
from uav_relay.formats.logs.header import HEADER_LINES, Line, find_header
from uav_relay.formats.logs.limits import MAX_ROWS
from uav_relay.formats.logs.table import TOP_ROWS, Table

_LONGEST_LINE = 100_000  # characters of a header
_END = "\x03"  # put after the last row, where a quotation that is still open takes it in
# Meshtastic's firmware ends the line before it writes the RSSI, which so precedes the next time.
_LATE_RSSI = re.compile(r"(?<!rssi)\n+(-\d+|0),(?=[\d?]+:|$)", re.MULTILINE)


def read(text: str, pairs: Pairs, account: Account) -> Table:
    if text.count("\n") > MAX_ROWS + HEADER_LINES:
        raise InputError(f"over the limit of {MAX_ROWS:,} rows")
    text = _without_zeros(text, account)
    if ",rx rssi\n" in text[:_LONGEST_LINE]:
        text = _LATE_RSSI.sub(r",\1\n", text)
    columns, skip, delimiter = find_header(list(_first_lines(text)), pairs)
    width, mark = len(columns.names), re.escape(delimiter)
    # Comments and empty rows become blank lines. "#N/A" and "#1" are cells.
    text = re.sub(rf'(?m)^(?:#(?![^\s{mark}]+{mark}).*|[ \t"{mark}]+$)', "", _after(text, skip))
    if (last := text.rpartition("\n")[2]) and last.count(delimiter) < width - 1:
        text = text.removesuffix(last)
        account.left_out["last row, which is cut short"] += 1
    text = delimiter.join(map(str, range(width))) + "\n" + text  # names may repeat; numbers do not
    data = text.encode(errors="replace")
    _check_rows(data, delimiter, width, skip)

    def load(indices: list[int], decimal: str | None, rows: int | None = None) -> pd.DataFrame:
        typing = {"decimal": decimal} if decimal else {"dtype": object, "na_filter": False}
        options = {"sep": delimiter, "skipinitialspace": True, "index_col": False} | typing
        frame = pd.read_csv(io.BytesIO(data), usecols=indices, nrows=rows, **options)
        return frame.set_axis(indices, axis=1)

    return Table(columns, load(list(range(width)), None, TOP_ROWS), load, account)


def _without_zeros(text: str, account: Account) -> str:
    """A logger that loses power leaves zeros, and before them a row that may be cut short."""
    *broken, rest = re.split("\0+", text) if "\0" in text else [text]
    if broken and not re.match(r"[^\x00-\x08\x0e-\x1f]*\n", broken[0]):
        raise InputError("not CSV, .xlsx, .tlog, ArduPilot's .bin or .ulg; save it as CSV")
    account.left_out["row that a power loss cut short"] += sum(p[-1:] != "\n" for p in broken)
    return "".join(part[: part.rfind("\n") + 1] for part in broken) + rest


def _after(text: str, lines: int) -> str:
    return "".join(text.split("\n", lines)[lines:])


def _first_lines(text: str) -> Iterator[Line]:
    for number, whole in enumerate(text.split("\n", HEADER_LINES)[:HEADER_LINES], 1):
        line = whole.lstrip("#%/ ")[:_LONGEST_LINE]
        if whole.startswith("#") and not re.match(r"\W*[^\W\d]", line):
            continue  # a header may be commented out, but a row that is has been discarded
        for delimiter in [mark for mark in "\t;|," if mark in line] or " ":
            cells = next(csv.reader([line.rstrip(" ")], delimiter=delimiter, skipinitialspace=True))
            yield Line(number, [" ".join(cell.split()) for cell in cells], delimiter)


def _check_rows(data: bytes, delimiter: str, width: int, header_line: int) -> None:
    """pandas would drop surplus cells, and let a stray quotation mark swallow rows, in silence."""
    lines = chain(io.TextIOWrapper(io.BytesIO(data), "utf-8"), [_END])
    reader, done = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 0
    with suppress(csv.Error):  # a cell too long to be one
        for row in reader:
            if reader.line_num > done + 1:  # a note may span lines, but holds no whole rows
                longest = max(row, key=len)
                if row[-1].endswith(_END) or longest.count(delimiter) >= width - 1:
                    break
            elif row == [_END]:
                return
            if len(row) > width and any(map(str.strip, row[width:])):
                hint = "; decimal commas and commas in text need quotes, or use semicolons"
                cause = f"{len(row)} cells under {width} names" + hint * (delimiter == ",")
                raise InputError(f"line {header_line + done}: {cause}")
            done = reader.line_num
    raise InputError(f"line {header_line + done}: a quotation mark is not closed on its line")
