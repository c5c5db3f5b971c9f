"""A search for the best delivered rate, which learns the radio map from every sample."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from uav_relay.core.vectors import Array, norm
from uav_relay.onboard.belief.attendance import present
from uav_relay.onboard.belief.radio_belief import RadioBelief
from uav_relay.onboard.flight.flight_limits import travel_time
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.adaptive import survey
from uav_relay.onboard.planners.adaptive.assessment import assess
from uav_relay.onboard.planners.adaptive.candidates import Candidates
from uav_relay.onboard.planners.adaptive.options import AdaptiveOptions
from uav_relay.onboard.planners.adaptive.repeats import Repeats
from uav_relay.onboard.planners.adaptive.settling import Settling
from uav_relay.onboard.planners.adaptive.targets import Chooser, leaders
from uav_relay.onboard.planners.base import Planner
from uav_relay.onboard.planners.progress import THERE_M, Progress, Standstill
from uav_relay.onboard.signals import Answer, Estimate, Phase, Reference, Status, likely_clear

_REPLAN_S, _ARRIVED_REPLAN_S = 3.0, 1.8  # under way, and while waiting at a target
_RELOCATE_S = (2.7, 12.0)  # at first and at the end, as each sample comes to matter less
# Past this much flight, new samples are so few beside the old that it thinks less often.
# That keeps a long search's cost per metre near a short one's.
_SEASONED_M, _RARER_PLANS, _RARER_LOCATING = (2000.0, 3000.0), 4.0, 12.0
_SEASONED_MOVE_M = 60.0  # what it flies between such rare plans; each arrival needs one more
_CORNER_M, _RETREAT_M = 15.0, 35.0
_DULL_PLANS = 3  # in a row, before it stops
# Hopes that outlive a long search are mostly the belief's errors, and come to count for less.
_WEARY_M, _WEARIEST = (1400.0, 2200.0), 5.0
_HOPEFUL = 0.6  # the share of the budget for which a user who was never heard is sought
# So early, a point with under this share of its value in LOS is not worth keeping budget for.
_YOUNG_M, _POOR = 600.0, 0.3
_MOST_GAIN = 1.0  # that is reported; a share of next to nothing means little
_LAST_MOVE_M, _LAST_MOVE_S = 20.0, 4.0  # with less budget to spare, no new target is worth it
_SETTLINGS = 6  # the most points that are measured again at the end
_FICKLE = 1.02  # how much better another point must seem; more at each change of mind


class Adaptive(Planner):
    """Finds the users, flies to the best expected improvement per metre, and measures again."""

    Options = AdaptiveOptions
    options: AdaptiveOptions
    _needs_a_user = False  # users under the radio's floor are the very ones to fly to

    def __init__(self, mission: Mission, options: Any = None) -> None:
        super().__init__(mission, options)
        self._rng = np.random.default_rng(0)
        self._repeats = Repeats(self.mission.flight, self.objective, self.options)
        self._forget()

    def _forget(self) -> None:
        self._belief = RadioBelief(self.mission, self.options.priors)
        self._progress = Progress(self.mission.flight, self.fence)
        self._standstill = Standstill(self.mission.flight)
        self._opening: list[Array] | None = None
        self._target: Array | None = None
        self._phase = Phase.APPROACH
        self._located_t = self._planned_t = -math.inf
        self._fitted = self._settled = self._one_way = False
        self._dull_plans = self._settlings = 0
        self._settling: Settling | None = None
        self._further_gain: float | None = None
        self._outcome = Status.BUDGET

    def _observe(self, estimate: Estimate) -> None:
        heard = ~np.isnan(estimate.reading_db)
        if heard.any() or not len(self._belief.history):  # else it may be the radio that is out
            self._belief.history.add(estimate)
        if self._reason is Status.NO_SIGNAL and heard[0] and self._belief.served[1:].any():
            # Heard again on the way back: the radio works, and that was a dead spot.
            self._progress.give_up(estimate.position)
            self._reason = self._target = None

    def search(self, estimate: Estimate) -> Reference | Status:
        t, position = estimate.t, estimate.position
        if self._settling:
            return self._settle(estimate, self._settling)
        if self._standstill.too_long(position):
            self._retreat(position)
        if (corner := self._next_corner(estimate)) is not None:
            return Reference(t, corner, Phase.APPROACH)
        if self._target is not None and self._progress.stuck(position, self._target):
            self._target = None
        waiting = self._target is None or norm(self._target - position) < THERE_M
        replan_s = _ARRIVED_REPLAN_S if waiting else _REPLAN_S * self._seasoned(_RARER_PLANS)
        relocate_s = np.interp(self._spent, (0, 1), _RELOCATE_S) * self._seasoned(_RARER_LOCATING)
        # Each step does one of these three, so that none takes long.
        if not self._fitted and math.isfinite(self._located_t):
            self._belief.refit()
            self._fitted = True
        elif t - self._planned_t >= replan_s and self._fitted:
            self._planned_t = t
            self._plan(position)
            if self.flown_m > _SEASONED_M[0] and self._attendance_changed():
                self._located_t = -math.inf
        elif t - self._located_t >= relocate_s:
            self._locate(hopeful=self._spent < _HOPEFUL)
            self._located_t, self._fitted = t, False
        if self._spent > _HOPEFUL and not self._belief.served[1:].any():
            return Status.NO_SIGNAL
        return Reference(t, position if self._target is None else self._target, self._phase)

    def _next_corner(self, estimate: Estimate) -> Array | None:
        position = estimate.position
        if self._opening is None:
            corners = survey.opening(self.mission, position, climb=not self.full_los(estimate))
            self._opening = [self.fence.nearest(corner) for corner in corners]
        if self._opening:
            self.offer(estimate)
            self._target = corner = self._opening[0]
            near_m = min(_CORNER_M, survey.opening_m(self.mission.flight) / 4)
            if norm(corner - position) < near_m or self._progress.stuck(position, corner):
                del self._opening[0]
        return self._opening[0] if self._opening else None

    def _retreat(self, position: Array) -> None:
        """Nothing more is to be had here, or every way on is barred: go back the way it came."""
        self._progress.give_up(position)
        flown = self._belief.history.position
        away = flown[np.linalg.norm(flown - position, axis=1) > _RETREAT_M]
        self._opening, self._target = list(away[-1:].copy()), None

    @property
    def _spent(self) -> float:
        flight = self.mission.flight
        return max(self.flown_m / flight.budget_m, self.elapsed_s / flight.budget_s)

    def _seasoned(self, most: float) -> float:
        return float(np.interp(self.flown_m, _SEASONED_M, (1, most)))

    def _attendance_changed(self) -> bool:
        there = present(self._belief.history, hopeful=self._spent < _HOPEFUL)
        return bool((there != self._belief.served).any())

    def _locate(self, hopeful: bool) -> None:
        self._belief.served = present(self._belief.history, hopeful)
        self._belief.locate()

    def _candidates(self, position: Array) -> Candidates:
        self._belief.refresh()
        around = self.answer.position if self.answer else position
        return Candidates(self._belief, self.ranking, around, self.options.require_los)

    def _answer_at(self, point: Array) -> Answer:
        answer = assess(point.copy(), self._belief, self.objective, self.mission.links, self._rng)
        return replace(answer, further_gain=self._further_gain)

    def _rank(self, candidates: Candidates, position: Array) -> tuple[Array, Array]:
        """Rate the points flown with the latest belief, and make the best one the answer."""
        flight = self.mission.flight

        def affordable(points: Array) -> Array:
            offsets = self.fence.unrolled(position, points)
            lead_s = 2 * _REPLAN_S * self._one_way  # let go of a point before it forces a return
            seconds = travel_time(offsets, flight) + lead_s
            distance = np.linalg.norm(offsets, axis=1) + lead_s * flight.speed_mps
            return self.covers(distance, seconds, 1.0)

        held = self.answer.position if self.answer else None
        points, worth = leaders(candidates, affordable, held, self._rng)
        self.answer = self._answer_at(points[0])
        return points, worth

    def _plan(self, position: Array) -> None:
        flight, candidates = self.mission.flight, self._candidates(position)
        flown, worth = self._rank(candidates, position)
        in_los = candidates.value(candidates.clear_gains(flown[:1]))[0]
        self._one_way = self.flown_m < _YOUNG_M and worth[0] < _POOR * in_los
        allowed = partial(self._allowed, position)
        assert self.answer is not None
        void = self.options.require_los and not self.answer.full_los
        in_hand = replace(self.answer, value=0.0) if void else self.answer
        leg = survey.next_leg(candidates, flight, self._spent, in_hand, allowed)
        if leg is not None:
            self._target, self._phase, self._dull_plans = leg, Phase.APPROACH, 0
            return
        left_m, best = flight.budget_m - self.flown_m, max(worth[0], 1e-30)
        move_m = float(np.interp(self.flown_m, _SEASONED_M, (0, _SEASONED_MOVE_M)))
        chooser = Chooser(candidates, flight, position, left_m, best, self._rng, move_m)
        spent = not self._leaves_enough(position, position[None], _LAST_MOVE_M, _LAST_MOVE_S)[0]
        # Once the budget is spent, it still asks what more budget would have brought.
        choice = chooser.choose(flown, self._target, self._reachable if spent else allowed)
        self._target, self._phase = choice.target, Phase.EXPLORE
        least = self.options.min_gain_per_100m * np.interp(self.flown_m, _WEARY_M, (1, _WEARIEST))
        dull = choice.promise <= least
        self._dull_plans = self._dull_plans + 1 if dull else 0
        if self._dull_plans >= _DULL_PLANS and not spent:
            choice = chooser.choose(flown, None, self._reachable)
        if self._dull_plans >= _DULL_PLANS or spent:
            short = choice.promise > least
            spent |= choice.target is not None and not allowed(choice.target[None])[0]
            self._outcome = Status.BUDGET if short and spent else Status.CONVERGED
            self._further_gain = min(choice.gain, _MOST_GAIN)
            self._begin_settling(candidates)

    def _reachable(self, points: Array) -> Array:
        return self.fence.contains(points) & self._progress.reachable(points)

    def _allowed(self, position: Array, points: Array) -> Array:
        allowed = self._reachable(points)
        allowed[allowed] = self._leaves_enough(position, points[allowed])
        return allowed

    def _leaves_enough(
        self, position: Array, points: Array, more_m: float = 0.0, more_s: float = 0.0
    ) -> Array:
        """(n,) whether the budget covers a visit, the way back to the answer, and the settling."""
        assert self.answer is not None
        flight = self.mission.flight
        # Only the way back must allow for detours.
        legs = [self.fence.unrolled(position, points) / self._detour(1.0)]
        if not self._one_way:
            legs.append(-self.fence.unrolled(self.answer.position, points))
        settle_m, settle_s = Settling.cost(flight, self.options.margin_m)
        distance = sum(np.linalg.norm(leg, axis=1) for leg in legs) + settle_m + more_m
        seconds = sum(travel_time(leg, flight) for leg in legs) + settle_s + more_s
        return self.covers(distance, seconds, 1.0)

    def _begin_settling(self, candidates: Candidates) -> None:
        assert self.answer is not None
        self._settlings, self._one_way = self._settlings + 1, False
        self._target, self._phase = self.answer.position, Phase.RETURN
        margin_m = self.options.margin_m
        self._settling = Settling(self.mission, self.fence, self.answer, candidates, margin_m)

    def _settle(self, estimate: Estimate, settling: Settling) -> Reference | Status:
        """Measure the answer well. If another point then seems better, do the same there."""
        t, position = estimate.t, estimate.position
        goal = settling.step(estimate)
        stuck = self._progress.stuck(position, goal)
        if settling.done or stuck:
            self._locate(hopeful=False)
            self._belief.refit()
            candidates = self._candidates(position)
            point = position if stuck else goal
            worth = candidates.rate(point[None], self._rng).worth.mean()
            best = self._rank(candidates, position)[1][0]
            if best <= _FICKLE**self._settlings**2 * worth or self._settlings >= _SETTLINGS:
                self.answer, self._settled = self._answer_at(point), True
                return self._outcome if self._belief.served[1:].any() else Status.NO_SIGNAL
            self._begin_settling(candidates)
        return Reference(t, goal, Phase.RETURN)

    def conclude(self) -> None:
        if self._last and not self._settled:
            self._one_way = False
            self._locate(hopeful=False)
            self._belief.refit()
            self._rank(self._candidates(self._last.position), self._last.position)
        if not self._belief.served[1:].any():
            self.answer = None

    def _confirm(self, estimate: Estimate, los: Array) -> tuple[str, ...]:
        if self.answer and not self._settled:  # it has only now been measured at a hover
            self.answer = self.reassess(self.answer.position, estimate)
        return self.answer.blocked if self.answer else ()

    def reassess(self, position: Array, estimate: Estimate) -> Answer:
        self._belief.refresh()
        return self._answer_at(position)

    def hover(self, estimate: Estimate) -> None:
        repeats = self._repeats
        if not self.options.search_again:
            return
        if repeats.watch(estimate, self.flown_m, self.elapsed_s):
            blocked = self.names(~likely_clear(estimate.los) & self.answering)
            self.answer = replace(self.rate(self._homing.goal, repeats.level_db), blocked=blocked)
        if flight := repeats.due(estimate.t):
            self.mission = self.mission.model_copy(update={"flight": flight})
            self._forget()
            self.restart()
