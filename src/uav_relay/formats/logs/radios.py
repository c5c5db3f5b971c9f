"""Radios and apps that spread their links over several columns, each in a way of its own."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np

from uav_relay.core.account import Account, printable
from uav_relay.core.vectors import Array
from uav_relay.formats.logs.columns import Columns, why_no_signal
from uav_relay.formats.logs.links import most_heard
from uav_relay.formats.logs.units import to_dbm

Values = Mapping[int, Array]
_NO_CELL = 2**31 - 1  # Android's "unknown"


class Radio(ABC):
    """It is in the log if `signals` is not empty."""

    signals: list[int]
    helpers: list[int]
    """Further columns that it reads."""

    def __init__(self, columns: Columns) -> None:
        self._names = columns.names
        bare = (re.sub(r"\(.*|[\W_]", "", name).lower() for name in columns.names)
        self._index = {name: index for index, name in reversed(list(enumerate(bare)))}

    @abstractmethod
    def read(self, values: Values, unit: str | None, account: Account) -> tuple[list[str], Array]:
        """The links' names and (rows, links) readings in dBm."""

    def _find(self, *names: str) -> list[int]:
        """The first of these that the log has, if any."""
        return [self._index[name] for name in names if name in self._index][:1]


class Handset(Radio):
    """EdgeTX and OpenTX with Crossfire or ExpressLRS. The drone's end of the link is used."""

    def __init__(self, columns: Columns) -> None:
        super().__init__(columns)
        self._power, self._quality, self._antenna = map(self._find, ("tpwr", "rqly", "ant"))
        self.signals = self._find("1rss") + self._find("2rss")
        self.helpers = self._antenna + self._power + self._quality

    def read(self, values: Values, unit: str | None, account: Account) -> tuple[list[str], Array]:
        first, second = (np.nan_to_num(values[self.signals[k]]) for k in (0, -1))
        better = values[self._antenna[0]] == 1 if self._antenna else abs(second) < abs(first)
        strength = np.where((better & (second != 0)) | (first == 0), second, first)
        dbm = to_dbm(strength, "1RSS", unit or "minus-dbm", account)
        used = "active" if self._antenna else "stronger"
        account.guessed[
            f"1RSS, 2RSS and TRSS are one path, in minus dBm; the receiver's {used} antenna is used"
        ] += 1
        for index in self._quality:  # the handset keeps logging the last value
            account.left_out["reading while the link was lost"] += int((values[index] == 0).sum())
            dbm[values[index] == 0] = np.nan
        for index in self._power:
            sent_mw = np.where(values[index] > 0, values[index], np.nan)
            levels = np.unique(sent_mw[sent_mw > 0])
            if len(levels) > 1:
                account.left_out["reading without a TPWR"] += int(np.isnan(sent_mw[dbm < 0]).sum())
                dbm -= np.rint(10 * np.log10(sent_mw / levels[0]))
                account.guessed[f"TPWR varies, so readings are scaled to {levels[0]:g} mW"] += 1
        return ["control"], dbm[:, None]


class Modem(Radio):
    """A MAVLink telemetry radio, which reports both ends of its link."""

    def __init__(self, columns: Columns) -> None:
        super().__init__(columns)
        self.signals, self.helpers = [], []
        for name, index in self._index.items():
            local = re.sub("rem(ote)?rssi", "rssi", name)
            if local != name and local in self._index:
                self.signals, self.helpers = [self._index[local]], [index]
        others = set(columns.signals) - {*self.signals, *self.helpers}
        if any(why_no_signal(self._names[k]) for k in self.signals) or any(
            "rssi" in self._names[k].lower() for k in others
        ):
            self.signals = []

    def read(self, values: Values, unit: str | None, account: Account) -> tuple[list[str], Array]:
        local, remote = values[self.signals[0]], values[self.helpers[0]]
        name = printable(self._names[self.signals[0]])
        account.guessed[f"'{name}' and its remote twin are one path; the first is used"] += 1
        if not unit and not (local < 0).any():
            unit = "sik"
            account.guessed[
                f"'{name}' is in SiK's counts: dBm = count / 1.9 - 127 (--signal-unit)"
            ] += 1
        if (remote > 0).any():  # without a partner, the radio reports its own noise
            account.left_out["reading while the link was lost"] += int((remote == 0).sum())
            local = np.where(remote == 0, np.nan, local)
        return ["telemetry"], to_dbm(local, name, unit, account)[:, None]


