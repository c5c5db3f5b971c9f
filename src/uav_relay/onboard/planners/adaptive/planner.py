"""A search that learns the channel and the skylines from every sample."""

import math
from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field

from uav_relay.core.settings import Settings
from uav_relay.core.vectors import Array, norm
from uav_relay.onboard.estimation.change_detector import ChangeDetector
from uav_relay.onboard.estimation.channel_fit import ChannelFit
from uav_relay.onboard.estimation.history import History
from uav_relay.onboard.estimation.skyline import Skylines
from uav_relay.onboard.estimation.track_segments import summarise
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.adaptive.candidates import Candidates, crowding
from uav_relay.onboard.planners.adaptive.edge_check import EdgeCheck
from uav_relay.onboard.planners.base import CLEAR, Planner
from uav_relay.onboard.safety.flight_limits import travel_time
from uav_relay.onboard.signals import Answer, Estimate, Phase, Reference, Status

_REFIT_S, _REPLAN_S = 3.0, 2.0
_STUCK_S = 12.0
_SHORTLIST = 60
_DULL_PLANS = 3  # in a row, before it stops
_LEG_M = 70.0
_TURN_M = 50.0  # what any new target costs, on top of its distance
_LOYALTY = 1.5  # a new target must promise this much more than the present one
_TRIED_M = 4.0


class AdaptiveOptions(Settings):
    margin_m: float = Field(1.0, ge=0, le=30)
    """Distance that the hover point keeps from any shadow's edge."""
    min_gain_per_100m: float = Field(0.001, ge=0, le=1)
    """Stop when no flight promises this share of the value per 100 m."""
    search_again: bool = True
    """Search again when a link changes during the hover."""
    change_db: float = Field(2.0, gt=0, le=60)
    """The least shift in a link's level that counts as a change."""


