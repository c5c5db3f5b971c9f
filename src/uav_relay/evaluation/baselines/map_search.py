"""Exhaustive search over a radio map's own grid."""

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.onboard.mission import make_objective
from uav_relay.simulation.channel.radio_map import RadioMap
from uav_relay.simulation.scenario import Scenario

_BATCH = 2000  # points at a time, which bounds the memory and spares most of the geometry


class MapGrid:
    """The grid points within the flight limits. One is safe if it keeps `flight.clearance_m`."""

    def __init__(self, scenario: Scenario, radio_map: RadioMap) -> None:
        self._scenario, self._emulator = scenario, scenario.emulator()
        self._objective = make_objective(scenario.mission).for_ranking()
        flight, z = scenario.settings.flight, radio_map.z
        columns = np.stack(np.meshgrid(radio_map.x, radio_map.y), axis=-1).reshape(-1, 2)
        self._columns = columns[scenario.settings.fence().contains(columns)]
        self._step_m = float(np.diff(radio_map.x).mean())
        within = z.clip(flight.min_altitude_m, flight.max_altitude_m)
        kept = np.abs(within - z) < 0.01
        # Limits that lie between two levels leave none, and then stand in for them.
        self._heights = np.unique(within[kept] if kept.any() else within)

    def best(self, height_m: float | None = None) -> tuple[Array | None, float]:
        """The best safe point, of all or of the level nearest a height, and a path through all."""
        heights = self._heights
        if height_m is not None:
            heights = heights[[np.abs(heights - height_m).argmin()]]
        city, clearance_m = self._scenario.city, self._scenario.settings.flight.clearance_m
        best, best_value = None, -np.inf
        for height in heights:
            for start in range(0, len(self._columns), _BATCH):
                points = np.insert(self._columns[start : start + _BATCH], 2, height, axis=1)
                values = self._values(points)
                if not (better := np.flatnonzero(values > best_value)).size:
                    continue
                if (safe := better[~city.near(points[better], clearance_m)]).size:
                    winner = safe[values[safe].argmax()]
                    best, best_value = points[winner], values[winner]
        return best, self._step_m * len(self._columns) * len(heights)

    def _values(self, points: Array) -> Array:
        emulator = self._emulator
        silent = np.isin(emulator.links, emulator.channel.silent)
        silent[0] = False
        return self._objective.value(np.where(silent, np.nan, emulator.mean_gain_db(points)))
