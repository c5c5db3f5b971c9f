"""What a hover point is worth when all links run at once, and the users share the drone's power.

That is the smaller of the backhaul's side and the users' side.
"""

from abc import ABC, abstractmethod
from copy import copy

import numpy as np

from uav_relay.core.plugins import Plugins
from uav_relay.core.vectors import Array
from uav_relay.link.radio import Radio
from uav_relay.link.rates import NEPERS_PER_DB, NO_SNR, SHANNON


class Objective(ABC):
    """Subclass this with `split` and `utility`. Both work along the last axis of an array.

    Gains are (..., links) in dB, the base station's first. A user whose gain is NaN is left
    out and gets no power. Rates are in bit/s/Hz.
    """

    antenna_db: Array | float = 0.0
    """What each link's antennas add. Calibration has taken it out of the gains."""
    demand: Array | float = np.inf
    """The most that each user wants."""

    def __init__(self, radio: Radio) -> None:
        self.radio = radio
        self.rate = radio.curve
        """Gives one link's rate from its linear SNR."""
        self._base = 10 ** ((radio.base_power_dbm - radio.noise_dbm) / 10)
        self._uav = 10 ** ((radio.uav_power_dbm - radio.noise_dbm) / 10)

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

    def _counted(self, gain_db: Array) -> Array | slice:
        """Picks the users that `split` is given."""
        if not np.isnan(gain_db.sum()):
            return slice(None)
        answering = ~np.isnan(gain_db[..., 1:]).reshape(-1, gain_db.shape[-1] - 1).any(axis=0)
        return np.asarray(answering) if answering.any() else slice(None)

    def snr(self, gain_db: Array) -> tuple[Array, Array]:
        """The backhaul's linear SNR, and that of each counted user at full power."""
        gain = np.exp((gain_db + self.antenna_db) * NEPERS_PER_DB)
        users = gain[..., 1:][..., self._counted(gain_db)] * self._uav
        return gain[..., 0] * self._base, np.fmax(users, NO_SNR)

    def sides(self, gain_db: Array) -> tuple[Array, Array]:
        """The backhaul rate (f_0) and the users' side under the best split."""
        base, users = self.snr(gain_db)
        return self.rate(base), self.utility(users * self.split(users))

    def value(self, gain_db: Array) -> Array:
        return np.minimum(*self.sides(gain_db))

    def rates(self, gain_db: Array) -> Array:
        """(..., users) what each one gets. A backhaul that falls short slows all alike."""
        base, users = self.snr(gain_db)
        received = users * self.split(users)
        carried = np.minimum(self.rate(base) / np.maximum(self.utility(received), NO_SNR), 1)
        own = np.minimum(self.rate(received), self.demand) * carried[..., None]
        return self._by_user(own, gain_db)

    def power_split(self, gain_db: Array) -> Array:
        """(users,) shares of the drone's power, for one point."""
        return self._by_user(self.split(self.snr(gain_db)[1]), gain_db)

    def shortfall_db(self, gain_db: Array) -> Array:
        """(links,) what each lacks to carry anything, at one point; 0 if nothing, or if silent."""
        base, users = self.snr(gain_db)
        shares = self.split(users)
        snr = np.append(base, self._by_user(users * np.where(shares > 0, shares, 1), gain_db))
        short_db = self.rate.least_db - 10 * np.log10(np.fmax(snr, NO_SNR))
        return np.where(np.isnan(gain_db), 0, short_db.clip(0))

    def margin_db(self, gain_db: Array) -> Array:
        """(links,) each SNR at full power, over the least that carries anything.

        Where any SNR carries something, as by Shannon's formula, it counts from 0 dB.
        """
        power = np.where(np.arange(len(gain_db)) == 0, self._base, self._uav)
        least_db = np.nan_to_num(self.rate.least_db, neginf=0)
        return gain_db + self.antenna_db + 10 * np.log10(power) - least_db

    def carries(self, gain_db: Array) -> Array:
        """(links,) whether each is heard, and strong enough for any rate at all."""
        return self.margin_db(gain_db) > (0 if self.rate.least_db > -np.inf else -np.inf)

    def _by_user(self, counted: Array, gain_db: Array) -> Array:
        values = np.zeros(gain_db[..., 1:].shape)
        values[..., self._counted(gain_db)] = counted
        return np.where(np.isnan(gain_db[..., 1:]), 0, values)

    def for_ranking(self) -> "Objective":
        """The same, but where a table is flat or gives nothing, more margin is worth more."""
        ranking = copy(self)
        ranking.rate = self.rate.rising()
        return ranking

    @property
    def two_sided(self) -> bool:
        """Whether the value is the smaller of two sides that always rise, as in the paper."""
        capped = np.isfinite(self.demand).any()
        return self.radio.sharing == "power" and self.rate is SHANNON and not capped

    def linearise(self, gain_db: Array) -> tuple[float, float, Array]:
        """Both sides at one point, and (links,) the derivative of each link's side by its dB.

        Only for an objective that is `two_sided`.
        """
        base, users = self.snr(gain_db)
        shares = self.split(users)
        slope = np.zeros(len(gain_db))
        slope[0], slope[1:][self._counted(gain_db)] = (
            SHANNON.slope(base),
            self._slope(users, shares),
        )
        return float(SHANNON(base)), float(self.utility(users * shares)), slope * NEPERS_PER_DB


