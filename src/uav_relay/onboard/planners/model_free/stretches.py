"""Rating each stretch of track by the mean of its readings."""

from dataclasses import replace
from typing import Any

import numpy as np

from uav_relay.core.vectors import Array, norm
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.base import Planner
from uav_relay.onboard.signals import Answer, Estimate, likely_clear

_STRETCH_SAMPLES = 8  # 3 dB of noise then averages to 1 dB, over 25 m at the default pace


class Measuring(Planner):
    def __init__(self, mission: Mission, options: Any = None) -> None:
        super().__init__(mission, options)
        self.measured: list[Answer] = []
        """One for each stretch."""
        self.worth: list[float] = []
        """Of each of those, by `ranking`."""
        self._stretch: list[Estimate] = []
        self._weakest_db = 0.0

    def measure(self, estimate: Estimate) -> bool:
        """Take a sample. True if it ends a stretch."""
        self._stretch.append(estimate)
        if ended := len(self._stretch) == _STRETCH_SAMPLES:
            self._rate_the_stretch()
        return ended

    def _rate_the_stretch(self) -> None:
        stretch, self._stretch = self._stretch, []
        readings = np.array([estimate.reading_db for estimate in stretch])
        heard = ~np.isnan(readings)
        self._weakest_db = np.min(readings, initial=self._weakest_db, where=heard)
        mean_db = np.nansum(readings, axis=0) / np.maximum(heard.sum(axis=0), 1)
        gain_db = np.where(heard.any(axis=0), mean_db, self._weakest_db)
        found = self.rate(stretch[len(stretch) // 2].position, gain_db)
        clear = likely_clear(np.mean([estimate.los for estimate in stretch], axis=0))
        self.measured.append(replace(found, blocked=self.names(~clear & self.answering)))
        worth = self.ranking.value(np.where(self.answering, gain_db, np.nan))
        self.worth.append(float(np.nan_to_num(worth)))

    def reassess(self, position: Array, estimate: Estimate) -> Answer:
        nearest = min(self.measured, key=lambda found: norm(found.position - position))
        return replace(nearest, position=position)
