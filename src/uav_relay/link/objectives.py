"""What a hover point is worth: the smaller of the backhaul's side and the users' side."""

import math
from abc import ABC, abstractmethod

import numpy as np

from uav_relay.core.plugins import Plugins
from uav_relay.core.vectors import Array
from uav_relay.link.radio import Radio

NEPERS_PER_DB = math.log(10) / 10
_LN2 = math.log(2)


class Objective(ABC):
    """Subclass this with `split` and `utility`. Both work along the last axis of an array.

    Gains are (..., links) in dB, the base station's first. A user whose gain is NaN is left
    out and gets no power.
    """

    antenna_db: Array | float = 0.0
    """What each link's antennas add. Calibration has taken it out of the gains."""

    def __init__(self, radio: Radio) -> None:
        self.radio = radio
        noise_dbm = radio.noise_dbm_per_hz + 10 * math.log10(radio.bandwidth_hz)
        self._base = 10 ** ((radio.base_power_dbm - noise_dbm) / 10)
        self._uav = 10 ** ((radio.uav_power_dbm - noise_dbm) / 10)

    @abstractmethod
    def split(self, snr: Array) -> Array:
        """The best power shares, given each user's linear SNR if it had all the power."""

    @abstractmethod
    def utility(self, received: Array) -> Array:
        """The users' side (F_u), given the SNR that each one receives."""

    def _slope(self, snr: Array, shares: Array) -> Array:
        """The derivative of the users' side by each ln(SNR), for one point."""
        step = np.exp(1e-5 * np.eye(len(snr)))
        up, down = snr * step, snr / step
        return (self.utility(up * self.split(up)) - self.utility(down * self.split(down))) / 2e-5

    def snr(self, gain_db: Array) -> tuple[Array, Array]:
        """The backhaul's linear SNR, and that of each answering user at full power."""
        gain = np.exp((gain_db + self.antenna_db) * NEPERS_PER_DB)
        users = gain[..., 1:] * self._uav
        if math.isnan(users.sum()):
            answering = ~np.isnan(users).reshape(-1, users.shape[-1]).any(axis=0)
            users = users[..., answering] if answering.any() else np.full_like(users, 1e-30)
        return gain[..., 0] * self._base, users

    def sides(self, gain_db: Array) -> tuple[Array, Array]:
        """The backhaul rate (f_0) and the users' side under the best split."""
        base, users = self.snr(gain_db)
        return np.log1p(base) / _LN2, self.utility(users * self.split(users))

    def value(self, gain_db: Array) -> Array:
        return np.minimum(*self.sides(gain_db))

    def power_split(self, gain_db: Array) -> Array:
        """(users,) shares of the drone's power, for one point."""
        shares = np.zeros(len(gain_db) - 1)
        answering = ~np.isnan(gain_db[1:])
        if answering.any():
            shares[answering] = self.split(self.snr(gain_db)[1])
        return shares

    def linearise(self, gain_db: Array) -> tuple[float, float, Array]:
        """Both sides at one point, and (links,) the derivative of each link's side by its dB."""
        base, users = self.snr(gain_db)
        shares = self.split(users)
        slope = np.zeros(len(gain_db))
        slope[0] = base / (1 + base) / _LN2
        answering = slice(None) if len(users) == len(slope) - 1 else ~np.isnan(gain_db[1:])
        slope[1:][answering] = self._slope(users, shares)
        return math.log1p(base) / _LN2, float(self.utility(users * shares)), slope * NEPERS_PER_DB


class SumRate(Objective):
    """The sum of the users' rates, with the power water-filled."""

    def split(self, snr: Array) -> Array:
        floor = 1 / snr
        floor -= floor.min(axis=-1, keepdims=True)  # keeps precision at tiny SNRs
        # Of the levels reached by filling the best 1, 2, ... users, the true one is the lowest.
        levels = (1 + np.sort(floor).cumsum(axis=-1)) / np.arange(1, snr.shape[-1] + 1)
        return np.maximum(levels.min(axis=-1, keepdims=True) - floor, 0)

    def utility(self, received: Array) -> Array:
        return np.log1p(received).sum(axis=-1) / _LN2

    def _slope(self, snr: Array, shares: Array) -> Array:
        received = snr * shares
        return received / (1 + received) / _LN2


class Balancing(Objective):
    """The weakest user's rate, with the power split so that all are equal."""

    def split(self, snr: Array) -> Array:
        need = 1 / snr
        return need / need.sum(axis=-1, keepdims=True)

    def utility(self, received: Array) -> Array:
        return np.log1p(received.min(axis=-1)) / _LN2

    def _slope(self, snr: Array, shares: Array) -> Array:
        received = snr[0] * shares[0]
        return shares * (received / (1 + received) / _LN2)


class Sensing(Balancing):
    """The weakest target's SNR times `Radio.sensing_weight`."""

    def utility(self, received: Array) -> Array:
        return self.radio.sensing_weight * received.min(axis=-1)

    def _slope(self, snr: Array, shares: Array) -> Array:
        return shares * (self.radio.sensing_weight * snr[0] * shares[0])


OBJECTIVES = Plugins("objective", Objective, balancing=Balancing, sensing=Sensing, sum_rate=SumRate)
