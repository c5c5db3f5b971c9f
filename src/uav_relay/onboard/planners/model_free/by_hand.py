"""What people do today: fly to the ceiling at a place that is picked on the map."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array, norm
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.model_free.stretches import Measuring
from uav_relay.onboard.planners.progress import THERE_M, Progress
from uav_relay.onboard.signals import Estimate, Reference, Status

_WORTH_A_MOVE_M = 10.0  # a report's own error


class Overhead(Measuring):
    """Hovers above the known users' centre. Where a building bars the way, it stays there.

    Then it follows the centre of those who report their positions.
    """

    _needs_a_user = False
    _towards_users: ClassVar[float] = 1.0

    def __init__(self, mission: Mission, options: Any = None) -> None:
        super().__init__(mission, options)
        if not mission.known.users:
            raise InputError(f"{type(self).__name__.lower()} needs a position in known.users")
        self._goal = self._above([user.position[:2] for user in mission.known.users.values()])
        self._progress = Progress(self.mission.flight, self.fence)
        self._arrived = False

    def _above(self, places: Sequence[Sequence[float]]) -> Array:
        centre, mission = np.mean(places, axis=0), self.mission
        goal = centre + (1 - self._towards_users) * (mission.base_station[:2] - centre)
        return self.fence.nearest(np.append(goal, mission.flight.max_altitude_m))

    def hover(self, estimate: Estimate) -> Array | None:
        if not self.reports:
            return None
        goal = self._above([report.place for report in self.reports.values()])
        if norm(goal - self._goal) < _WORTH_A_MOVE_M:
            return None
        self._goal, self.answer = goal, self.answer_here(estimate.position)
        return goal

    def search(self, estimate: Estimate) -> Reference | Status:
        position = estimate.position
        if not self._arrived and self._progress.stuck(position, self._goal):
            self._goal = position
        self._arrived |= norm(self._goal - position) < THERE_M
        if self.measure(estimate):
            self.answer = self.measured[-1]
            if norm(self._goal - self.answer.position) < THERE_M:
                return Status.CONVERGED
        return Reference(estimate.t, self._goal)


class Midpoint(Overhead):
    """Hovers midway between the base station and the known users' centre."""

    _towards_users = 0.5
