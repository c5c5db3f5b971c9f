"""What one link carries at a signal-to-noise ratio (SNR). Rates are in bit/s/Hz, SNRs linear."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from uav_relay.core.vectors import Array

NEPERS_PER_DB = math.log(10) / 10
NO_SNR = 1e-30
"""Stands for zero, where a logarithm or a quotient is taken."""
_TILT = 1e-7  # of Shannon's rate: far too little to change an order that a table gives


def noise_dbm(dbm_per_hz: float, bandwidth_hz: float) -> float:
    return dbm_per_hz + 10 * math.log10(bandwidth_hz)


class Shannon:
    """log2(1 + SNR)."""

    least_db = -math.inf
    """The SNR under which nothing is carried."""

    def __call__(self, snr: Array) -> Array:
        return np.log1p(snr) / math.log(2)

    def slope(self, snr: Array) -> Array:
        """By ln(SNR)."""
        return snr / (1 + snr) / math.log(2)

    def snr_for(self, rate: Array) -> Array:
        return np.expm1(np.minimum(rate, 200) * math.log(2))

    def rising(self) -> "Shannon":
        return self


SHANNON = Shannon()


@dataclass(frozen=True, eq=False)
class RateTable:
    """Linear in dB between its rows, and constant beyond its ends."""

    snr_db: Array
    rate: Array
    tilt: float = 0.0

    @classmethod
    def of(cls, rates_mbps: Sequence[tuple[float, float]], bandwidth_hz: float) -> "RateTable":
        snr_db, mbps = np.array(rates_mbps, float).T.copy()
        return cls(snr_db, mbps * 1e6 / bandwidth_hz)

    def __call__(self, snr: Array) -> Array:
        rate = np.interp(np.log(np.maximum(snr, NO_SNR)) / NEPERS_PER_DB, self.snr_db, self.rate)
        return rate + self.tilt * SHANNON(snr) if self.tilt else rate

    @property
    def least_db(self) -> float:
        return float(self.snr_db[self.rate == 0].max(initial=-math.inf))

    def snr_for(self, rate: Array) -> Array:
        """The least SNR that gives this rate, or else the top rate."""
        rate = np.minimum(rate, self.rate[-1])
        above = np.searchsorted(self.rate, rate)
        below = np.maximum(above - 1, 0)
        short = (self.rate[above] - rate) / np.maximum(self.rate[above] - self.rate[below], NO_SNR)
        snr_db = self.snr_db[above] - short * (self.snr_db[above] - self.snr_db[below])
        return np.where(above > 0, np.exp(snr_db * NEPERS_PER_DB), 0.0)

    def rising(self) -> "RateTable":
        """The same, but never quite flat, so that more margin wins a tie."""
        return replace(self, tilt=_TILT)
