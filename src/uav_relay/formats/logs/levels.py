"""Which columns hold signal levels, and those as dBm."""

import numpy as np

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array
from uav_relay.formats.logs.names import LEVEL_WORDS, names_a_gain, signal_words, why_no_signal
from uav_relay.formats.logs.table import Table
from uav_relay.onboard.inputs.radio_status import UNKNOWN, Statuses, sik_dbm

_STRONGEST_DBM = 30.0  # one watt, which no receiver hears
_ABSURD_DB = 200.0
_USUAL_DBM = -10.0  # nearly all levels are lower, and few other quantities are
_MOST_BARS = 5


def look_like_dbm(values: Array) -> bool:
    """A coordinate can lie in that range too, but it does not move by a decibel."""
    values = values[~np.isnan(values)]
    usual = values[(values < _USUAL_DBM) & (values > -_ABSURD_DB)]
    return len(usual) > 0.7 * len(values) and bool(np.ptp(usual) >= 1 or len(usual) < 5)


def find_levels(table: Table, unit: str | None) -> dict[int, Array]:
    """By name, where the values bear it out. Columns named after links alone are told by value."""
    columns = table.columns
    if columns.signals:
        return table.numbers(columns.signals)
    possible = [index for index in columns.others if not why_no_signal(table.name(index))]
    named = table.numbers([index for index in possible if signal_words(table.name(index))])
    certain = [k for k in named if signal_words(table.name(k)) & LEVEL_WORDS]
    typical = {k: np.median(v[(v != 0) & (np.abs(v) < UNKNOWN)]) for k, v in named.items()}
    silent = [k for k in certain if np.isnan(typical[k])]
    found = [
        k
        for k in named
        if typical[k] < (0 if k in certain else _USUAL_DBM) or "loss" in table.name(k).lower()
    ]
    # Positive readings count only for want of any in dBm, and `to_dbm` asks for their unit.
    if found := (found + silent if found else list(named) if unit and not certain else certain):
        return {index: named[index] for index in sorted(set(found))}
    for index in possible:
        if look_like_dbm(table.top_numbers(index)):
            found.append(index)
            table.account.guessed[f"'{table.name(index)}' is a signal strength"] += 1
    if not found:
        names = columns.listed(columns.others)
        among = f" among {names}: none is in decibels" * bool(names)
        raise InputError(
            f"no column for the signal strength{among}; "
            "name each with --column rssi=NAME, or give a second file that has it"
        )
    return table.numbers(found)


def to_dbm(values: Array, name: str, unit: str | None, account: Account) -> Array:
    """NaN where there is no reading. Without a `unit`, the name and the values must show it."""
    if unit == "elrs":
        raise InputError("--signal-unit elrs needs a radio's rssi and remrssi; try minus-dbm")
    if unit in ("mlrs", "wfb-ng"):
        return Statuses(values, np.nan).dbm(unit)
    real = (values != 0) & (np.abs(values) < (UNKNOWN if unit == "sik" else _ABSURD_DB))
    if not unit and not real.any():
        real = (values > 0) & (values < UNKNOWN)
    typical = np.median(values[real]) if real.any() else -100.0
    if typical < -_STRONGEST_DBM:
        real &= (values < _STRONGEST_DBM) & (values != -1)
    account.left_out["reading that marks no signal, such as 0 or -999"] += int(
        (np.isfinite(values) & ~real).sum()
    )
    values, unit = np.where(real, values, np.nan), unit or _guess(printable(name), typical, account)
    if unit == "sik":
        return sik_dbm(values)
    return -np.abs(values) if unit == "minus-dbm" else values


def _guess(name: str, typical: float, account: Account) -> str:
    if typical > 0 and "loss" in name.lower():
        return "minus-dbm"
    if typical > 0 and (cause := why_no_signal(name)):
        raise InputError(
            f"column '{name}' is no signal strength, since {cause}; name another with "
            "--column rssi=NAME, or insist with --signal-unit"
        )
    if typical > _STRONGEST_DBM or (0 < typical <= _MOST_BARS and not names_a_gain(name)):
        raise InputError(
            f"column '{name}' holds values near {typical:.0f}, too high for dBm. Give "
            "--signal-unit minus-dbm if the sign is left out, sik for a SiK radio's counts, or "
            "dbm for other decibels, such as FrSky's; bars and percentages cannot be used"
        )
    if typical > 0:
        account.guessed[f"'{name}' is in decibels, though it is positive (--signal-unit)"] += 1
    return "dbm"
