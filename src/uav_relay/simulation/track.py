"""A flight, sample by sample."""

import math
from array import array
from dataclasses import dataclass

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.onboard.mission import KnownUser, Mission
from uav_relay.onboard.planners.adaptive.rate_map import RateMap
from uav_relay.onboard.signals import Answer, Estimate, Phase

_RECENT_S = 60.0  # once users have walked, older readings would draw their old shadows


@dataclass(frozen=True)
class Track:
    """One row per sample."""

    t: Array
    position: Array
    """(n, 3) where the drone really was."""
    phase: Array
    reading_db: Array
    """(n, links), NaN where missing."""
    los: Array
    """(n, links) the onboard probability of LOS."""
    gain_db: Array
    """(n, links) the local model's LOS gain."""
    best_position: Array
    """(n, 3) the answer so far; NaN before there is one."""
    best_value: Array
    answer: Answer | None = None
    """At the last sample."""

    @property
    def length_m(self) -> float:
        return float(np.linalg.norm(np.diff(self.position, axis=0), axis=1).sum())

    @property
    def without_long_hovers(self) -> Array:
        """(n,) false for all but the first sample of each hover."""
        hovering = self.phase == Phase.HOVER.value
        return ~(hovering & np.append(False, hovering[:-1]))

    def rate_map(self, mission: Mission) -> RateMap | None:
        """What the drone can believe from the search. A long hover would crowd that out."""
        rows = self.without_long_hovers
        if self.answer and Phase.FOLLOW.value in self.phase:
            rows, mission = self.t > self.t[-1] - _RECENT_S, _with_users(mission, self.answer)
        return RateMap.of(mission, self.position[rows], self.reading_db[rows], self.los[rows])


def _with_users(mission: Mission, answer: Answer) -> Mission:
    """The mission, if the operator knew the users to be where the answer has them."""
    users = mission.known.users | {
        name: KnownUser.model_construct(position=tuple(user.position), error_m=user.error_m or 0.0)
        for name, user in answer.users.items()
        if user.position is not None
    }
    return mission.model_copy(update={"known": mission.known.model_copy(update={"users": users})})


class TrackBuffer:
    """Packed, since a flight may last for hours."""

    def __init__(self) -> None:
        self._numbers = array("d")
        self._phases: list[str] = []
        self._answer: Answer | None = None

    def __len__(self) -> int:
        return len(self._phases)

    def add(self, estimate: Estimate, phase: Phase, answer: Answer | None) -> None:
        e, self._answer = estimate, answer
        best = (*answer.position.tolist(), answer.value) if answer else (math.nan,) * 4
        row = np.concatenate([(e.t, *best), e.position, e.reading_db, e.los, e.gain_db])
        try:
            self._numbers.frombytes(row.tobytes())
        except BufferError:  # a `Track` still looks at it
            self._numbers = self._numbers + array("d", row.tobytes())
        self._phases.append(phase.value)

    def track(self) -> Track:
        rows = np.frombuffer(self._numbers).reshape(len(self), -1)
        t, best, value, position, links = np.split(rows, [1, 4, 5, 8], axis=1)
        reading_db, los, gain_db = np.split(links, 3, axis=1)
        columns = position, np.array(self._phases), reading_db, los, gain_db, best
        return Track(t[:, 0], *columns, value[:, 0], self._answer)
