"""The default planner's belief, for whoever asks about a point while the drone flies."""

import math

import numpy as np

from uav_relay.core.vectors import Array, norm
from uav_relay.onboard.belief.experience import ROUNDS, Experience
from uav_relay.onboard.inputs.inbox import Inbox
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.adaptive.options import options_of
from uav_relay.onboard.planners.adaptive.tuning import TUNING
from uav_relay.onboard.planners.progress import THERE_M
from uav_relay.onboard.signals import Estimate, PositionReport

_SETTLED_S = 30.0  # at one place, which is longer than the ring that a search ends with


class Forecaster:
    """It learns only when asked, and no more often than the planner does."""

    def __init__(self, mission: Mission) -> None:
        options, self._mission, self.inbox = options_of(mission), mission, Inbox(mission)
        self._experience = Experience(mission, options.priors, options.change_db)
        self._place, self._arrived_t = np.full(3, math.inf), 0.0
        self._unlearnt_s = math.inf

    def add(self, estimate: Estimate) -> None:
        if norm(estimate.position - self._place) > THERE_M:
            self._place, self._arrived_t = estimate.position, estimate.t
        if not np.isnan(estimate.reading_db).all():
            self._experience.add(estimate, estimate.t - self._arrived_t > _SETTLED_S)
            self._unlearnt_s += self._mission.flight.period_s
        for report in self.inbox.due(estimate.t):
            assert isinstance(report, PositionReport)
            self._experience.tell(report)

    def at(self, point: Array) -> dict[str, tuple[float, float, float]]:
        """By link, if it was heard: its clear gain, that one's deviation, and its chance of LOS."""
        experience, links = self._experience, self._mission.links
        if not len(experience.history):
            return {}
        if self._unlearnt_s >= TUNING.replan_s:
            experience.learn(int(min(self._unlearnt_s / TUNING.replan_s + 1, ROUNDS)))
            self._unlearnt_s = 0.0
        belief = experience.belief
        los = belief.draw(point[None], TUNING.final_draws).clear[:, 0].mean(axis=0)
        rows = np.column_stack([*belief.if_clear(point), los]).tolist()
        heard = np.isfinite(experience.history.reading_db).sum(axis=0).tolist()
        return {name: tuple(row) for name, row, known in zip(links, rows, heard) if known}
