"""A log's rows. A column is read only when it is asked for, since most are of no use."""

from collections.abc import Callable, Sequence
from statistics import mode

import numpy as np
import pandas as pd

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array
from uav_relay.formats.logs.cells import BLANKS, decimal_mark, to_numbers
from uav_relay.formats.logs.columns import Columns

TOP_ROWS = 2000  # from which a column's kind is judged


class Table:
    """`load` gives some columns by index: typed with a decimal mark, or as text without one."""

    def __init__(
        self,
        columns: Columns,
        top: pd.DataFrame,
        load: Callable[[list[int], str | None], pd.DataFrame],
        account: Account,
    ) -> None:
        if top.empty:
            raise InputError("no rows under the header")
        self.columns, self.account, self._load = columns, account, load
        self.top = top
        """The first rows, as text."""
        self.utc_offset_s: float | None = None
        """GPS time as UTC, less the log's own time, if it has both."""
        self._marks = [decimal_mark(top[index].unique()) for index in top]
        self._usual_mark = mode([*filter(None, self._marks)] or [None])

    @classmethod
    def of(cls, columns: Columns, frame: pd.DataFrame, account: Account) -> "Table":
        def load(indices: list[int], mark: str | None) -> pd.DataFrame:
            return frame[indices].infer_objects() if mark else _as_text(frame[indices])

        return cls(columns, _as_text(frame.head(TOP_ROWS)), load, account)

    def name(self, index: int) -> str:
        return printable(self.columns.names[index])

    def text(self, index: int) -> pd.Series:
        return self._load([index], None)[index]

    def numbers(self, indices: Sequence[int]) -> dict[int, Array]:
        frame = self._load(sorted(set(indices)), self._usual_mark or ".") if indices else {}
        return {k: self.note_junk(k, frame[k], self._to_numbers(k, frame[k])) for k in indices}

    def top_numbers(self, index: int) -> Array:
        return self._to_numbers(index, self.top[index])

    def note_junk(self, index: int, cells: pd.Series, values: Array) -> Array:
        """Accounts for the cells that are filled, and gave no value."""
        unread = cells[np.isnan(values)].dropna().astype(str).str.strip()
        if len(junk := unread[~unread.str.lower().isin(BLANKS)]):
            what = f"unreadable '{self.name(index)}', such as '{printable(junk.iloc[0])}'"
            self.account.left_out[what] = len(junk)
        return values

    def filled(self, index: int, values: Array, what: str) -> Array:
        """The values, unless all are missing."""
        if np.isnan(values).all():
            junk = next((cell for cell in self.top[index] if cell.strip()), None)
            found = f"it holds '{printable(junk)}'" if junk else "it is empty"
            raise InputError(f"column '{self.name(index)}' gives no {what}: {found}")
        return values

    def _to_numbers(self, index: int, cells: pd.Series) -> Array:
        return to_numbers(cells, self._marks[index] or self._usual_mark)


def _as_text(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.astype(str).astype(object).where(frame.notna(), "")
