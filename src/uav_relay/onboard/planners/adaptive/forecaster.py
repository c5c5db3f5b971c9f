"""The default planner's belief, for whoever asks about a point while the drone flies."""

import numpy as np

from uav_relay.core.vectors import Array, norm
from uav_relay.onboard.belief.belief import Belief
from uav_relay.onboard.belief.history import History
from uav_relay.onboard.belief.readings import Readings
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.adaptive.options import options_of
from uav_relay.onboard.planners.adaptive.rate_map import ROUNDS
from uav_relay.onboard.planners.adaptive.tuning import TUNING
from uav_relay.onboard.planners.progress import THERE_M
from uav_relay.onboard.signals import Estimate

_HOVER_SAMPLES = 64  # more at one place would only crowd the search out of the history


class Forecaster:
    """It learns only when asked, and no more often than the planner does."""

    def __init__(self, mission: Mission) -> None:
        self._mission, self._history = mission, History(len(mission.links))
        self._belief: Belief | None = None
        self._news = 0

    def add(self, estimate: Estimate) -> None:
        earlier = self._history.position[-_HOVER_SAMPLES:]
        hovering = len(earlier) == _HOVER_SAMPLES and norm(earlier[0] - estimate.position) < THERE_M
        if not (hovering or np.isnan(estimate.reading_db).all()):
            self._history.add(estimate)
            self._news += 1

    def at(self, point: Array) -> dict[str, tuple[float, float, float]]:
        """By link, if it was heard: its clear gain, that one's deviation, and its chance of LOS."""
        mission, history = self._mission, self._history
        if not len(history):
            return {}
        plans = int(self._news * mission.flight.period_s / TUNING.replan_s)
        if self._belief is None or plans:
            readings = Readings.of(history, mission.estimator.noise_db)
            last = self._belief or Belief(mission, options_of(mission).priors)
            self._belief, self._news = last.given(readings, min(plans + 1, ROUNDS)), 0
        los = self._belief.draw(point[None], TUNING.final_draws).clear[:, 0].mean(axis=0)
        rows = np.column_stack([*self._belief.if_clear(point), los]).tolist()
        heard = np.isfinite(history.reading_db).sum(axis=0).tolist()
        return {name: tuple(row) for name, row, known in zip(mission.links, rows, heard) if known}
