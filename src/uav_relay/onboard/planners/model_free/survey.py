"""What the model-free planners share: a box to search, goals to visit, and the measured rate."""

from abc import abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field

from uav_relay.core.settings import Settings
from uav_relay.core.vectors import Array, norm
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.base import Planner
from uav_relay.onboard.planners.progress import Progress
from uav_relay.onboard.signals import Answer, Estimate, Reference, Status, likely_clear

_STRETCH_SAMPLES = 8  # 3 dB of noise then averages to 1 dB, over 25 m at the default pace
REACHED_M = 10.0
"""A goal is left from this near, before the drone has braked to a stop."""


class SurveyOptions(Settings):
    reach_m: float = Field(300.0, ge=10, le=100_000)
    """Half the side of the square that is searched, round the base station."""
    height_m: float = Field(100.0, ge=0, le=10_000)
    """The top of the search, above the floor."""


class Survey(Planner):
    """Flies from goal to goal, and rates each stretch of track by the mean of its readings."""

    options: SurveyOptions

    def __init__(self, mission: Mission, options: Any = None) -> None:
        super().__init__(mission, options)
        flight, base, reach_m = mission.flight, mission.base_station, self.options.reach_m
        top_m = min(flight.min_altitude_m + self.options.height_m, flight.max_altitude_m)
        self.low = np.array([base[0] - reach_m, base[1] - reach_m, flight.min_altitude_m])
        self.high = np.array([base[0] + reach_m, base[1] + reach_m, top_m])
        if (fenced := self.fence.bounds) is not None:
            self.low[:2] = self.low[:2].clip(fenced[:2], fenced[2:])
            self.high[:2] = self.high[:2].clip(fenced[:2], fenced[2:])
        self.measured: list[Answer] = []
        """One for each stretch."""
        self._stretch: list[Estimate] = []
        self._weakest_db = 0.0
        self._progress = Progress(self.mission.flight, self.fence)
        self._goal: Array | None = None

    @abstractmethod
    def next_goal(self, position: Array) -> Array | None:
        """None ends the search."""

    def search(self, estimate: Estimate) -> Reference | Status:
        position, goal = estimate.position, self._goal
        self._stretch.append(estimate)
        if len(self._stretch) == _STRETCH_SAMPLES:
            self._measure()
        if (
            goal is None
            or norm(goal - position) < REACHED_M
            or self._progress.stuck(position, goal)
        ):
            if (goal := self.next_goal(position)) is None:
                return Status.CONVERGED
            goal = self._goal = self.fence.nearest(goal)
        return Reference(estimate.t, goal)

    def _measure(self) -> None:
        stretch, self._stretch = self._stretch, []
        readings = np.array([estimate.reading_db for estimate in stretch])
        heard = ~np.isnan(readings)
        self._weakest_db = np.min(readings, initial=self._weakest_db, where=heard)
        mean_db = np.nansum(readings, axis=0) / np.maximum(heard.sum(axis=0), 1)
        gain_db = np.where(heard.any(axis=0), mean_db, self._weakest_db)
        found = self.rate(stretch[len(stretch) // 2].position, gain_db)
        clear = likely_clear(np.mean([estimate.los for estimate in stretch], axis=0))
        self.measured.append(replace(found, blocked=self.names(~clear & self.answering)))
        if self.answer is None or found.value > self.answer.value:
            self.answer = self.measured[-1]

    def reassess(self, position: Array, estimate: Estimate) -> Answer:
        nearest = min(self.measured, key=lambda found: norm(found.position - position))
        return replace(nearest, position=position)
