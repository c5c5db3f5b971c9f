"""What people do today: fly to the ceiling at a place that is picked on the map."""

from typing import Any, ClassVar

import numpy as np

from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array, norm
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.model_free.stretches import Measuring
from uav_relay.onboard.planners.progress import THERE_M, Progress
from uav_relay.onboard.signals import Estimate, Reference, Status


class Overhead(Measuring):
    """Hovers above the known users' centre. Where a building bars the way, it stays there."""

    _needs_a_user = False
    _towards_users: ClassVar[float] = 1.0

    def __init__(self, mission: Mission, options: Any = None) -> None:
        super().__init__(mission, options)
        if not mission.known.users:
            raise InputError(f"{type(self).__name__.lower()} needs a position in known.users")
        centre = np.mean([user.position for user in mission.known.users.values()], axis=0)
        goal = centre + (1 - self._towards_users) * (mission.base_station - centre)
        self._goal: Array = self.fence.nearest(np.append(goal[:2], mission.flight.max_altitude_m))
        self._progress = Progress(self.mission.flight, self.fence)
        self._arrived = False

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
