"""A clear link's next readings, from the channel fit and the shadow chain's forward pass.

Radios differ in what neither of them models: some repeat a reading, some smooth their readings
and some stop at a floor. So the forecast also leans on the last reading and on the bare fit, as
far as that helps with the readings at hand.
"""

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.hindsight.link_review import LinkReview

_HORIZONS = 4  # intervals; a longer gap leans as the longest does
_ROUNDS = 5
_ASSUMED_READINGS = 30  # the weight of not leaning at all


class Forecast:
    def __init__(self, link: LinkReview, clear_db: Array) -> None:
        """`clear_db` is the fit's gain at each reading."""
        self._series = series = link.series
        self._clear_db, self._above_db, self._memory = (
            clear_db,
            link.above_db(clear_db),
            link.memory,
        )
        self._floor_db = series.gain_db.min() if series.clamped.any() else -np.inf
        sound = np.flatnonzero(~series.glitch)
        now = np.repeat(sound, _HORIZONS)
        last = now - np.tile(np.arange(_HORIZONS) + 1, len(sound))
        now, last = now[last >= 0], last[last >= 0]
        horizon, plain_db, leanings = self._guesses(series.rows[now], clear_db[now], last)
        error_db = series.gain_db[now] - plain_db
        parts = (horizon == each for each in range(_HORIZONS))
        self._weights = np.array([_ridge(leanings[part], error_db[part]) for part in parts])

    def at(self, rows: Array, clear_db: Array) -> Array:
        """For samples after the first reading, with the fit's gain at each."""
        last = np.searchsorted(self._series.rows, rows) - 1
        horizon, plain_db, leanings = self._guesses(rows, clear_db, last)
        leaned_db = plain_db + (leanings * self._weights[horizon]).sum(axis=1)
        return np.maximum(leaned_db, self._floor_db)

    def _guesses(self, rows: Array, clear_db: Array, last: Array) -> tuple[Array, Array, Array]:
        """Each horizon's index, the chain's forecast, and how far three others lie from that."""
        series, above_db = self._series, self._above_db[last]
        intervals = (rows - series.rows[last]) / series.interval
        plain_db = np.maximum(
            clear_db + above_db * np.exp(-intervals / self._memory), self._floor_db
        )
        then_db = self._clear_db[last]
        last_db = np.where(series.glitch[last], then_db + above_db, series.gain_db[last])
        others = np.column_stack([last_db, clear_db, last_db + clear_db - then_db])
        horizon = np.rint(intervals).astype(int).clip(1, _HORIZONS) - 1
        return horizon, plain_db, others.clip(self._floor_db) - plain_db[:, None]


def _ridge(terms: Array, target: Array) -> Array:
    """The penalty goes with what is left over, so that an exact rule is followed in full."""
    weights = np.zeros(terms.shape[1])
    for _ in range(_ROUNDS):
        variance = (((target - terms @ weights) ** 2).sum() + 1e-6) / (len(target) + 1)
        penalty = _ASSUMED_READINGS * variance * np.eye(len(weights))
        weights = np.linalg.solve(terms.T @ terms + penalty, terms.T @ target)
    return weights
