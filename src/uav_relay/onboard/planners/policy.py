"""What a learned policy sees and does. The Gymnasium environment and `Policy` share it."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array, plausible
from uav_relay.onboard.flight.flight_limits import within_rates
from uav_relay.onboard.mission import Mission, make_objective
from uav_relay.onboard.planners.model_free.stretches import Measuring
from uav_relay.onboard.signals import Estimate, Phase, PositionReport, Reference

DRONE_COLUMNS, LINK_COLUMNS = 9, 7
BOUND = 10.0
"""No entry of an observation is larger."""
_UNIT_M, _UNIT_DB = 500.0, 30.0  # so that the usual entries are near 1


class Observer:
    """A row for the drone, and one for each link. `users` pads them with rows of zeros."""

    def __init__(self, mission: Mission, users: int) -> None:
        if len(mission.links) - 1 > users:
            raise InputError(f"the policy is for {users} users, not {len(mission.links) - 1}")
        self._flight, self._links = mission.flight, mission.links
        self._to_margin_db = make_objective(mission).margin_db(np.zeros(len(self._links))).tolist()
        self._padding = [0.0] * LINK_COLUMNS * (users + 1 - len(self._links))
        self._places = {
            name: (*u.position[:2], u.error_m) for name, u in mission.known.users.items()
        }
        self._places[self._links[0]] = (*mission.base_station[:2], 0.0)
        self._last: tuple[float, list[float]] | None = None

    def tell(self, reports: Mapping[str, PositionReport]) -> None:
        self._places |= {name: (*said.place, said.error_m) for name, said in reports.items()}

    def observe(self, t: float, position: Array, reading_db: Array, *spent: float) -> Array:
        """`spent` is the metres and the seconds so far."""
        flight, (x, y, z) = self._flight, (here := position.tolist())
        then_s, there = self._last or (t - 1, here)
        self._last, top_m = (t, here), flight.speed_mps * (t - then_s)
        band_m = max(flight.max_altitude_m - flight.min_altitude_m, 1.0)
        row = [(now - before) / top_m for now, before in zip(here, there)]
        row += [(z - flight.min_altitude_m) / band_m, z / _UNIT_M, x / _UNIT_M, y / _UNIT_M]
        row += [
            1 - spent[0] / flight.budget_m,
            1 - spent[1] / (flight.duration_s or flight.budget_s),
        ]
        for name, gain_db, to_margin_db in zip(
            self._links, reading_db.tolist(), self._to_margin_db
        ):
            row += (1, 0, 0) if math.isnan(gain_db) else (1, 1, (gain_db + to_margin_db) / _UNIT_DB)
            if place := self._places.get(name):
                row += (1, (place[0] - x) / _UNIT_M, (place[1] - y) / _UNIT_M, place[2] / _UNIT_M)
            else:
                row += (0, 0, 0, 0)
        return np.minimum(np.maximum(np.array(row + self._padding, np.float32), -BOUND), BOUND)


def reference_for(action: Any, t: float, position: Array, mission: Mission) -> Reference:
    """`action` is a velocity in shares of the top speed. One that is not finite gets a hold."""
    share = np.asarray(action, float)
    if share.shape != (3,):
        raise InputError(f"an action is three numbers, east, north and up, not {share.shape}")
    if not plausible(share):
        return Reference(t, position, Phase.HOLD)
    velocity = within_rates(share * mission.flight.speed_mps, mission.flight)
    return Reference(t, position, velocity=velocity)


class Policy(Measuring):
    """Subclass this with `act`. The answer is the best place that the flight has measured."""

    users: ClassVar[int | None] = None
    """The environment's, if its scenarios had more than the one that is flown."""
    _needs_a_user = False

    def __init__(self, mission: Mission, options: Any = None) -> None:
        super().__init__(mission, options)
        self._given = mission
        self._observer = Observer(mission, self.users or len(mission.links) - 1)

    @abstractmethod
    def act(self, observation: Array) -> Any:
        """The action for an observation of the environment."""

    def search(self, estimate: Estimate) -> Reference:
        t, position = estimate.t, estimate.position
        if self.measure(estimate):
            self.answer = self.measured[np.argmax(self.worth)]
        self._observer.tell(self.reports)
        seen = self._observer.observe(
            t, position, estimate.reading_db, self.flown_m, self.elapsed_s
        )
        return reference_for(self.act(seen), t, position, self._given)
