"""A column of signal strengths as dBm."""

import numpy as np

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array
from uav_relay.formats.logs.columns import why_no_signal
from uav_relay.onboard.inputs.radio_reports import SIK_UNKNOWN, sik_dbm

_STRONGEST_DBM = 30.0  # one watt, which no receiver hears
_ABSURD_DB = 200.0


def to_dbm(values: Array, name: str, unit: str | None, account: Account) -> Array:
    """NaN where there is no reading. Without a `unit`, the name and the values must show it."""
    real = (values != 0) & (np.abs(values) < (SIK_UNKNOWN if unit == "sik" else _ABSURD_DB))
    if not unit and not real.any():
        real = (values > 0) & (values < SIK_UNKNOWN)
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
    if typical > _STRONGEST_DBM:
        raise InputError(
            f"column '{name}' holds values near {typical:.0f}, too high for dBm. Give "
            "--signal-unit minus-dbm if the sign is left out, sik for a SiK radio's counts, or "
            "dbm for other decibels, such as FrSky's; a percentage cannot be used"
        )
    if typical > 0:
        account.guessed[f"'{name}' is in decibels, though it is positive (--signal-unit)"] += 1
    return "dbm"
