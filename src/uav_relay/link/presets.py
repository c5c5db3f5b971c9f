"""Real radios, as the keys of a `radio` block.

Wi-Fi: rates from Linux's net/wireless/util.c, levels from Espressif's ESP32-C3-MINI-1 data sheet
v2.2, also used at 5 GHz. The share lies between those of ns-3's wifi-aggregation.cc.
HaLow: rates with the long guard interval from the same Linux file, levels from Morse Micro's MM6108
data sheet DS104, and the power of Gateworks' GW16159. Its share and noise figure are Wi-Fi's.
LTE: 3GPP TR 36.942, annex A, as other programs cite it, with ns-3's power and noise figure for a
handset. Both hops have the downlink's rate; the uplink's is 0.4 of Shannon's, up to 2 bit/s/Hz.
LoRa: Meshtastic's manual, which agrees with ChirpStack's SNR limits at a noise figure of 6.5 dB.
SiK: the firmware's defaults, of which ArduPilot's wiki calls 90% usable. The level lies between
those of Silicon Labs' Si4432 data sheet at 40 and 100 kbit/s.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from uav_relay.link.rates import NEPERS_PER_DB, SHANNON, noise_dbm

DEFAULT_PRESET = "wifi_2g4"
_THERMAL_DBM_PER_HZ = -174.0
_CLIFF_DB = 2.0  # under its sensitivity, where a radio loses a tenth of its packets, it loses all
_WIFI_SHARE = 0.65  # of the air's rate: between 47% without aggregation and 91% with it
_MCS_STEPS = np.array([1, 2, 3, 4, 6, 8, 9, 10])  # the rates of MCS 0 to 7, over the first
_WIFI_DBM = (-92.6, -90.6, -88.0, -84.8, -81.6, -77.4, -75.6, -74.4)
_HALOW = {  # by MHz: Mbit/s at MCS 0, and the sensitivities in dBm
    1: (0.3, (-105, -102, -99, -96, -93, -89, -88, -87)),
    2: (0.65, (-103, -100, -97, -94, -90, -87, -85, -84)),
    4: (1.35, (-101, -97, -95, -91, -88, -84, -83, -81)),
    8: (2.925, (-97, -93, -91, -88, -85, -80, -79, -77)),
}
_LORA_DBM = 22.0
_LORA = {  # Meshtastic's: kHz, kbit/s, and the link budget in dB
    "short_turbo": (500, 21.88, 140.0),
    "short_fast": (250, 10.94, 143.0),
    "short_slow": (250, 6.25, 145.5),
    "medium_fast": (250, 3.52, 148.0),
    "medium_slow": (250, 1.95, 150.5),
    "long_fast": (250, 1.07, 153.0),
    "long_moderate": (125, 0.34, 156.0),
    "long_slow": (125, 0.18, 158.5),
}


def _radio(
    *, ghz: float, mhz: float, dbm: float, figure_db: float, needs_dbm: Sequence[float], mbps: Any
) -> dict[str, Any]:
    """From a data sheet: the power sent, the noise figure, and the level that each rate needs."""
    density = _THERMAL_DBM_PER_HZ + figure_db
    snr_db = np.append(needs_dbm[0] - _CLIFF_DB, needs_dbm) - noise_dbm(density, mhz * 1e6)
    return {
        "frequency_ghz": ghz,
        "bandwidth_hz": mhz * 1e6,
        "uav_power_dbm": dbm,
        "base_power_dbm": dbm,
        "noise_dbm_per_hz": density,
        "sharing": "airtime",
        "rates_mbps": np.column_stack([snr_db.round(2), np.append(0, mbps).round(6)]).tolist(),
    }


def _wifi(ghz: float) -> dict[str, Any]:
    mbps = 6.5 * _MCS_STEPS * _WIFI_SHARE
    return _radio(ghz=ghz, mhz=20, dbm=20, figure_db=7, needs_dbm=_WIFI_DBM, mbps=mbps)


def _halow(mhz: int) -> dict[str, Any]:
    slowest, needs_dbm = _HALOW[mhz]
    mbps = slowest * _MCS_STEPS * _WIFI_SHARE
    return _radio(ghz=0.915, mhz=mhz, dbm=21, figure_db=7, needs_dbm=needs_dbm, mbps=mbps)


def _lora(khz: float, kbps: float, budget_db: float) -> dict[str, Any]:
    needs_dbm, mbps = [_LORA_DBM - budget_db], kbps / 1e3
    return _radio(
        ghz=0.915, mhz=khz / 1e3, dbm=_LORA_DBM, figure_db=6.5, needs_dbm=needs_dbm, mbps=mbps
    )


def _lte() -> dict[str, Any]:
    """0.6 of Shannon's rate from an SNR of −10 dB on, and at most 4.4 bit/s/Hz."""
    mhz, figure_db, snr_db = 10, 9, np.append(np.arange(-10.0, 21, 2), 22.05)
    mbps = mhz * np.minimum(0.6 * SHANNON(np.exp(snr_db * NEPERS_PER_DB)), 4.4)
    needs_dbm = (snr_db + noise_dbm(_THERMAL_DBM_PER_HZ + figure_db, mhz * 1e6)).tolist()
    return _radio(ghz=1.8, mhz=mhz, dbm=23, figure_db=figure_db, needs_dbm=needs_dbm, mbps=mbps)


PRESETS: dict[str, dict[str, Any]] = {
    "wifi_2g4": _wifi(2.4),
    "wifi_5g": _wifi(5.8),
    "halow": _halow(2),
    **{f"halow_{mhz}mhz": _halow(mhz) for mhz in (1, 4, 8)},
    "lte": _lte(),
    **{f"lora_{name}": _lora(*row) for name, row in _LORA.items()},
    "sik": _radio(ghz=0.915, mhz=0.25, dbm=20, figure_db=7, needs_dbm=[-106], mbps=0.064 * 0.9),
    "paper": {
        "bandwidth_hz": 1e9,
        "uav_power_dbm": 30,
        "base_power_dbm": 36.02,
        "noise_dbm_per_hz": -150,
    },
}
