"""95% intervals by resampling whole sites, since the runs on one are not independent."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, stdtrit

from uav_relay.core.vectors import Array

_BATCHES, _BATCH = 20, 200  # resamples, in batches that bound the memory


class Band(NamedTuple):
    value: Array
    low: Array
    high: Array

    def figures(self) -> tuple[float, float | None, float | None]:
        """Of one number. It has no interval if all resamples agree."""
        value, low, high = map(float, self)
        return (value, None, None) if math.isclose(low, high, abs_tol=1e-12) else (value, low, high)


def resampled(statistic: Callable[..., Array], sites: Sequence[Any], *columns: Array) -> Band:
    """`statistic` gets each column's totals, with the resamples along the first axis.

    A column has a row for each run. With few sites the plain percentiles are too narrow, so they
    are widened as a t interval is against a normal one: Hesterberg's expanded percentiles.
    """
    site = np.unique([str(each) for each in sites], return_inverse=True)[1]
    count, rng = int(site.max()) + 1, np.random.default_rng(0)
    totals = [np.zeros((count, *column.shape[1:])) for column in columns]
    for total, column in zip(totals, columns):
        np.add.at(total, site, column)

    def weighted(weights: Array) -> Array:
        return statistic(*(weights @ total for total in totals))

    batches = (rng.multinomial(count, np.full(count, 1 / count), _BATCH) for _ in range(_BATCHES))
    draws = np.concatenate([weighted(weights) for weights in batches])
    tail = ndtr(math.sqrt(count / (count - 1)) * stdtrit(count - 1, 0.025)) if count > 1 else 0.0
    return Band(weighted(np.ones((1, count)))[0], *np.quantile(draws, [tail, 1 - tail], axis=0))
