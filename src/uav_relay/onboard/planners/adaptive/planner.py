"""The default planner. After its search it hovers, follows those who walk, and searches again."""

import math
from dataclasses import replace
from typing import Any

from uav_relay.core.vectors import Array, norm
from uav_relay.onboard.belief.experience import Memory
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.adaptive.assessment import as_measured
from uav_relay.onboard.planners.adaptive.following import best_place
from uav_relay.onboard.planners.adaptive.search import Search
from uav_relay.onboard.planners.progress import THERE_M
from uav_relay.onboard.signals import Answer, Estimate, Phase, Reference, Status

_LONGEST_CHECK_S = 40.0  # at an earlier station; a radio that takes longer has changed too


class Adaptive(Search):
    def __init__(self, mission: Mission, options: Any = None) -> None:
        super().__init__(mission, options)
        self._earlier_station: Array | None = None
        self._checked_s = 0.0
        self._goal: Array | None = None
        self._rest_until: float | None = None
        self._unsettled = False
        """Whether something has changed that no search has answered yet."""

    def memory(self) -> Memory:
        """For a later flight to `resume` from."""
        return self.experience.memory(self._station_now)

    def resume(self, memory: Memory) -> None:
        """Call this before the first step."""
        station = self.experience.recall(memory)
        self._served = self.experience.present(hopeful=station is None)
        flight = self.mission.flight
        if station is not None and flight.min_altitude_m <= station[2] <= flight.max_altitude_m:
            self._earlier_station = station if self.fence.contains(station) else None

    def search(self, estimate: Estimate) -> Reference | Status:
        if self._earlier_station is not None:
            return self._go_back(estimate, self._earlier_station)
        if not (self._has_news and self._see_them_walk and self.options.search_again):
            return super().search(estimate)
        # What a search would learn is outdated by the time that it ends.
        goal = self._best_place(estimate.position, estimate.position)
        self.answer, self._settled, self._unsettled = self._answer_at(goal), True, True
        return Status.CONVERGED

    @property
    def _see_them_walk(self) -> bool:
        """Without reports, only a search can show where a walker has gone."""
        return self.experience.walks and bool(self.belief.motion.walking.any())

    def _watches(self, estimate: Estimate) -> bool:
        """Not while a pilot, or the autopilot's return, takes the drone from its station."""
        station = self._station_now
        return station is not None and norm(estimate.position - station) < THERE_M

    @property
    def _station_now(self) -> Array | None:
        resting = self.status is not Status.SEARCHING and self._homing.arrived
        return self._homing.goal if resting else self._earlier_station

    def _go_back(self, estimate: Estimate, station: Array) -> Reference | Status:
        """If the links are there as they were, nothing needs searching for."""
        position, experience = estimate.position, self.experience
        self._checked_s += self._watches(estimate) * self.mission.flight.period_s
        if self.answer is None and self.affordable(position, station, spare=1.5):
            self.answer = self._answer_at(station)
        stop = self._next_stop
        if stop is None or norm(stop - position) < self.tuning.there_m:
            stop = self._next_stop = self._way(position, station)
        futile = self.answer is None or self._checked_s > _LONGEST_CHECK_S
        if (
            futile
            or experience.has_changed
            or experience.walks
            or self._progress.stuck(position, stop)
        ):
            self._earlier_station = self._next_stop = None
            return super().search(estimate)
        if not experience.compared:
            return Reference(estimate.t, stop, Phase.RETURN)
        self._learn(hopeful=False)
        self.answer, self._settled, self._earlier_station = self._answer_at(station), True, None
        return Status.CONVERGED

    def hover(self, estimate: Estimate) -> Array | None:
        t, position, goal = estimate.t, estimate.position, self._goal
        if self._rest_until is None:
            self.duty.renew(self.options.repeat_budget)
            self._rest_until = -math.inf
        elif self._rest_until == math.inf:
            self._rest_until = t + self.options.repeat_pause_s
        self._listen(estimate)
        self._unsettled |= self.experience.stirred or self.meter.deaf
        if self._has_news:  # learning and choosing take a step each, as in the search
            self._has_news = False
            return self._reconsider(t, position)
        if self._unsettled and t - self._learnt_t >= self.tuning.replan_s:
            self._learn(hopeful=False)
            self._learnt_t, self._has_news = t, True
        at_a_corner = goal is not None and norm(self._homing.goal - position) < self.tuning.there_m
        self._goal = None if at_a_corner else goal
        return goal if at_a_corner else None

    def _listen(self, estimate: Estimate) -> None:
        if self._radio_works(estimate):
            self.experience.add(estimate, self._watches(estimate))

    def _reconsider(self, t: float, position: Array) -> Array | None:
        """The place to fly to first, if the drone should move."""
        experience, walking = self.experience, bool(self.belief.motion.walking.any())
        there = norm(self._homing.goal - position) < THERE_M
        if self.answer or self._served[1:].any():
            self.answer = self.answer_here(self._homing.goal if there else position)
        rested = self._rest_until is not None and t >= self._rest_until
        may_move = self.options.search_again and experience.has_changed and self._served[1:].any()
        if not may_move or (self.meter.deaf and not self._faded.all()):
            self._unsettled = walking or self.meter.deaf
            return None
        if rested and not self._see_them_walk and self._search_pays(position):
            self.mission = self.mission.model_copy(update={"flight": self.duty.limits()})
            self._unsettled, self._goal, self._rest_until = False, None, math.inf
            self._begin_search()
            self.restart()
            return None
        present = self._homing.goal if self._goal is None else self._goal
        goal = self._best_place(position, present)
        moves = norm(goal - present) > 0
        self._unsettled = walking or moves or not (rested and self._homing.arrived)
        self._goal = goal if moves else self._goal
        return self._way(position, goal) if moves else None

    def _search_pays(self, position: Array) -> bool:
        (least_m, least_s), duty = self.tuning.least_search, self.duty
        if duty.left_m < least_m or min(duty.left_s, duty.stay_s) < least_s:
            return False
        self._plan = None
        plan = self._best_leg(position)
        return plan.gain > self.options.repeat_min_gain and plan.promise > self._least_promise

    def _best_place(self, position: Array, goal: Array) -> Array:
        """Where the metres would run out before the time does, moves cost more."""
        duty, flight = self.duty, self.mission.flight
        needed_m = min(duty.stay_s, self.options.priors.standing_s) * flight.speed_mps / 2
        thrift = max(needed_m / max(duty.left_m, 1), 1)
        views = self._allowance(position), self._reachable, self._rng
        return best_place(self._prospects(), goal, duty.stay_s, thrift, *views)

    def answer_here(self, position: Array) -> Answer:
        if self.meter.deaf:
            return super().answer_here(position)
        if self.status is Status.SERVED:
            self._learn(hopeful=False)
        draws = self.belief.draw(position[None], 2 * self.tuning.final_draws)
        if self.experience.has_changed:
            draws = as_measured(draws, self.meter, self.belief)
        return replace(self._answer_at(position, draws), further_gain=None)
