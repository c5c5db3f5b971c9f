"""The base of every planner: the budget, the flight back to the answer, and the station."""

from abc import ABC, abstractmethod
from dataclasses import replace
from itertools import compress
from typing import Any, ClassVar

import numpy as np

from uav_relay.core.settings import Settings
from uav_relay.core.vectors import UP, ZERO, Array, limit, norm, plausible
from uav_relay.onboard.flight.flight_limits import paced, travel_time
from uav_relay.onboard.inputs.hearing import Hearing
from uav_relay.onboard.inputs.inbox import Inbox, News
from uav_relay.onboard.mission import Mission, make_objective
from uav_relay.onboard.planners.answers import answer_at
from uav_relay.onboard.planners.duty import Duty
from uav_relay.onboard.planners.homing import ARRIVED_M, Homing
from uav_relay.onboard.planners.meter import Meter
from uav_relay.onboard.signals import (
    CLEAR,
    Answer,
    Estimate,
    Phase,
    PositionReport,
    Reference,
    Status,
    likely_clear,
)

_GIVE_UP_AFTER_S = 60.0  # of holding for a silent radio
_LEAST_HOLD_S = 10.0  # even when the way back needs the time
_SPARE_M = 1.0  # with less budget than this, the search is over
_CHECK_SAMPLES = 5


