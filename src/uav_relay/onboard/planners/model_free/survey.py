"""What the blind surveys share: a box to search, and goals to visit."""

from abc import abstractmethod
from typing import Any

import numpy as np
from pydantic import Field

from uav_relay.core.settings import Settings
from uav_relay.core.vectors import Array, norm
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.model_free.stretches import Measuring
from uav_relay.onboard.planners.progress import Progress
from uav_relay.onboard.signals import Estimate, Reference, Status

REACHED_M = 10.0
"""A goal is left from this near, before the drone has braked to a stop."""


class SurveyOptions(Settings):
    reach_m: float = Field(300.0, ge=10, le=100_000)
    """Half the side of the square that is searched, round the base station."""
    height_m: float = Field(100.0, ge=0, le=10_000)
    """The top of the search, above the floor."""


class Survey(Measuring):
    """Flies from goal to goal, and answers with the best stretch of track."""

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
        self._progress = Progress(self.mission.flight, self.fence)
        self._goal: Array | None = None

    @abstractmethod
    def next_goal(self, position: Array) -> Array | None:
        """None ends the search."""

    def search(self, estimate: Estimate) -> Reference | Status:
        position, goal = estimate.position, self._goal
        if self.measure(estimate):
            self.answer = self.measured[np.argmax(self.worth)]
        if (
            goal is None
            or norm(goal - position) < REACHED_M
            or self._progress.stuck(position, goal)
        ):
            if (goal := self.next_goal(position)) is None:
                return Status.CONVERGED
            goal = self._goal = self.fence.nearest(goal)
        return Reference(estimate.t, goal)
