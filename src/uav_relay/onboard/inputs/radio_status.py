"""MAVLink's RADIO_STATUS, whose bytes mean something else on each kind of radio."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from uav_relay.core.vectors import Array

UNKNOWN = 255
UNITS = {
    "sik": "SiK's counts: dBm = count / 1.9 - 127",
    "mlrs": "mLRS's scale: dBm = count * 70 / 254 - 120",
    "elrs": "ExpressLRS's link quality, and its remote twin is minus dBm",
    "wfb-ng": "wfb-ng's dBm, as a signed byte",
    "dbm": "dBm, as a signed byte",
    "minus-dbm": "dBm without the sign",
}
_SIK_SYSTEM, _MLRS_SYSTEMS, _ELRS_SYSTEM, _WFB_SYSTEM = 51, range(51, 56), 255, 3  # as shipped
_WFB_FLAGS, _WFB_LOST_DBM = range(4), -128
_ELRS_QUALITIES = [*(int(percent * 2.55) for percent in range(101)), 255]
_MLRS_MOST_NOISE = 30  # it sends 10 dB less the SNR there, whereas SiK's noise is in counts


def sik_dbm(counts: Any) -> Any:
    return counts / 1.9 - 127


@dataclass(frozen=True)
class Statuses:
    """One message's fields, or a log's as arrays. NaN stands for a field that was not kept."""

    rssi: Any
    remote_rssi: Any
    noise: Any = np.nan
    remote_noise: Any = np.nan
    system: Any = np.nan

    def unit(self) -> str | None:
        """The kind of radio, if its sender's id and its habits show it."""
        rssi, noise, remote_noise = map(_kept, (self.rssi, self.noise, self.remote_noise))

        def sent_by(*systems: int) -> bool:
            return bool(np.isin(_kept(self.system), systems).all())

        if len(remote_noise) and (remote_noise == UNKNOWN).all():
            return "mlrs" if sent_by(*_MLRS_SYSTEMS) else None
        if len(_kept(self.system)) and sent_by(_SIK_SYSTEM):
            return "sik"
        twins = not (np.abs(self.rssi - self.remote_rssi) > 0).any() and (rssi >= 128).all()
        if twins and sent_by(_WFB_SYSTEM) and np.isin(remote_noise, _WFB_FLAGS).all():
            return "wfb-ng"
        if (
            sent_by(_ELRS_SYSTEM)
            and not remote_noise.any()
            and np.isin(rssi, _ELRS_QUALITIES).all()
        ):
            return "elrs"
        measured = np.median(noise) > _MLRS_MOST_NOISE if len(noise) else False
        measured = remote_noise.max() > max(_WFB_FLAGS) if len(remote_noise) else measured
        return "sik" if measured and sent_by(_SIK_SYSTEM) else None

    def dbm(self, unit: str) -> Array:
        """NaN where nothing is being received."""
        rssi, remote = np.asarray(self.rssi, float), np.asarray(self.remote_rssi, float)
        heard = (rssi != 0) & (rssi != UNKNOWN)
        if unit == "sik":  # without its peer it repeats its own last level, and zero for theirs
            return np.where(heard & (remote != 0), sik_dbm(rssi), np.nan)
        if unit == "mlrs":
            return np.where(heard, rssi * 70 / 254 - 120, np.nan)
        if unit == "elrs":
            return np.where((rssi > 0) & (remote > 0), -remote, np.nan)
        dbm = -np.abs(rssi) if unit == "minus-dbm" else rssi - 256 * (rssi > 127)
        return np.where(heard & ((dbm != _WFB_LOST_DBM) | (unit == "minus-dbm")), dbm, np.nan)


def from_several(sequence: Any) -> bool:
    """Whether messages with these numbers, under one id, come from more than one radio."""
    backwards = np.diff(sequence) % 256 > 127
    return bool(backwards.sum() >= max(2, len(backwards) / 4))


def _kept(field: Any) -> Array:
    values = np.ravel(field).astype(float)
    return values[~np.isnan(values)]
