"""An Excel workbook's sheet as text."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import timedelta
from itertools import islice
from typing import Any

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError, require, suggest
from uav_relay.core.files import MAX_FILE_BYTES
from uav_relay.formats.logs.columns import parse_mapping
from uav_relay.formats.logs.layout import Layout
from uav_relay.formats.logs.rows import HEADER_LINES, MAX_COLUMNS, MAX_ROWS, find_header


def read(data: bytes, layout: Layout, account: Account) -> str:
    openpyxl = require("openpyxl", "logs")
    try:
        size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if size > MAX_FILE_BYTES:
            raise InputError(f"unpacks to {size:,} bytes, over the limit of {MAX_FILE_BYTES:,}")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            name = layout.sheet or max(sheets, key=lambda title: _roles(sheets[title], layout))
            if name not in sheets:
                raise InputError(f"--sheet {name}: no such sheet; {suggest(name, sheets)}")
            lines = list(islice(_lines(sheets[name]), 2 * MAX_ROWS))
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails anywhere in the zip and XML readers
        raise InputError(f"not a readable .xlsx workbook: {printable(error)}") from None
    if not layout.sheet and len(sheets) > 1:
        names = ", ".join(map(printable, sheets))
        account.guessed[f"sheet '{printable(name)}' is the log, of {names} (--sheet)"] += 1
    tabs = max((line.count("\t") for line in lines), default=0)  # a note may stand beside the table
    if tabs * len(lines) > MAX_FILE_BYTES:
        raise InputError(f"sheet '{printable(name)}' has over {MAX_FILE_BYTES:,} cells")
    return "".join(line + "\t" * (tabs - line.count("\t")) + "\n" for line in lines)


def _roles(sheet: Any, layout: Layout) -> int:
    top = "\n".join(islice(_lines(sheet), HEADER_LINES))
    header = find_header(top, parse_mapping(layout.columns))
    return len(header[2].roles) + bool(header[2].signals) if header else 0


def _lines(sheet: Any) -> Iterator[str]:
    sheet.reset_dimensions()  # some writers state a wrong size
    for row in sheet.iter_rows():
        line = "\t".join(map(_text, row)).rstrip("\t")
        if line.count("\t") >= MAX_COLUMNS:
            raise InputError(f"over the limit of {MAX_COLUMNS:,} columns")
        yield line


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, timedelta):
        return str(value.total_seconds())
    if cell.is_date and str(value).endswith(" 00:00:00") and "h" not in cell.number_format.lower():
        return str(value.date())
    return " ".join(str(value).replace('"', "'").split())
