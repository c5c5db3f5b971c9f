"""Which links are being heard, each judged by its own pace."""

import math
from collections import deque
from statistics import median

import numpy as np

from uav_relay.core.vectors import Array

_DEAF_AFTER_S = 0.55  # at the least; under two samples at 3.2 Hz, even if the odometry stamps them
_LATE = 2.2  # times a link's usual gap
_FIRST_GAP_S, _LONGEST_GAP_S = 1.0, 2.5  # assumed at first; any longer is an outage, and no pace
_GAPS_KEPT = 7
_AWAY_AFTER_S, _AWAY_AFTER_SAMPLES = 6.0, 12


class Hearing:
    def __init__(self, links: int, period_s: float) -> None:
        self._period, self._t = period_s, 0.0
        self._heard_t: list[float] = []
        self._gaps: list[deque[float]] = [deque(maxlen=_GAPS_KEPT) for _ in range(links)]
        self._ever = [False] * links

    def add(self, t: float, reading_db: Array) -> None:
        self._t, self._heard_t = t, self._heard_t or [t] * len(self._gaps)
        for link, gain in enumerate(reading_db.tolist()):
            if not math.isnan(gain):
                gap, self._heard_t[link] = t - self._heard_t[link], t
                if self._ever[link] and gap <= _LONGEST_GAP_S:
                    self._gaps[link].append(gap)
                self._ever[link] = True

    @property
    def answering(self) -> Array:
        """(links,) false for a link that has been silent for long while others were heard."""
        patience_s = max(_AWAY_AFTER_S, _AWAY_AFTER_SAMPLES * self._period)
        return np.array(self._heard_t) > max(self._heard_t) - patience_s

    def silence_s(self, links: slice) -> float:
        """The seconds since any of these links was heard."""
        return self._t - max(self._heard_t[links])

    def deaf(self, links: slice) -> bool:
        """Whether the next reading is overdue on all of these links."""
        if self.silence_s(links) <= max(_DEAF_AFTER_S, 1.5 * self._period):
            return False
        paced = [(t, gaps) for t, gaps in zip(self._heard_t[links], self._gaps[links]) if gaps]
        due = [t + self._patience_s(median(gaps)) for t, gaps in paced]
        return self._t > max(due, default=max(self._heard_t[links]) + _LATE * _FIRST_GAP_S)

    def _patience_s(self, gap_s: float) -> float:
        """A radio that is slower than the samples may lose one report."""
        return _LATE * gap_s if gap_s > 1.5 * self._period else 1.5 * self._period
