"""What a hover point is worth to one half-duplex radio, whose links take turns.

Every transmission has the whole power and band. A bit for user k crosses two hops, and so takes
a_k = 1/R_0 + 1/R_k of the time.
"""

from abc import abstractmethod

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.link.objectives import Objective

_SLOWEST = 1e-200  # bit/s/Hz, for a link that carries nothing


def _or_nothing(rate: Array) -> Array:
    return np.where(rate > _SLOWEST, rate, 0.0)


class Airtime(Objective):
    """Each side is the value if the other hop took no time, so the value is under both."""

    @abstractmethod
    def _served(self, cost: Array) -> Array:
        """(..., users) rates, given each one's a_k; NaN for a user who is left out."""

    def _total(self, cost: Array) -> Array:
        return np.nansum(self._served(cost), axis=-1)

    def _counted(self, gain_db: Array) -> slice:
        return slice(None)

    def _hops(self, gain_db: Array) -> tuple[Array, Array]:
        """The time per bit on the first hop and on the second, both (..., users)."""
        base, users = self.snr(gain_db)
        left_out = 0 * gain_db[..., 1:]
        return self._time(base)[..., None] + left_out, self._time(users) + left_out

    def _time(self, snr: Array) -> Array:
        return 1 / np.fmax(self.rate(snr), _SLOWEST, dtype=float)

    def split(self, snr: Array) -> Array:
        return np.ones(snr.shape)

    def utility(self, received: Array) -> Array:
        return self._total(self._time(received))

    def sides(self, gain_db: Array) -> tuple[Array, Array]:
        first, second = self._hops(gain_db)
        return self._total(first), self._total(second)

    def value(self, gain_db: Array) -> Array:
        return _or_nothing(self._total(np.add(*self._hops(gain_db))))

    def rates(self, gain_db: Array) -> Array:
        return _or_nothing(self._served(np.add(*self._hops(gain_db))))

    def power_split(self, gain_db: Array) -> Array:
        """Averaged over time: each user's share of the drone's transmissions."""
        seconds = np.nan_to_num(self.rates(gain_db) * self._hops(gain_db)[1])
        return seconds / max(seconds.sum(), _SLOWEST)


class EqualRates(Airtime):
    """`balancing`: the rate that every user gets alike, 1 / Σ a_k."""

    def _served(self, cost: Array) -> Array:
        return self._total(cost)[..., None] + 0 * cost

    def _total(self, cost: Array) -> Array:
        total = np.fmax(cost, 0).sum(axis=-1)
        return 1 / np.where(total > 0, total, np.inf)


class CheapestFirst(Airtime):
    """`demand`: users get their demand, least a_k first, until the time is used up.

    `sum_rate` is the same without a demand, so the best user gets all the time.
    """

    def _served(self, cost: Array) -> Array:
        order = np.argsort(cost, kind="stable")  # NaN comes last
        cost = np.take_along_axis(cost, order, -1)
        wanted = np.minimum(np.broadcast_to(self.demand, cost.shape[-1:])[order] * cost, 1)
        served = np.empty(cost.shape)
        seconds = np.clip(1 - (wanted.cumsum(axis=-1) - wanted), 0, wanted)
        np.put_along_axis(served, order, seconds / cost, -1)
        return served


IN_TURNS: dict[str, type[Airtime]] = {
    "balancing": EqualRates,
    "demand": CheapestFirst,
    "sum_rate": CheapestFirst,
}
