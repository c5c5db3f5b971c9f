"""Radios and apps that spread their links over several columns, each in a way of its own."""

import re

import numpy as np
import pandas as pd

from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array
from uav_relay.formats.logs.levels import to_dbm
from uav_relay.formats.logs.limits import most_heard
from uav_relay.formats.logs.names import why_no_signal, words
from uav_relay.formats.logs.table import Table
from uav_relay.onboard.inputs.radio_status import UNITS, Statuses

Links = tuple[list[str], Array]
"""Their names, and (rows, links) readings in dBm."""

_NO_CELL = 2**31 - 1  # Android's "unknown"
# What a column holds of a cell, best first. The rest of its name says which cell of the row.
_CODES = (
    "phys(ical)?(cell|layer)?(identity|id)|pcid?|psc",
    "cell(identity|id)|cid|(?<=\\d)id",
    "cell",
)
_CHANNELS = ("(e|u|nr)?arfcn",)
_LEVELS = ("(ss)?rsrp", "rxlev(el)?|level|rscp|signal(strength)?")
_WIDEBAND_LEVELS = ("(eutran)?(carrier)?rssi",)
_NO_RANK = r"(?<!p)cell|serving|^lte(dbm)?$|dbm?(?=\d*$)"
_HEXADECIMAL = r"(?i)(0x)?[\da-f]{0,9}[a-f][\da-f]{0,9}"
_DEVICE = re.compile(r"(\bue|user|phone|modem|device)\d")  # numbered too, but no ranks


def known_radio(table: Table, rows: Array, unit: str | None) -> Links | None:
    """Nothing if the table is of none of these, or the user has said how to read it."""
    if table.columns.given & {"rssi", "link"}:
        return None
    names = [re.sub(r"[(（].*|[\W_]", "", name).lower() for name in table.columns.names]
    index = {name: k for k, name in reversed(list(enumerate(names)))}
    for read in (_handset, _modem, _cells):
        if links := read(table, index, rows, unit):
            table.columns.drop("link")
            return links
    return None


def _read(table: Table, rows: Array, signals: list[int], helpers: list[int]) -> dict[int, Array]:
    table.columns.signals, table.columns.helpers = signals, helpers
    return {index: values[rows] for index, values in table.numbers(signals + helpers).items()}


def _handset(table: Table, index: dict[str, int], rows: Array, unit: str | None) -> Links | None:
    """EdgeTX and OpenTX with Crossfire or ExpressLRS. The drone's end of the link is used."""
    antennas, account = [index[k] for k in ("1rss", "2rss") if k in index], table.account
    if not antennas:
        return None
    found = _read(table, rows, antennas, [index[k] for k in ("ant", "rqly", "tpwr") if k in index])
    values = {name: found[k] for name, k in index.items() if k in found}
    first, second = (np.nan_to_num(found[antennas[k]]) for k in (0, -1))
    better = values["ant"] == 1 if "ant" in values else abs(second) < abs(first)
    strength = np.where((better & (second != 0)) | (first == 0), second, first)
    dbm = to_dbm(strength, "1RSS", unit or "minus-dbm", account)
    used = "active" if "ant" in values else "stronger"
    account.guessed[
        f"1RSS, 2RSS and TRSS are one path, in minus dBm; the receiver's {used} antenna is used"
    ] += 1
    if "rqly" in values:  # the handset keeps logging the last value
        account.left_out["reading while the link was lost"] += int((values["rqly"] == 0).sum())
        dbm[values["rqly"] == 0] = np.nan
    sent_mw = values.get("tpwr", np.zeros(1))
    if len(levels := np.unique(sent_mw[sent_mw > 0])) > 1:
        account.left_out["reading without a TPWR"] += int(((dbm < 0) & ~(sent_mw > 0)).sum())
        dbm -= np.rint(10 * np.log10(np.where(sent_mw > 0, sent_mw, np.nan) / levels[0]))
        account.guessed[f"TPWR varies, so readings are scaled to {levels[0]:g} mW"] += 1
    return ["control"], dbm[:, None]


def _modem(table: Table, index: dict[str, int], rows: Array, unit: str | None) -> Links | None:
    """A MAVLink telemetry radio, which reports both ends of its link."""
    ends = [name for name in index if "rssi" in name and not why_no_signal(table.name(index[name]))]
    ends.sort(key=len)
    if len(ends) != 2 or re.sub("rem(ote)?rssi", "rssi", ends[1]) != ends[0]:
        return None
    link, account = table.columns.roles.get("link"), table.account
    if link is not None and 1 < table.top[link].nunique() < len(table.top) / 2:
        return None  # a table whose rows name their links is more than one modem's
    stem, name = ends[0].replace("rssi", "{}"), table.name(index[ends[0]])
    kept = {key: index.get(stem.format(key)) for key in ("noise", "remnoise", "remotenoise")}
    helpers = {
        key: k for key, k in (kept | {"system": index.get("radiosystem")}).items() if k is not None
    }
    found = _read(table, rows, [index[ends[0]]], [index[ends[1]], *helpers.values()])
    fields = {key: found[k] for key, k in helpers.items()}
    local, remote = found[index[ends[0]]], found[index[ends[1]]]
    remote_noise = fields.get("remnoise", fields.get("remotenoise", np.nan))
    said = Statuses(
        local, remote, fields.get("noise", np.nan), remote_noise, fields.get("system", np.nan)
    )
    account.guessed[f"'{name}' and its remote twin are one path; this end's level is used"] += 1
    if not unit and not (local < 0).any():
        if not (unit := said.unit()):
            raise InputError(
                f"the kind of radio is unknown, and '{name}' means something else on each; "
                f"give --signal-unit with one of {', '.join(UNITS)}"
            )
        account.guessed[f"'{name}' is in {UNITS[unit]} (--signal-unit)"] += 1
    if unit in ("mlrs", "elrs", "wfb-ng"):
        dbm = said.dbm(unit)
        account.left_out["reading while the link was lost"] += int(np.isnan(dbm).sum())
        return ["telemetry"], dbm[:, None]
    if (remote > 0).any():  # without a partner, the radio reports its own noise
        account.left_out["reading while the link was lost"] += int((remote == 0).sum())
        local = np.where(remote == 0, np.nan, local)
    return ["telemetry"], to_dbm(local, name, unit, account)[:, None]


