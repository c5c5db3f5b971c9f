"""What a flight delivered over time, by the drone's own meter."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.meter import Meter


@dataclass(frozen=True)
class ServiceLog:
    """One row for each second, which stands for `every` samples."""

    mission: Mission
    every: int
    mbps: Array
    """(n, 1 + users) the objective, and then each user."""
    lost: Array
    """(n, users)"""
    under_demand: Array

    @classmethod
    def of(cls, mission: Mission, reading_db: Array) -> "ServiceLog":
        meter, users, every = (
            Meter(mission),
            mission.links[1:],
            round(mission.flight.sample_hz) or 1,
        )
        rows = np.empty((len(reading_db[::every]), 1 + 3 * len(users)))
        for sample, readings in enumerate(reading_db):
            meter.add(readings)
            if not sample % every:
                now = meter.delivery()
                named = [name in names for names in (now.lost, now.under_demand) for name in users]
                rows[sample // every] = now.mbps, *now.users.values(), *named
        mbps, lost, short = np.split(rows, [1 + len(users), 1 + 2 * len(users)], axis=1)
        return cls(mission, every, mbps, lost > 0, short > 0)

    @property
    def mean_mbps(self) -> float:
        return float(self.mbps[:, 0].mean())

    def summary(self) -> dict[str, Any]:
        row_s, names = self.every * self.mission.flight.period_s, self.mission.links[1:]
        columns = self.mbps[:, 1:].mean(0), self.lost.sum(0), self.under_demand.sum(0)
        users = {
            name: {"mean_mbps": mbps, "lost_s": lost * row_s, "under_demand_s": short * row_s}
            for name, mbps, lost, short in zip(names, *(column.tolist() for column in columns))
        }
        return {"mean_mbps": self.mean_mbps, "users": users}
