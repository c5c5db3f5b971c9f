"""A lawnmower survey: parallel lanes at one height, then back to the best stretch."""

from typing import Any

import numpy as np
from pydantic import Field

from uav_relay.core.vectors import Array
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.model_free.survey import Survey, SurveyOptions

_LANE_SHARE = 0.75  # of the budget; the rest is for the way out and the way back


class LawnmowerOptions(SurveyOptions):
    reach_m: float = Field(150.0, ge=10, le=100_000)
    """Half the side of the square round the base station. Wider scored no better."""
    height_m: float = Field(30.0, ge=0, le=10_000)
    """Of the lanes, above the floor."""


class Lawnmower(Survey):
    """As many lanes as the budget allows."""

    Options = LawnmowerOptions

    def __init__(self, mission: Mission, options: Any = None) -> None:
        super().__init__(mission, options)
        flight = self.mission.flight
        (west, south, _), (east, north, height) = self.low, self.high
        lanes_m = _LANE_SHARE * min(flight.budget_m, flight.budget_s * flight.speed_mps)
        count = max(round((lanes_m - (north - south)) / max(east - west, 1.0)), 1)
        self._corners = (
            np.array([x, south + (north - south) * (lane + 0.5) / count, height])
            for lane in range(count)
            for x in ((east, west) if lane % 2 else (west, east))
        )

    def next_goal(self, position: Array) -> Array | None:
        return next(self._corners, None)
