"""The sheet of an Excel workbook that holds the log."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from datetime import timedelta
from itertools import islice
from typing import Any

import pandas as pd

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError, require, suggest
from uav_relay.core.files import MAX_FILE_BYTES
from uav_relay.formats.logs.columns import Pairs
from uav_relay.formats.logs.header import HEADER_LINES, Line, find_header, roles_named
from uav_relay.formats.logs.limits import MAX_COLUMNS, MAX_ROWS
from uav_relay.formats.logs.table import Table


def read(data: bytes, name: str | None, pairs: Pairs, account: Account) -> Table:
    size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
    if size > MAX_FILE_BYTES:
        raise InputError(f"unpacks to {size:,} bytes, over the limit of {MAX_FILE_BYTES:,}")
    openpyxl = require("openpyxl", "logs")
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    tops = {sheet.title: _first_lines(_rows(sheet)) for sheet in book.worksheets}
    if not name:
        name = max(tops, key=lambda k: max((roles_named(n, pairs) for n in tops[k]), default=0))
        guess = f"sheet '{printable(name)}' is the log, of {', '.join(map(printable, tops))}"
        account.guessed[f"{guess} (--sheet)"] += len(tops) > 1
    if name not in tops:
        raise InputError(f"--sheet {name}: no such sheet; {suggest(name, tops)}")
    columns, skip, _ = find_header(tops[name], pairs)
    width = len(columns.names)  # a note may stand beside the table
    most = min(MAX_ROWS, MAX_FILE_BYTES // width)
    rows = [row[:width] for row in islice(_rows(book[name]), skip, skip + most + 1)]
    if len(rows) > most:
        raise InputError(f"sheet '{printable(name)}' is over the limit of {most:,} rows")
    frame = pd.DataFrame([row for row in rows if row], dtype=object).reindex(columns=range(width))
    return Table.of(columns, frame, account)


def _rows(sheet: Any) -> Iterator[list[Any]]:
    """`read_excel` would fill the whole rectangle up to a stray cell, before any limit is seen."""
    sheet.reset_dimensions()  # some writers state a wrong size
    for cells in sheet.iter_rows(values_only=True):
        row = list(map(_number_or_text, cells))
        while row and row[-1] is None:
            row.pop()
        if len(row) > MAX_COLUMNS:
            raise InputError(f"over the limit of {MAX_COLUMNS:,} columns")
        yield row


def _number_or_text(value: Any) -> Any:
    if isinstance(value, timedelta):
        return value.total_seconds()
    return value if isinstance(value, int | float | None) else " ".join(str(value).split()) or None


def _first_lines(rows: Iterable[list[Any]]) -> list[Line]:
    numbered = enumerate(islice(rows, HEADER_LINES), 1)
    return [Line(n, ["" if cell is None else str(cell) for cell in row]) for n, row in numbered]
