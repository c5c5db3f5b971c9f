"""Every kind of log as text with rows and columns. The content tells the kind, not the name."""

import re
from pathlib import Path

from uav_relay.core.account import Account
from uav_relay.core.errors import InputError
from uav_relay.core.files import read_bytes
from uav_relay.core.text import decode
from uav_relay.formats.logs.formats import autopilots, spreadsheet
from uav_relay.formats.logs.layout import Layout

_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password; save it as .xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
}


def read_tables(path: Path, layout: Layout, account: Account) -> list[str]:
    """One table, or for an autopilot's log two: the positions and the radio's reports."""
    data = read_bytes(path)
    for mark, cause in _REFUSED.items():
        if data.startswith(mark):
            raise InputError(cause)
    if data.startswith(b"PK\x03\x04"):
        return [spreadsheet.read(data, layout, account)]
    if layout.sheet and not layout.second_file:
        raise InputError("--sheet is for .xlsx workbooks, and this is none")
    if tables := autopilots.read(data, path, account):
        return tables
    return [_whole_rows(decode(data, layout.encoding, account), account)]


def _whole_rows(text: str, account: Account) -> str:
    """A logger that loses power leaves zeros, and before them a row that may be cut short."""
    *broken, rest = re.split("\0+", text) if "\0" in text else [text]
    if broken and not (
        "\n" in broken[0] and broken[0].partition("\n")[0].expandtabs().isprintable()
    ):
        return text  # no table at all
    account.left_out["row that a power loss cut short"] += sum(p[-1:] != "\n" for p in broken)
    return "".join(part[: part.rfind("\n") + 1] for part in broken) + rest