class Planner(ABC):
    """Subclass this with `search`. Give it settings by subclassing `Settings` as `Options`."""

    Options: ClassVar[type[Settings]] = Settings
    _needs_a_user = True
    """Whether to hold while only the base station is heard."""

    def __init__(self, mission: Mission, options: Any = None) -> None:
        self.mission = paced(mission)
        """Its top speed is the one that is flown, which the sensor or the budget may lower."""
        self.duty, self.meter = Duty(self.mission.flight), Meter(mission)
        if mission.flight.duration_s:  # no search may outlast the job
            self.mission = self.mission.model_copy(update={"flight": self.duty.limits()})
        self.options = options or self.Options()
        self.objective = make_objective(mission)
        self.ranking = self.objective.for_ranking()
        """The objective to compare points by, since a table's rate is flat in places."""
        self.fence = mission.fence()
        self.status = Status.SEARCHING
        """`SEARCHING` until the drone hovers at its answer."""
        self.answer: Answer | None = None
        """The best point so far."""
        self.flown_m = 0.0
        self.elapsed_s = 0.0
        self.answering = np.ones(len(mission.links), bool)
        """(links,) false for a link that has been silent for a while."""
        self.reports: dict[str, PositionReport] = {}
        """The last of each user who has sent one."""
        self._inbox = Inbox(mission)
        self._last: Estimate | None = None
        self._velocity, self._top_mps = ZERO, mission.flight.speed_mps
        self._hearing = Hearing(len(mission.links), mission.flight.period_s)
        self._vital = slice(int(self._needs_a_user), None)
        self._held_enough, self._offered = False, 0.0
        self._faded = np.zeros(len(mission.links), bool)
        """(links,) set for those whose silence is weakness, and so no sign of a broken radio."""
        self._reason: Status | None = None
        self._homing = Homing(mission.flight, ZERO)
        self._checks: list[Array] = []
        self._station = ZERO

    @property
    def requires_los(self) -> bool:
        """Whether only an answer in full LOS will do, by the option `require_los`."""
        return bool(getattr(self.options, "require_los", False))

    @abstractmethod
    def search(self, estimate: Estimate) -> Reference | Status:
        """Where to go next, or why to stop. Keep `answer` current, for instance with `offer`."""

    def conclude(self) -> None:
        """Called once when the search stops: the last chance to change `answer`."""

    def hover(self, estimate: Estimate) -> Array | None:
        """Called with each estimate after the search. It may give a new place to hover at."""

    def tell(self, news: News) -> None:
        """Pass on a position report, or the battery's endurance, for the steps to come."""
        self._inbox.add(news)

    def answer_here(self, position: Array) -> Answer:
        """What is delivered now, as an answer."""
        return self.rate(position, self.meter.gain_db)

    def offer(self, estimate: Estimate) -> None:
        """Make the drone's position the answer if it is in full LOS and the best yet."""
        if self.full_los(estimate):
            gain_db = np.where(self.answering, estimate.gain_db, np.nan)
            worth = float(np.nan_to_num(self.ranking.value(gain_db)))
            if self.answer is None or worth > max(self.answer.value, self._offered):
                self.answer, self._offered = self.rate(estimate.position, gain_db), worth

    def full_los(self, estimate: Estimate) -> bool:
        """Whether the base station and every answering user are clear."""
        answering = self.answering.tolist()
        return answering[0] and min(compress(estimate.los.tolist(), answering)) > CLEAR

    def rate(self, position: Array, gain_db: Array) -> Answer:
        """An answer at `position`, given the (links,) gains expected there."""
        gain_db = np.where(self.answering, gain_db, np.nan)
        answer = answer_at(position, gain_db, self.objective, self.mission.links)
        return replace(answer, silent=self.names(~self.answering))

    def names(self, chosen: Array) -> tuple[str, ...]:
        return tuple(name for name, flag in zip(self.mission.links, chosen.tolist()) if flag)

    def affordable(self, start: Array, goal: Array, spare: float = 1.0) -> bool:
        """Whether the budget still covers this move, with `spare` times the usual reserve."""
        way = self.fence.unrolled(start, goal[None])[0]
        return bool(self.covers(norm(way), travel_time(way, self.mission.flight), spare))

    def covers(self, distance: Any, seconds: Any, spare: float) -> Any:
        """`affordable` for metres and seconds of flight, as numbers or as arrays."""
        flight = self.mission.flight
        speed = max(flight.speed_mps, norm(self._velocity))  # an action's budget does not slow it
        braking_s = speed / flight.agility_mps2 + flight.period_s
        factor = self._detour(spare)
        reserve_s = spare * (3 * braking_s + 2 * _CHECK_SAMPLES * flight.period_s)
        reserve_m = spare * (1.5 * speed * braking_s + 10)
        left_m, left_s = self._left
        return (factor * distance + reserve_m < left_m) & (factor * seconds + reserve_s < left_s)

    @property
    def _left(self) -> tuple[float, float]:
        """Metres and seconds: of this search's budgets, or on station of the job's."""
        flight = self.mission.flight
        if self.status is Status.SEARCHING:
            return flight.budget_m - self.flown_m, flight.budget_s - self.elapsed_s
        return self.duty.left_m, self.duty.left_s

    def _detour(self, spare: float) -> float:
        """By how much a move may be longer than the straight line."""
        return 1 + spare * (0.5 if self.mission.flight.range_sensor_m else 0.05)

    def step(self, estimate: Estimate) -> Reference:
        """Advance by one sample. An estimate that is absurd or out of order gets a hold."""
        t, position = estimate.t, estimate.position
        in_order = t > (self._last.t if self._last else -np.inf)
        if self.status is Status.CANCELLED or not (in_order and plausible(position)):
            return Reference(t, position, Phase.HOLD)
        self._account(estimate)
        if self.duty.over or self.status is not Status.SEARCHING:
            return self._keep_station(estimate)
        self._observe(estimate)
        if self._holds_for_radio(position):
            return Reference(t, position, Phase.HOLD)
        if self._reason is None:
            base = self._vital if self._faded[0] else slice(1)
            silence_s = max(map(self._hearing.silence_s, (self._vital, base)))
            if not self._can_return(position):
                self._stop(Status.BUDGET, position)
            elif silence_s > _GIVE_UP_AFTER_S or self._held_enough:
                self._stop(Status.NO_SIGNAL, position)
            elif isinstance(outcome := self.search(estimate), Status):
                self._stop(outcome, position)
            else:
                return outcome
        assert self._reason is not None
        self._come_back(estimate, self._reason)
        phase = Phase.RETURN if self.status is Status.SEARCHING else Phase.HOVER
        return Reference(t, self._homing.goal, phase)

    def _keep_station(self, estimate: Estimate) -> Reference:
        t, position = estimate.t, estimate.position
        if self.duty.over:
            self._end_duty(position)
            return Reference(t, self._homing.goal, Phase.HOVER)
        goal, silence_s = self.hover(estimate), self._hearing.silence_s(self._vital)
        if self.status is Status.SEARCHING:  # `hover` has begun another
            return Reference(t, position, Phase.TRANSITION)
        if silence_s > _GIVE_UP_AFTER_S:
            goal = self._station
        elif self._hearing.deaf(self._vital) and not self._faded.all():
            if not self._homing.arrived:
                return Reference(t, position, Phase.HOLD)
            goal = None
        is_new = goal is not None and plausible(goal) and norm(goal - self._homing.goal) > 0
        if goal is not None and is_new and self.affordable(position, goal):
            self._fly_to(goal)
        self._homing.step(position, self._velocity, *self._left)
        if not self._homing.arrived:
            return Reference(t, self._homing.goal, Phase.FOLLOW)
        self._station = self._station if silence_s else self._homing.goal
        return Reference(t, self._homing.goal, Phase.HOVER)

    def _end_duty(self, position: Array) -> None:
        if self.status is not Status.SERVED:
            if self.status is Status.SEARCHING or not self._homing.arrived:
                self._homing.stop_short(position, self._velocity)
            self.status = self._reason = Status.SERVED
            self.answer = self.answer_here(position)

    def cancel(self) -> None:
        """Stop where the drone is. The answer stays."""
        if self.status is Status.SEARCHING and self._reason is None:
            self.conclude()
        self.status = self._reason = Status.CANCELLED

    def restart(self) -> None:
        """Search again from here, with a new budget."""
        self.status, self._reason = Status.SEARCHING, None
        self.flown_m = self.elapsed_s = self._offered = 0.0
        self._homing.arrived = False

    def _account(self, estimate: Estimate) -> None:
        """Update the budget, the speed, who is answering and what has been reported."""
        if last := self._last:
            step, step_s = estimate.position - last.position, estimate.t - last.t
            self._velocity = limit(step / step_s, self._top_mps)  # a position may jump
            if self.status is Status.SEARCHING:
                self.flown_m += norm(step)
                self.elapsed_s += step_s
            under_way = self.status is Status.SEARCHING or not self._homing.arrived
            self.duty.spend(norm(step), step_s, under_way)
        self._last = estimate
        self._hearing.add(estimate.t, estimate.reading_db)
        self.answering = self._hearing.answering
        self.meter.add(estimate.reading_db)
        for news in self._inbox.due(estimate.t):
            if isinstance(news, PositionReport):
                self._take(news)
            else:
                self.duty.battery_s = news.stay_s

    def _take(self, report: PositionReport) -> None:
        self.reports[report.user] = report

    def _can_return(self, position: Array) -> bool:
        return self.affordable(position, position if self.answer is None else self.answer.position)

    def _holds_for_radio(self, position: Array) -> bool:
        """For a minute, or until the way back needs the time. It may be a dead spot, after all."""
        if not self._hearing.deaf(self._vital) or self._faded.all():
            self._held_enough = False
            return False
        silence_s = self._hearing.silence_s(self._vital)
        pressed = silence_s > _LEAST_HOLD_S and not self._can_return(position)
        self._held_enough |= pressed or silence_s > _GIVE_UP_AFTER_S or self._exhausted
        return not self._held_enough

    @property
    def _exhausted(self) -> bool:
        flight = self.mission.flight
        out_of_time = self.elapsed_s + 1.5 * flight.period_s > flight.budget_s
        return out_of_time or (self._homing.arrived and self.flown_m + _SPARE_M > flight.budget_m)

    def _stop(self, reason: Status, position: Array) -> None:
        self.conclude()
        self._reason = reason
        self._fly_to(self.answer.position if self.answer else position)
        if self.answer is None:
            self._homing.stop_short(position, self._velocity)

    def _fly_to(self, goal: Array) -> None:
        self._homing, self._checks = Homing(self.mission.flight, goal), []

    def _come_back(self, estimate: Estimate, reason: Status) -> None:
        """Fly to the goal, and check there that the links are as clear as they were."""
        flight, position, homing = self.mission.flight, estimate.position, self._homing
        homing.step(position, self._velocity, *self._left)
        if homing.arrived:
            self._checks.append(estimate.los)
        if len(self._checks) < _CHECK_SAMPLES and not self._exhausted:
            return
        if norm(position - homing.goal) > ARRIVED_M:
            homing.goal = position  # the answer is where the drone ends
        los = np.mean(self._checks[-3:] or [estimate.los], axis=0)
        blocked = self._confirm(estimate, los)
        if self.answer is not None:
            higher = homing.goal + 2 * UP
            if (
                blocked
                and self.answer.full_los
                and higher[2] <= flight.max_altitude_m
                and not homing.cut_short
                and self.affordable(position, higher, spare=0.45)
            ):
                self._fly_to(higher)  # LOS is upward invariant
                return
            if norm(homing.goal - self.answer.position) > 0:
                self.answer = self.reassess(homing.goal, estimate)
                blocked = self._confirm(estimate, los)
            self.answer = replace(self.answer, blocked=blocked)
        self.status, self._station, homing.arrived = reason, homing.goal, True

    def _observe(self, estimate: Estimate) -> None:
        """Called with each sound estimate until the drone hovers, on the way back too."""

    def _confirm(self, estimate: Estimate, los: Array) -> tuple[str, ...]:
        """The links that are blocked at the goal, given the last samples' mean `los`."""
        return self.names(~likely_clear(los) & self.answering)

    def reassess(self, position: Array, estimate: Estimate) -> Answer:
        """The answer when the drone has had to settle at `position` instead."""
        return self.rate(position, estimate.gain_db)
