"""A planner and an objective that use all that their base classes offer."""

import numpy as np

from uav_relay import Objective, Phase, Planner, Reference, Settings, Status


class Climb(Planner):
    """Goes straight up to `top_m`, and answers with the best clear point on the way."""

    class Options(Settings):
        top_m: float = 100.0

    def __init__(self, mission, options=None):
        super().__init__(mission, options)
        self.calls = set()

    def search(self, estimate):
        self.offer(estimate)
        goal = self.fence.nearest(np.array([*estimate.position[:2], self.options.top_m]))
        if not (self.affordable(estimate.position, goal) and self.covers(10, 1, spare=1)):
            return Status.BUDGET
        if estimate.position[2] > self.options.top_m - 1:
            return Status.CONVERGED
        if self.full_los(estimate):
            self.calls.add(self.names(self.answering))
        return Reference(estimate.t, goal, Phase.APPROACH, velocity=np.zeros(3), radius_m=0.0)

    def conclude(self):
        self.calls.add("conclude")

    def hover(self, estimate):
        self.calls.add("hover")

    def reassess(self, position, estimate):
        return self.rate(position, estimate.gain_db)


class EqualShares(Objective):
    def split(self, snr):
        return np.full_like(snr, 1 / snr.shape[-1])

    def utility(self, received):
        return self.radio.sensing_weight * np.log2(1 + received).sum(axis=-1)
