"""A CSV log's columns as arrays."""

import csv
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError
from uav_relay.core.files import read_text
from uav_relay.core.vectors import Array
from uav_relay.logs.cells import BLANKS, decimal_mark, settle_clock, to_clock, to_numbers
from uav_relay.logs.columns import is_bare
from uav_relay.logs.rows import Chunk, split

_GLANCE = 2000  # rows from which a column's kind is judged


class Table:
    def __init__(self, path: Path, mapping: Sequence[tuple[str, str]], account: Account) -> None:
        self._account = account
        self._junk: dict[int, str] = {}
        self._codes: dict[str, int] = {}
        self.links: list[str] = []
        parts: dict[int, list[Array]] = {}
        try:
            self.columns, chunks = split(read_text(path), mapping, account)
            roles = self.columns.roles
            for chunk in chunks:
                if not parts:
                    self._judge(chunk)
                    wanted = [index for role, index in roles.items() if role != "date"]
                    parts = {index: [] for index in wanted + self.columns.signals}
                for index, part in parts.items():
                    part.append(self._convert(chunk, index))
        except csv.Error as error:
            raise InputError(f"not valid CSV: {error}") from None
        if not parts:
            raise InputError("no rows under the header")
        self.values = {index: np.concatenate(parts.pop(index)) for index in list(parts)}
        """By column: numbers, seconds for a clock, and for the link an index into `links`."""
        if self.clock:
            self.values[roles["time"]] = settle_clock(self.values[roles["time"]])
        self._settle_links()
        self._check_filled()

    def _judge(self, chunk: Chunk) -> None:
        """Settle from the first rows what the header leaves open."""
        roles, top = self.columns.roles, [cells[:_GLANCE] for cells in chunk]
        mapped = self.columns.mapped
        own = [decimal_mark(cells) for cells in top]
        usual = max(own, key=lambda mark: own.count(mark) * bool(mark))
        self._marks = [mark or usual for mark in own]
        times = [cell.strip() for cell in top[roles["time"]] if cell.strip()]
        self.clock = sum(":" in cell for cell in times) > len(times) / 2
        """Whether the times were written as dates or times of day."""
        if not (self.clock and any(re.match(r"\d+:", cell) for cell in times)):
            roles.pop("date", None)
        if not self.columns.signals:
            self._guess_signals(chunk)
        elif "rssi" not in mapped:
            self._drop_impostors(top)
        if (
            "link" in roles
            and "link" not in mapped
            and len(set(top[roles["link"]])) > 0.9 * len(top[0])
        ):
            del roles["link"]  # it numbers the rows
        signals = [self.columns.names[index] for index in self.columns.signals]
        if len(signals) > 1 and "link" not in mapped and not any(map(is_bare, signals)):
            roles.pop("link", None)  # each signal's column names its own
        if "link" not in roles and len(signals) == 1:
            self._guess_link(top)

    def _settle_links(self) -> None:
        """Several signals beside a link's name. Only the whole column shows if that name varies."""
        columns = self.columns
        if len(columns.signals) < 2 or "link" not in columns.roles:
            return
        bare = [index for index in columns.signals if is_bare(columns.names[index])]
        constant = sum(map(bool, self.links)) < 2
        if constant and bare != columns.signals and "link" not in columns.mapped:
            name = self._name(columns.roles.pop("link"))
            self._account.guessed[f"'{name}' names no link, as it never changes (--column)"] += 1
        else:  # they are several measures of one reading, such as RSSI and RSRP
            columns.signals = (bare or columns.signals)[:1]

    def _guess_signals(self, chunk: Chunk) -> None:
        """Columns named after their links alone are told by their values."""
        columns = self.columns
        for index in columns.others:
            values = to_numbers(chunk[index], self._marks[index])
            values = values[~np.isnan(values)]
            if len(values) and ((values < -10) & (values > -200)).mean() > 0.7:
                columns.signals.append(index)
                self._account.guessed[f"'{self._name(index)}' is a signal strength"] += 1
        if not columns.signals:
            names = ", ".join(map(self._name, columns.others[:40]))
            raise InputError(
                f"no column for the signal strength{' among ' * bool(names)}{names}; "
                "name each with --column rssi=NAME"
            )
        if len(columns.signals) > 1:
            columns.roles.pop("link", None)

    def _drop_impostors(self, top: Chunk) -> None:
        """A motor's "power" is no signal, where other columns hold real ones."""
        signals = self.columns.signals
        values = {index: to_numbers(top[index], self._marks[index]) for index in signals}
        if any((column < -10).any() for column in values.values()):
            signals[:] = [
                index
                for index, column in values.items()
                if (column < 0).any()
                or not (column > 0).any()
                or "loss" in self._name(index).lower()
            ]

    def _guess_link(self, top: Chunk) -> None:
        """A link's column cycles through a few names, and the signal goes with them."""
        signal = self.columns.signals[0]
        reading = to_numbers(top[signal], self._marks[signal])
        heard = ~np.isnan(reading)
        for index in self.columns.others if heard.sum() > 10 else ():
            names, codes = np.unique(np.array(top[index])[heard], return_inverse=True)
            if len(names) <= len(codes) / 5 and (np.diff(codes) != 0).mean() > 0.7:
                order = np.argsort(codes, kind="stable")
                if np.diff(reading[heard][order]).var() < 0.7 * np.diff(reading[heard]).var():
                    self.columns.roles["link"] = index
                    self._account.guessed[f"'{self._name(index)}' names the link"] += 1
                    return

    def _convert(self, chunk: Chunk, index: int) -> Array:
        roles = self.columns.roles
        cells: Sequence[str] = chunk[index]
        if index == roles.get("link"):
            return np.array([self._code(cell) for cell in cells])
        if index == roles["time"] and self.clock:
            if "date" in roles:
                cells = [f"{day} {time}" for day, time in zip(chunk[roles["date"]], cells)]
            values = to_clock(cells)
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
        for role, group in (groups | {"signal strength": self.columns.signals}).items():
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
