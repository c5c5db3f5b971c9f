"""A log's columns as arrays."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array
from uav_relay.formats.logs.cells import (
    BLANKS,
    decimal_mark,
    is_clock,
    settle_clock,
    to_clock,
    to_numbers,
    with_times_of_day,
)
from uav_relay.formats.logs.columns import Columns
from uav_relay.formats.logs.radios import Radio, recognise
from uav_relay.formats.logs.rows import Chunk
from uav_relay.formats.logs.signal_columns import GLANCE, SignalColumns


class Table:
    def __init__(
        self, columns: Columns, chunks: Iterable[Chunk], has_signal: bool, account: Account
    ) -> None:
        self.columns, self._account = columns, account
        self.radio: Radio | None = None
        """Set if the columns are those of a radio that we know."""
        self._junk: dict[int, str] = {}
        self._codes: dict[str, int] = {}
        self.links: list[str] = []
        parts: dict[int, list[Array]] = {}
        roles = columns.roles
        spare = columns.second_height
        for chunk in chunks:
            if not parts:
                self._judge_formats(chunk)
                self._judge_radio(chunk, has_signal)
                wanted = [index for role, index in roles.items() if role != "date"]
                wanted += columns.signals + (self.radio.helpers if self.radio else [])
                wanted += [] if spare is None else [spare]
                parts = {index: [] for index in wanted}
            for index, part in parts.items():
                part.append(self._convert(chunk, index))
        if not parts:
            raise InputError("no rows under the header")
        self.values = {index: np.concatenate(parts.pop(index)) for index in list(parts)}
        """By column: numbers, seconds for a clock, and for the link an index into `links`."""
        self.rows = len(next(iter(self.values.values())))
        if self.clock:
            self.values[roles["time"]] = settle_clock(self.values[roles["time"]])
        if spare is not None:
            self._settle_height(spare)
        if not self.radio:
            SignalColumns(columns, account).settle(self.links)
        self._check_filled()

    def _judge_formats(self, chunk: Chunk) -> None:
        roles, top = self.columns.roles, [cells[:GLANCE] for cells in chunk]
        own = [decimal_mark(cells) for cells in top]
        usual = max(own, key=lambda mark: own.count(mark) * bool(mark))
        self._marks = [mark or usual for mark in own]
        times = [cell.strip() for cell in top[roles["time"]]] if "time" in roles else []
        self.clock = is_clock(times)
        """Whether the times were written as dates or times of day."""
        if not (self.clock and any(re.match(r"\d+:", cell) for cell in times)):
            roles.pop("date", None)

    def _judge_radio(self, chunk: Chunk, has_signal: bool) -> None:
        columns, link = self.columns, self.columns.roles.get("link")
        if has_signal and not columns.mapped & {"rssi", "link"}:
            named = link is not None and 1 < len(set(chunk[link])) < len(chunk[link]) / 2
            self.radio = recognise(columns, named)
        if self.radio or not has_signal:
            columns.signals = self.radio.signals if self.radio else []
            columns.roles.pop("link", None)
        else:
            SignalColumns(columns, self._account).judge(chunk, self._marks)

    def _settle_height(self, spare: int) -> None:
        first = self.columns.roles["z"]
        if np.nan_to_num(self.values[spare]).any() and not np.nan_to_num(self.values[first]).any():
            self.columns.roles["z"] = spare
            self._account.guessed[
                f"'{self._name(spare)}' is the height, as '{self._name(first)}' is always 0"
            ] += 1

    def _convert(self, chunk: Chunk, index: int) -> Array:
        roles = self.columns.roles
        cells: Sequence[str] = chunk[index]
        if index == roles.get("link"):
            return np.array([self._code(cell) for cell in cells])
        if index == roles.get("time") and self.clock:
            if "date" in roles:
                days = (day.removesuffix(" 00:00:00") for day in chunk[roles["date"]])
                cells = [f"{day} {time}" for day, time in zip(days, cells)]
            values = to_clock(cells)
        elif index == roles.get("time"):
            values = with_times_of_day(to_numbers(cells, self._marks[index]), cells)
        else:
            values = to_numbers(cells, self._marks[index])
        for row in np.flatnonzero(np.isnan(values.reshape(len(cells), -1)).all(axis=1)).tolist():
            if cells[row].strip().lower() not in BLANKS:
                example = self._junk.setdefault(index, printable(cells[row]))
                self._account.left_out[
                    f"unreadable '{self._name(index)}', such as '{example}'"
                ] += 1
        return values

    def _code(self, cell: str) -> int:
        code = self._codes.setdefault(_folded(cell), len(self._codes))
        if code == len(self.links):
            self.links.append(cell.strip())
        return code

    def _check_filled(self) -> None:
        groups = {role: [i] for role, i in self.columns.roles.items() if i in self.values}
        if self.columns.signals:
            groups["signal strength"] = self.columns.signals
        for role, group in groups.items():
            nameless = role == "link" and self.links == [""]
            if nameless or all(np.isnan(self.values[index]).all() for index in group):
                junk = self._junk.get(group[0])
                found = f"it holds '{junk}'" if junk else "it is empty"
                raise InputError(f"column '{self._name(group[0])}' gives no {role}: {found}")

    def _name(self, index: int) -> str:
        return printable(self.columns.names[index])


@lru_cache(maxsize=1024)
def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()