def _by_rank(table: Table, patterns: tuple[str, ...]) -> dict[str, int]:
    """Columns by what their names say beside the quantity: "NRxLev1" and "NCell1" are at "n1"."""
    names = ["".join(words(name)) for name in table.columns.names]
    found: dict[str, int] = {}
    for pattern in patterns:
        for index, name in enumerate(names):
            if re.search(pattern, name) and not why_no_signal(table.name(index)):
                rest = re.sub(pattern, "", name, count=1)
                found.setdefault(re.sub(_NO_RANK, "", rest), index)
    return found


def _cells(table: Table, index: dict[str, int], rows: Array, unit: str | None) -> Links | None:
    """A phone's serving cell and its neighbours by rank, as survey apps and modems list them."""
    codes, channels, account = _by_rank(table, _CODES), _by_rank(table, _CHANNELS), table.account
    levels = _by_rank(table, _LEVELS)
    if not levels.keys() & codes:
        levels = _by_rank(table, _WIDEBAND_LEVELS)
    ranks = [rank for rank in levels if rank in codes and not _DEVICE.search(rank)]
    ranks.sort(key=lambda rank: [*map(int, re.findall(r"\d+", rank))])  # the serving cell has none
    if not (re.search(r"\d|pcell|neigh|nb", "".join(ranks)) or (ranks and "networktech" in index)):
        return None
    sector = [index[name] for name in ("cellid", "node") if name in index and "cellid" in index]
    wanted = [each[rank] for each in (codes, channels) for rank in ranks if rank in each]
    values = _read(table, rows, [levels[rank] for rank in ranks], wanted + sector)
    for column in {codes[rank] for rank in ranks}:
        if table.top[column].str.fullmatch(_HEXADECIMAL).any():
            values[column] = _from_hexadecimal(table.text(column))[rows]
    parts = []
    for rank in ranks:
        dbm = to_dbm(values[levels[rank]], table.name(levels[rank]), unit, account)
        channel = values[channels[rank]] if channels.keys() >= set(ranks) else np.nan
        part = pd.DataFrame(
            {"mast": 0.0, "cell": values[codes[rank]], "channel": channel, "dbm": dbm}
        )
        if (
            sector and not rank
        ):  # where the serving cell has no code, its number on its mast names it
            uncoded = part.cell.isna() | (codes[rank] == sector[0])
            part["cell"] = part.cell.mask(uncoded, values[sector[0]])
            part["mast"] = uncoded * np.nan_to_num(values[sector[1]]) if sector[1:] else 0.0
        parts.append(part.dropna(subset="dbm").assign(serving=rank == ranks[0]))
    heard = pd.concat(parts).reset_index(names="row")
    named = heard.cell.between(0, _NO_CELL - 1)
    account.left_out["reading without a cell"] += int((~named).sum())
    account.guessed["each cell is a link, whatever its rank in a row"] += 1
    return _by_cell(heard[named].copy(), len(rows), table)


def _from_hexadecimal(cells: pd.Series) -> Array:
    """As modems print a cell's identity."""
    digits = cells.str.extract(r"(?i)^\s*(?:0x)?([\da-f]{1,10})\s*$")[0]
    return digits.map(lambda each: int(each, 16), na_action="ignore").to_numpy(float)


def _by_cell(heard: pd.DataFrame, rows: int, table: Table) -> Links:
    """From a row for each reading. The cell that serves most comes first."""
    # Neighbours are listed without their mast, so it counts only where it tells two cells apart.
    masts = heard.mast.where(heard.mast > 0).groupby(heard.cell).transform("nunique")
    heard["mast"] = heard.mast.where(masts > 1, 0)
    channel = heard.channel.where(heard.channel > 0)  # a blank channel is one that the cell has
    usual = channel.groupby([heard.mast, heard.cell]).transform("last")
    heard["channel"] = channel.fillna(usual).fillna(0)
    groups = heard.groupby(["mast", "cell", "channel"])
    kept, heard["link"] = most_heard(groups.ngroup().to_numpy(int), table.account)
    # A serving cell may be listed again among its neighbours.
    once = heard[heard.link >= 0].drop_duplicates(["row", "link"])
    dbm = once.pivot(index="row", columns="link", values="dbm").reindex(range(rows))
    cells = groups.serving.sum().iloc[kept].reset_index()
    cells["twin"] = cells.duplicated(["mast", "cell"], keep=False)
    cells = cells.sort_values("serving", ascending=False, kind="stable")
    names = [
        "cell"
        + f"_{k.mast:.12g}" * (k.mast > 0)
        + f"_{k.cell:.12g}"
        + f"_{k.channel:.12g}" * k.twin
        for k in cells.itertuples()
    ]
    return names, dbm[cells.index].to_numpy(float)
