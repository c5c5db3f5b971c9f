"""Every kind of log as tables. The content tells the kind, not the file's name."""

import io
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError
from uav_relay.core.files import read_bytes
from uav_relay.core.text import decode
from uav_relay.formats.logs import autopilots, delimited, workbook
from uav_relay.formats.logs.columns import Pairs
from uav_relay.formats.logs.layout import Layout
from uav_relay.formats.logs.table import Table

_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password; save it as .xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
}


def read_tables(path: Path, layout: Layout, pairs: Pairs, account: Account) -> list[Table]:
    """One table, or for an autopilot's log two: the positions and the radio's reports."""
    data = read_bytes(path)
    for mark, cause in _REFUSED.items():
        if data.startswith(mark):
            raise InputError(cause)
    if data.startswith(b"PK\x03\x04"):
        with _damage_named(".xlsx workbook", account):
            return [workbook.read(data, layout.sheet, pairs, account)]
    if layout.sheet and not layout.second_file:
        raise InputError("--sheet is for .xlsx workbooks, and this is none")
    if kind := autopilots.kind_of(data):
        with _damage_named(kind, account):
            return autopilots.read(kind, data, path, pairs, account)
    return [delimited.read(decode(data, layout.encoding, account), pairs, account)]


@contextmanager
def _damage_named(kind: str, account: Account) -> Iterator[None]:
    """The libraries print a line for every damaged record, and may fail anywhere on one."""
    try:
        with redirect_stdout(io.StringIO()) as noise, redirect_stderr(noise):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"not a readable {kind}: {printable(error)}") from None
    account.left_out[f"damaged part of the {kind}"] += noise.getvalue().count("\n")