class SumRate(Objective):
    """The sum of the users' rates, with the power water-filled.

    A table makes the best split a knapsack problem. The strongest 1, 2, ... users then share
    equally, with what they cannot use passed on, and the best of those splits is taken.
    """

    def split(self, snr: Array) -> Array:
        useful = np.minimum(self.rate.snr_for(np.asarray(self.demand)) / snr, 1)
        if self.rate is SHANNON:
            floor = 1 / snr
            return _fill(floor - floor.min(axis=-1, keepdims=True), useful)  # precise at tiny SNRs
        rank = np.argsort(np.argsort(-snr))
        best, most = np.zeros(snr.shape), np.full(snr.shape[:-1], -1.0)
        for count in range(1, snr.shape[-1] + 1):
            shares = _fill(np.maximum(rank + 1.0 - count, 0), useful)
            served = self.utility(snr * shares)
            best, most = (
                np.where((served > most)[..., None], shares, best),
                np.maximum(served, most),
            )
        return best

    def utility(self, received: Array) -> Array:
        return np.minimum(self.rate(received), self.demand).sum(axis=-1)

    def _slope(self, snr: Array, shares: Array) -> Array:
        return SHANNON.slope(snr * shares)


class Demand(SumRate):
    """The same sum, in which no user counts for more than its `demand`."""

    def _counted(self, gain_db: Array) -> slice:
        return slice(None)  # each keeps the place of its demand


class Balancing(Objective):
    """The weakest user's rate, with the power split so that all are equal."""

    def split(self, snr: Array) -> Array:
        need = 1 / snr
        return need / need.sum(axis=-1, keepdims=True)

    def utility(self, received: Array) -> Array:
        return self.rate(received.min(axis=-1))

    def _slope(self, snr: Array, shares: Array) -> Array:
        return shares * SHANNON.slope(snr[0] * shares[0])


class Sensing(Balancing):
    """The weakest target's SNR times `Radio.sensing_weight`."""

    def utility(self, received: Array) -> Array:
        return self.radio.sensing_weight * received.min(axis=-1)

    def _slope(self, snr: Array, shares: Array) -> Array:
        return shares * (self.radio.sensing_weight * snr[0] * shares[0])


def _fill(floor: Array, depth: Array) -> Array:
    """One unit of water, poured to one level into vessels that each begin at a floor."""
    if depth.min() >= 1:
        # Of the levels reached by filling the lowest 1, 2, ... vessels, the true one is the lowest.
        levels = (1 + np.sort(floor).cumsum(axis=-1)) / np.arange(1, floor.shape[-1] + 1)
        return np.maximum(levels.min(axis=-1, keepdims=True) - floor, 0)
    floor = np.minimum(floor, 1e9)  # a depth must not be lost in rounding
    edges = np.concatenate([floor, floor + depth], axis=-1)
    order = np.argsort(edges, kind="stable")
    edges = np.take_along_axis(edges, order, -1)
    filling = np.where(order < floor.shape[-1], 1, -1).cumsum(axis=-1)[..., :-1]
    held = filling * np.diff(edges)
    poured = np.clip(1 - (held.cumsum(axis=-1) - held), 0, held)
    reached = np.where(poured > 0, edges[..., :-1] + poured / np.maximum(filling, 1), 0)
    return np.clip(reached.max(axis=-1, keepdims=True) - floor, 0, depth)


OBJECTIVES = Plugins(
    "objective", Objective, balancing=Balancing, demand=Demand, sensing=Sensing, sum_rate=SumRate
)
