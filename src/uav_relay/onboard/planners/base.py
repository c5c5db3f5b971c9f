"""The base of every planner: the budget, the flight back to the answer, and the hover."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from itertools import compress
from typing import Any, ClassVar

import numpy as np

from uav_relay.core.settings import Settings
from uav_relay.core.vectors import UP, Array, norm, plausible
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.objectives import make_objective
from uav_relay.onboard.safety.fence import Fence
from uav_relay.onboard.signals import (
    CLEAR,
    Answer,
    Estimate,
    Phase,
    Reference,
    Status,
    likely_clear,
)

_SILENT_AFTER_S = 6.0
_DEAF_AFTER_S = 0.6
_GIVE_UP_AFTER_S = 60.0
_ARRIVED_M = 0.5
_CHECK_SAMPLES = 5


class Planner(ABC):
    """Subclass this with `search`. Give it settings by subclassing `Settings` as `Options`."""

    Options: ClassVar[type[Settings]] = Settings
    _needs_a_user = True
    """Whether to hold while only the base station is heard."""

    def __init__(self, mission: Mission, options: Any = None) -> None:
        self.mission = mission
        self.options = options or self.Options()
        self.objective = make_objective(mission)
        self.fence = Fence(mission)
        self.status = Status.SEARCHING
        """`SEARCHING` until the drone hovers at its answer."""
        self.answer: Answer | None = None
        """The best point so far."""
        self.flown_m = 0.0
        self.elapsed_s = 0.0
        self.answering = np.ones(len(mission.links), bool)
        """(links,) false for a link that has been silent for a while."""
        self._last: Estimate | None = None
        self._heard_t: list[float] = []
        self._reason: Status | None = None
        self._goal = np.zeros(3)
        self._checks: list[Array] = []

    @abstractmethod
    def search(self, estimate: Estimate) -> Reference | Status:
        """Where to go next, or why to stop. Keep `answer` current, for instance with `offer`."""

    def conclude(self) -> None:
        """Called once when the search stops: the last chance to change `answer`."""

    def hover(self, estimate: Estimate) -> None:
        """Called with each estimate once the drone hovers at its answer."""

    def offer(self, estimate: Estimate) -> None:
        """Make the drone's position the answer if it is in full LOS and the best yet."""
        if self.full_los(estimate):
            found = self.rate(estimate.position, estimate.gain_db)
            if self.answer is None or found.value > self.answer.value:
                self.answer = found

    def full_los(self, estimate: Estimate) -> bool:
        """Whether the base station and every answering user are clear."""
        answering = self.answering.tolist()
        return answering[0] and min(compress(estimate.los.tolist(), answering)) > CLEAR

    def rate(self, position: Array, gain_db: Array) -> Answer:
        """An answer at `position`, given the (links,) gains expected there."""
        gain_db = np.where(self.answering, gain_db, np.nan)
        value = float(np.nan_to_num(self.objective.value(gain_db)))
        split = self.objective.power_split(gain_db)
        return Answer(position, value, split, silent=self.names(~self.answering))

    def names(self, chosen: Array) -> tuple[str, ...]:
        return tuple(name for name, flag in zip(self.mission.links, chosen.tolist()) if flag)

    def affordable(self, start: Array, goal: Array, spare: float = 1.0) -> bool:
        """Whether the budget still covers this move, with `spare` times the usual reserve."""
        flight, offset = self.mission.flight, goal - start
        distance, rise = norm(offset), float(offset[2])
        seconds = max(distance / flight.speed_mps, rise / flight.up_mps, -rise / flight.down_mps)
        return bool(self.covers(distance, seconds, spare))

    def covers(self, distance: Any, seconds: Any, spare: float) -> Any:
        """`affordable` for metres and seconds of flight, as numbers or as arrays."""
        flight = self.mission.flight
        braking_s = flight.speed_mps / flight.agility_mps2 + flight.period_s
        factor = self._detour(spare)
        reserve_s = spare * (3 * braking_s + 2 * _CHECK_SAMPLES * flight.period_s)
        reserve_m = spare * (1.5 * flight.speed_mps * braking_s + 10)
        return (self.flown_m + factor * distance + reserve_m < flight.budget_m) & (
            self.elapsed_s + factor * seconds + reserve_s < flight.budget_s
        )

    def _detour(self, spare: float) -> float:
        """By how much a move may be longer than the straight line."""
        return 1 + spare * (0.5 if self.mission.flight.range_sensor_m else 0.05)

    def step(self, estimate: Estimate) -> Reference:
        """Advance by one sample. An estimate that is absurd or out of order gets a hold."""
        t, position = estimate.t, estimate.position
        in_order = t > (self._last.t if self._last else -np.inf)
        if self.status is Status.CANCELLED or not (in_order and plausible(position)):
            return Reference(t, position, Phase.HOLD)
        deaf_s = self._account(estimate)
        if self.status is Status.SEARCHING:
            self._observe(estimate)
        if self.status is not Status.SEARCHING:
            self.hover(estimate)
        elif self._reason is None:
            home = position if self.answer is None else self.answer.position
            if not self.affordable(position, home):
                self._stop(Status.BUDGET, position)
            elif max(deaf_s, t - self._heard_t[0]) > _GIVE_UP_AFTER_S:
                self._stop(Status.NO_SIGNAL, position)
            elif deaf_s > max(_DEAF_AFTER_S, 1.5 * self.mission.flight.period_s):
                return Reference(t, position, Phase.HOLD)
            elif isinstance(outcome := self.search(estimate), Status):
                self._stop(outcome, position)
            else:
                return outcome
        if self._reason is None:  # `hover` has just restarted the search
            return Reference(t, self._goal, Phase.TRANSITION)
        if self.status is Status.SEARCHING:
            self._come_back(estimate, self._reason)
        phase = Phase.RETURN if self.status is Status.SEARCHING else Phase.HOVER
        return Reference(t, self._goal, phase)

    def cancel(self) -> None:
        """Stop where the drone is. The answer stays."""
        if self.status is Status.SEARCHING and self._reason is None:
            self.conclude()
        self.status = self._reason = Status.CANCELLED

    def restart(self) -> None:
        """Search again from here, with a new budget."""
        self.status, self._reason = Status.SEARCHING, None
        self.flown_m = self.elapsed_s = 0.0

    def _account(self, estimate: Estimate) -> float:
        """Update the budget and who is answering. Returns the seconds since a user's reading."""
        if self._last is None:
            self._heard_t = [estimate.t] * len(self.answering)
        elif self.status is Status.SEARCHING:
            self.flown_m += norm(estimate.position - self._last.position)
            self.elapsed_s += estimate.t - self._last.t
        self._last = estimate
        pairs = zip(self._heard_t, estimate.reading_db.tolist())
        self._heard_t = heard = [t if math.isnan(gain) else estimate.t for t, gain in pairs]
        silent_since = max(heard) - max(_SILENT_AFTER_S, 12 * self.mission.flight.period_s)
        self.answering = np.array([t > silent_since for t in heard])
        return estimate.t - max(heard[1:] if self._needs_a_user else heard)

    def _stop(self, reason: Status, position: Array) -> None:
        self.conclude()
        self._reason, self._checks = reason, []
        self._goal = position if self.answer is None else self.answer.position

    def _come_back(self, estimate: Estimate, reason: Status) -> None:
        """Fly to the goal, and check there that the links are as clear as they were."""
        flight, position = self.mission.flight, estimate.position
        arrived = norm(position - self._goal) < _ARRIVED_M
        if arrived or self._checks:
            self._checks.append(estimate.los)
        spent = self.elapsed_s + 1.5 * flight.period_s > flight.budget_s
        if not self._checks and not self.affordable(position, position, spare=0.4):
            self._goal, self._checks = position, [estimate.los]  # a detour ate the reserve
        if len(self._checks) < _CHECK_SAMPLES and not spent:
            return
        los = np.mean(self._checks[-3:] or [estimate.los], axis=0)
        blocked = self._confirm(estimate, los)
        if self.answer is not None:
            higher = self._goal + 2 * UP
            if (
                blocked
                and self.answer.full_los
                and higher[2] <= flight.max_altitude_m
                and self.affordable(position, higher, spare=0.45)
            ):
                self._goal, self._checks = higher, []  # LOS is upward invariant
                return
            if norm(self._goal - self.answer.position) > 0:
                self.answer = self.reassess(self._goal, estimate)
            self.answer = replace(self.answer, blocked=blocked)
        found = self.answer is not None and self.answer.full_los
        self.status = reason if found or reason is not Status.CONVERGED else Status.NO_FULL_LOS

    def _observe(self, estimate: Estimate) -> None:
        """Called with each sound estimate until the drone hovers, on the way back too."""

    def _confirm(self, estimate: Estimate, los: Array) -> tuple[str, ...]:
        """The links that are blocked at the goal, given the last samples' mean `los`."""
        return self.names(~likely_clear(los) & self.answering)

    def reassess(self, position: Array, estimate: Estimate) -> Answer:
        """The answer when the drone has had to settle at `position` instead."""
        return self.rate(position, estimate.gain_db)