class Cells(Radio):
    """A phone's serving cell and its neighbours by rank, as G-NetTrack and modems list them."""

    def __init__(self, columns: Columns) -> None:
        super().__init__(columns)
        serving = ("level rsrp rxlev", "psc pci cellid", "arfcn earfcn")
        ranked = ("nrxlev# nb#rsrp n#rsrp", "ncell# nb#pci n#pci", "narfcn# nb#earfcn n#earfcn")
        places = [serving, *([n.replace("#", str(k)) for n in ranked] for k in range(1, 33))]
        found = [[self._find(*names.split()) for names in place] for place in places]
        found = [place for place in found if place[0] and place[1]]
        if len(found) < 2 and not self._find("networktech"):
            found = []
        self.signals = [level for [level], *_ in found]
        self._cells = [cell for _, [cell], _ in found]
        channels = [index for *_, channel in found for index in channel]
        self._channels = channels if len(channels) == len(found) else []
        self._sector = self._find("cellid") and self._find("cellid") + self._find("node")
        self.helpers = self._cells + self._channels + self._sector

    def read(self, values: Values, unit: str | None, account: Account) -> tuple[list[str], Array]:
        dbm = np.array([to_dbm(values[k], self._names[k], unit, account) for k in self.signals])
        cell = np.array([values[index] for index in self._cells])
        mast = np.zeros_like(cell)
        if self._sector:  # where the serving cell has no code, its number on its mast names it
            sector, *node = (values[index] for index in self._sector)
            uncoded = np.isnan(cell[0]) | (self._cells[0] == self._sector[0])
            cell[0, uncoded] = sector[uncoded]
            mast[0, uncoded] = np.nan_to_num(node[0][uncoded]) if node else 0
        channel = np.nan_to_num([values[index] for index in self._channels] or 0 * mast)
        named = (cell >= 0) & (cell < _NO_CELL)
        account.left_out["reading without a cell"] += int((np.isfinite(dbm) & ~named).sum())
        rank, row = np.nonzero(np.isfinite(dbm) & named)
        keys, link = _identify(*(column[rank, row] for column in (mast, cell, channel)))
        kept, link = most_heard(link, account)
        keys, table = keys[kept], np.full((dbm.shape[1], len(kept)), np.nan)
        for each in reversed(range(len(dbm))):  # a serving cell may be listed again, and wins
            at = (rank == each) & (link >= 0)
            table[row[at], link[at]] = dbm[each, row[at]]
        order = np.argsort(-np.bincount(link[at], minlength=len(kept)), kind="stable")
        twins = (keys[:, None, :2] == keys[:, :2]).all(axis=2).sum(axis=1) > 1
        shown = np.column_stack([keys[:, 0] > 0, np.ones(len(keys), bool), twins])
        names = ["cell" + "".join(f"_{n:.12g}" for n in k[s]) for k, s in zip(keys, shown)]
        account.guessed["each cell is a link, whatever its rank in a row"] += 1
        return [names[index] for index in order], table[:, order]


def _identify(mast: Array, cell: Array, channel: Array) -> tuple[Array, Array]:
    """The distinct cells, and each reading's index. A blank channel is one that the cell has."""
    numbers, masts = np.unique(np.unique((cell + 1j * mast)[mast > 0]).real, return_counts=True)
    mast = mast * np.isin(cell, numbers[masts > 1])  # neighbours are listed without their mast
    _, code = np.unique(mast + 1j * cell, return_inverse=True)
    usual = np.zeros(len(code))
    usual[code[channel > 0]] = channel[channel > 0]
    keys = np.column_stack([mast, cell, np.where(channel > 0, channel, usual[code])])
    keys, link = np.unique(keys, axis=0, return_inverse=True)
    return keys, link.ravel()


def recognise(columns: Columns, names_links: bool) -> Radio | None:
    """A table whose rows name their links is more than one modem's."""
    radios = [Handset(columns), *[Modem(columns)] * (not names_links), Cells(columns)]
    return next((radio for radio in radios if radio.signals), None)
