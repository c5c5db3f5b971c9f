"""The paper's search with the true gains, and therefore no spiral."""

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.onboard.planners.equipotential.planner import Equipotential
from uav_relay.onboard.planners.registry import planner_settings
from uav_relay.onboard.signals import Estimate
from uav_relay.simulation.scenario import Scenario

_PROBES = np.vstack([np.zeros(3), np.eye(3), -np.eye(3)]) * 0.01


class Genie(Equipotential):
    """It knows the channel but not the map, so it still has to look for LOS."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario.mission, planner_settings("equipotential", scenario.mission))
        self.radius_m = 0.0
        self._emulator = scenario.emulator()

    def local_model(self, estimate: Estimate, point: Array) -> tuple[Array, Array]:
        gains = self._emulator.mean_gain_db(point + _PROBES)
        return gains[0], (gains[1:4] - gains[4:]).T / 0.02

    def ranking_gains(self, centre: Array, points: Array) -> Array:
        return np.where(self.answering, self._emulator.mean_gain_db(points), np.nan)
