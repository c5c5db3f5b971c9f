"""Which columns hold signals and which names the link, where the header leaves that open."""

from collections.abc import Sequence

import numpy as np

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array
from uav_relay.formats.logs.cells import look_like_dbm, to_numbers
from uav_relay.formats.logs.columns import Columns, is_bare, why_no_signal
from uav_relay.formats.logs.rows import Chunk

GLANCE = 2000  # rows from which a column's kind is judged


class SignalColumns:
    """Changes the `columns` that it is given."""

    def __init__(self, columns: Columns, account: Account) -> None:
        self._columns, self._guessed = columns, account.guessed

    def judge(self, chunk: Chunk, marks: Sequence[str | None]) -> None:
        """From the first rows, with each column's decimal mark."""
        columns, top = self._columns, [cells[:GLANCE] for cells in chunk]
        roles, mapped = columns.roles, columns.mapped
        if not columns.signals:
            self._guess_signals({k: to_numbers(chunk[k], marks[k]) for k in columns.others})
        elif "rssi" not in mapped:
            self._drop_impostors({k: to_numbers(top[k], marks[k]) for k in columns.signals})
        if "link" in roles and "link" not in mapped:
            names = top[roles["link"]]
            # A street's Wi-Fi addresses seldom repeat either.
            numbers_rows = len(set(names)) > 0.9 * len(names) and ":" not in "".join(names)
            signals = [columns.names[index] for index in columns.signals]
            if numbers_rows or (len(signals) > 1 and not any(map(is_bare, signals))):
                del roles["link"]
        if "link" not in roles and len(columns.signals) == 1:
            [signal] = columns.signals
            self._guess_link(top, to_numbers(top[signal], marks[signal]))

    def settle(self, links: Sequence[str]) -> None:
        """Several signals beside a link's name. Only the whole column shows if that name varies."""
        columns = self._columns
        if len(columns.signals) < 2:
            return
        bare = [index for index in columns.signals if is_bare(columns.names[index])]
        if "link" not in columns.roles:
            distinct = len({columns.names[index] for index in bare}) == len(columns.signals)
            if "rssi" in columns.mapped or not distinct:
                return
        elif sum(map(bool, links)) < 2 and bare != columns.signals and "link" not in columns.mapped:
            name = self._name(columns.roles.pop("link"))
            self._guessed[f"'{name}' names no link, as it never changes (--column)"] += 1
            return
        # They are several measures of one reading. RSRP is the one without other cells' power.
        best = min(bare or columns.signals, key=lambda k: "rsrp" not in self._name(k).lower())
        names = ", ".join(map(self._name, columns.signals))
        self._guessed[
            f"{names} measure the same link; '{self._name(best)}' is used (--column rssi=NAME)"
        ] += 1
        columns.signals = [best]

    def _guess_signals(self, values: dict[int, Array]) -> None:
        """Columns named after their links alone are told by their values."""
        columns = self._columns
        for index, column in values.items():
            if look_like_dbm(column) and not why_no_signal(columns.names[index]):
                columns.signals.append(index)
                self._guessed[f"'{self._name(index)}' is a signal strength"] += 1
        if not columns.signals:
            names = ", ".join(map(self._name, columns.others[:40]))
            raise InputError(
                f"no column for the signal strength{' among ' * bool(names)}{names}; "
                "name each with --column rssi=NAME, or give a second file that has it"
            )
        if len(columns.signals) > 1:
            columns.roles.pop("link", None)

    def _drop_impostors(self, values: dict[int, Array]) -> None:
        """A motor's "power" is no signal, where other columns hold real ones."""
        if any((column < -10).any() for column in values.values()):
            self._columns.signals = [
                index
                for index, column in values.items()
                if (column < 0).any()
                or not (column > 0).any()
                or "loss" in self._name(index).lower()
            ]

    def _guess_link(self, top: Chunk, reading: Array) -> None:
        """A link's column cycles through a few names, and the signal goes with them."""
        heard = ~np.isnan(reading)
        for index in self._columns.others if heard.sum() > 10 else ():
            names, codes = np.unique(np.array(top[index])[heard], return_inverse=True)
            if len(names) <= len(codes) / 5 and (np.diff(codes) != 0).mean() > 0.7:
                order = np.argsort(codes, kind="stable")
                if np.diff(reading[heard][order]).var() < 0.7 * np.diff(reading[heard]).var():
                    self._columns.roles["link"] = index
                    self._guessed[f"'{self._name(index)}' names the link"] += 1
                    return

    def _name(self, index: int) -> str:
        return printable(self._columns.names[index])