class Adaptive(Planner):
    """Flies to the point with the best chance of full LOS × improvement / distance."""

    Options = AdaptiveOptions
    options: AdaptiveOptions

    def __init__(self, mission: Mission, options: Any = None) -> None:
        super().__init__(mission, options)
        self._rng = np.random.default_rng(0)
        self._forget()

    def _forget(self) -> None:
        self._history = History(len(self.mission.links), capacity=1200)
        self._fit = ChannelFit(self.mission)
        self._opening: list[Array] = []
        self._target: Array | None = None
        self._refit_t = self._replan_t = -math.inf
        self._progress = (math.inf, 0.0)
        self._unreachable: deque[Array] = deque(maxlen=32)
        self._dull_plans = 0
        self._best_value = 0.0
        self._edge_check: EdgeCheck | None = None
        self._outcome = Status.CONVERGED
        self._detector: ChangeDetector | None = None

    def search(self, estimate: Estimate) -> Reference | Status:
        t, position = estimate.t, estimate.position
        if not len(self._history):
            self._opening, self._progress = self._opening_legs(estimate), (math.inf, t)
        self._history.add(estimate)
        if self._edge_check:
            return self._keep_margin(estimate, self._edge_check)
        if self._opening:
            self.offer(estimate)
            if norm(self._opening[0] - position) < 15 or self._stuck(t, position, self._opening[0]):
                del self._opening[0]
                self._progress = (math.inf, t)
            if self._opening:
                return Reference(t, self._opening[0], Phase.APPROACH)

        if self._target is not None and self._stuck(t, position, self._target):
            self._unreachable.append(self._target)
            self._target = None
        arrived = self._target is None or norm(self._target - position) < 1.5
        if t >= self._refit_t:
            self._refit(t)
        elif arrived or t >= self._replan_t:
            self._replan(t, position)
        if self._dull_plans >= _DULL_PLANS:
            return self._finish(estimate)
        phase = Phase.EXPLORE if self._best_value else Phase.APPROACH
        return Reference(t, position if self._target is None else self._target, phase)

    def _opening_legs(self, estimate: Estimate) -> list[Array]:
        """Two legs at right angles, which show where the users are. They climb out of shadow."""
        flight, start = self.mission.flight, estimate.position
        to_base = np.array(self.mission.base_station) - start
        angle = math.atan2(to_base[1], to_base[0]) + math.pi / 4
        leg = min(_LEG_M, flight.budget_m / 20)
        rise = 0.0 if self.full_los(estimate) else min(leg * flight.up_mps / flight.speed_mps, 20)
        corners = []
        for turn in (0, -math.pi / 2):
            start = start + np.array(
                [leg * math.cos(angle + turn), leg * math.sin(angle + turn), rise]
            )
            start[2] = min(max(start[2], flight.min_altitude_m), flight.max_altitude_m)
            corners.append(self.fence.nearest(start))
        return corners

    def _stuck(self, t: float, position: Array, goal: Array) -> bool:
        distance = norm(goal - position)
        if distance < self._progress[0] - 2:
            self._progress = (distance, t)
        return t - self._progress[1] > _STUCK_S

    def _refit(self, t: float) -> None:
        self._fit.update(summarise(self._history, self.mission.estimator.noise_db))
        self._refit_t = t + _REFIT_S

    def _candidates(self, position: Array) -> Candidates:
        around = self.answer.position if self.answer else position
        return Candidates(self._fit, self.objective, self.answering, around)

    def _replan(self, t: float, position: Array) -> None:
        self._replan_t = t + _REPLAN_S
        candidates = self._candidates(position)
        self._rank(candidates, position)
        target, promise = self._choose(candidates, position)
        if target is not self._target and target is not None:
            if self._target is None or norm(target - self._target) > 15:
                self._progress = (math.inf, t)
            else:
                self._progress = (
                    self._progress[0] + norm(target - self._target),
                    self._progress[1],
                )
        self._target = target
        if target is not None and norm(target - position) < 2:
            self._progress = (math.inf, t)
        self._dull_plans = self._dull_plans + 1 if promise <= self.options.min_gain_per_100m else 0

    def _rank(self, candidates: Candidates, position: Array) -> None:
        """Rate every point flown with the latest fit, and make the best one the answer."""
        history = self._history
        full = history.bridged_los()[:, self.answering].min(axis=1, initial=1) > CLEAR
        values = history.value
        values[:] = -np.inf
        if full.any():
            values[full] = candidates.values(history.position[full])
        else:
            values[:] = self.objective.value(self._blocked_gains(candidates, slice(None)))
        values[~self._within_budget(position, history.position, 0.9)] = -np.inf
        best = int(values.argmax())
        if math.isfinite(values[best]):
            self._best_value = float(values[best]) if full[best] else 0.0
            self.answer = self._answer_at(history.position[best].copy(), candidates)
            if not full[best]:
                gains = self._blocked_gains(candidates, slice(best, best + 1))[0]
                blocked = self.names((history.los[best] <= CLEAR) & self.answering)
                self.answer = replace(self.rate(self.answer.position, gains), blocked=blocked)

    def _blocked_gains(self, candidates: Candidates, rows: slice) -> Array:
        loss = self._fit.blockage_db * (self._history.los[rows] < 0.5)
        return candidates.gains(self._history.position[rows]) - loss

    def _answer_at(self, point: Array, candidates: Candidates) -> Answer:
        answer = self.rate(point, candidates.gains(point[None])[0])
        return replace(answer, interval=candidates.interval(point, self._rng))

    def _within_budget(self, position: Array, points: Array, spare: float) -> Array:
        offsets = points - position
        seconds = travel_time(offsets, self.mission.flight)
        return self.covers(np.linalg.norm(offsets, axis=1), seconds, spare)

    def _choose(self, candidates: Candidates, position: Array) -> tuple[Array | None, float]:
        """The next target, and the share of the value that it promises per 100 m."""
        flight, best, target = self.mission.flight, self._best_value, self._target
        near = [position, *([self.answer.position] if self.answer else [])]
        points = candidates.draw(near if target is None else [*near, target], flight, self._rng)
        if target is not None:
            points[0] = target
        values = candidates.values(points)
        scouts = np.arange(len(points)) % 8 == 0  # these may be flown to only to learn
        index = np.flatnonzero(((values > best) | scouts) & self._allowed(position, points))
        if not len(index):
            spare = self.affordable(position, position, 4)
            self._outcome = Status.CONVERGED if spare else Status.BUDGET
            return None, 0.0
        score = self._promise(candidates, position, points[index], values[index], scouts[index])
        if target is not None and index[0] == 0:
            score[0] *= _LOYALTY
        winner = index[score.argmax()]
        return target if winner == 0 and target is not None else points[winner], float(score.max())

    def _allowed(self, position: Array, points: Array) -> Array:
        """(n,) inside the fence, not given up on, and with budget left for the way back."""
        flight, offsets = self.mission.flight, points - position
        back = self.answer.position - points if self.answer and self._best_value else 0 * points
        distance = np.linalg.norm(offsets, axis=1)
        seconds = travel_time(offsets, flight) + travel_time(back, flight)
        allowed = self.covers(distance + np.linalg.norm(back, axis=1), seconds, 1.5)
        for spot in self._unreachable:
            allowed &= np.linalg.norm(points - spot, axis=1) > 15
        return allowed & (distance > 2) & self.fence.contains(points)

    def _promise(
        self, candidates: Candidates, position: Array, points: Array, values: Array, scouts: Array
    ) -> Array:
        """(n,) the expected gain per 100 m, from a better point and from a better fit."""
        flight, best, offsets = self.mission.flight, self._best_value, points - position
        distance = np.linalg.norm(offsets, axis=1)
        effort = 0.6 * distance + 0.4 * travel_time(offsets, flight) * flight.speed_mps + _TURN_M
        chance = self._chance(points)
        worth = np.maximum(values / best - 1, 0) if best else np.sqrt(values / values.max())
        rough = chance * worth * 100 / effort
        top, score = np.argsort(-rough)[:_SHORTLIST], np.zeros(len(points))
        score[top] = rough[top] * self._untried(points[top])
        known = crowding(points[scouts], self._history.position[::8])
        if best:
            lessons = candidates.lessons(points[scouts], known)
        else:  # the fit itself may be what is wrong, so new ground is always worth something
            lessons = 0.05 * np.exp(-3 * known) * (0.2 + chance[scouts] ** 0.3)
        score[scouts] += lessons * np.minimum(distance[scouts], 150) / effort[scouts]
        return score

    def _chance(self, points: Array) -> Array:
        """(n,) the probability of full LOS."""
        clear = Skylines(self._fit.nodes, 0.7 * self._fit.doubt_m, self._history).clear(points)
        users = clear[:, 1:][:, self.answering[1:]]
        # Users near each other share their buildings, so the plain product is too gloomy.
        return clear[:, 0] * users.min(axis=1, initial=1) ** 0.4 * users.prod(axis=1) ** 0.6

    def _untried(self, points: Array) -> Array:
        """(n,) near 0 at or under a sample that was blocked, whatever the skylines say."""
        history = self._history
        dark = history.position[(history.los[:, self.answering] < 0.5).any(axis=1)]
        offsets = points[:, None] - dark
        offsets[..., 2] = np.maximum(offsets[..., 2], 0)
        squared = np.einsum("ijk,ijk->ij", offsets, offsets).min(axis=1, initial=1e4)
        return -np.expm1(-squared / _TRIED_M**2)

    def _finish(self, estimate: Estimate) -> Reference | Status:
        self.conclude()
        if not (self.answer and self.answer.full_los):
            return self._outcome
        self._edge_check = EdgeCheck(
            self.answer.position, self.options.margin_m, self.mission.flight
        )
        return self._keep_margin(estimate, self._edge_check)

    def _keep_margin(self, estimate: Estimate, check: EdgeCheck) -> Reference | Status:
        los = estimate.los[self.answering].min()
        if not check.done:
            check.step(
                estimate.t, estimate.position, None if 0.5 < los <= CLEAR else bool(los > 0.5)
            )
        if not check.done:
            return Reference(estimate.t, check.goal, Phase.RETURN)
        self.answer = self.reassess(self.fence.nearest(check.point), estimate)
        return self._outcome

    def conclude(self) -> None:
        if self._edge_check is None and self._last and len(self._history):
            self._refit(self._last.t)
            self._rank(self._candidates(self._last.position), self._last.position)

    def reassess(self, position: Array, estimate: Estimate) -> Answer:
        return self._answer_at(position, self._candidates(position))

    def hover(self, estimate: Estimate) -> None:
        if not self.options.search_again:
            return
        self._detector = self._detector or ChangeDetector(
            len(self.answering), self.options.change_db
        )
        changed = self._detector.changed(estimate) & self.answering
        silent = self.answer.silent if self.answer else self.names(~self.answering)
        if changed.any() or self.names(~self.answering) != silent:
            blocked = self.names((estimate.los < 0.5) & self.answering)
            self.answer = replace(self.rate(estimate.position, estimate.gain_db), blocked=blocked)
            if blocked:
                self.answer.value = 0.0
            self._forget()
            self.restart()
