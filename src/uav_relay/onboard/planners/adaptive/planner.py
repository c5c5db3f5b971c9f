"""A search for the best delivered rate, on one belief. It explores, settles and hovers."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from uav_relay.core.vectors import Array, norm
from uav_relay.onboard.belief.attendance import present
from uav_relay.onboard.belief.belief import Belief, Draws
from uav_relay.onboard.belief.history import History
from uav_relay.onboard.belief.readings import Readings
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.adaptive import candidates, exploring
from uav_relay.onboard.planners.adaptive.allowance import Allowance
from uav_relay.onboard.planners.adaptive.assessment import assess
from uav_relay.onboard.planners.adaptive.options import AdaptiveOptions
from uav_relay.onboard.planners.adaptive.prospects import Prospects
from uav_relay.onboard.planners.adaptive.repeats import Repeats
from uav_relay.onboard.planners.adaptive.route import next_stop
from uav_relay.onboard.planners.adaptive.settling import Settling
from uav_relay.onboard.planners.adaptive.tuning import TUNING
from uav_relay.onboard.planners.base import Planner
from uav_relay.onboard.planners.progress import Progress, Standstill
from uav_relay.onboard.signals import Answer, Estimate, Phase, Reference, Status, likely_clear

_FADING_DB = 10.0  # what the edge of a shadow takes between two samples
_MOST_UNHEARD = 16  # samples that are kept of a silence: the way into it, and not the hold


class Adaptive(Planner):
    Options = AdaptiveOptions
    options: AdaptiveOptions
    tuning = TUNING
    _needs_a_user = False  # users under the radio's floor are the very ones to fly to

    def __init__(self, mission: Mission, options: Any = None) -> None:
        super().__init__(mission, options)
        self._rng = np.random.default_rng(0)
        self._repeats = Repeats(self.mission.flight, self.objective, self.options)
        self._forget()

    def _forget(self) -> None:
        self.belief = Belief(self.mission, self.options.priors)
        self._history = History(len(self.mission.links))
        self._unheard: list[Estimate] = []
        self._served = np.ones(len(self.mission.links), bool)
        self._progress = Progress(self.mission.flight, self.fence)
        self._standstill = Standstill(self.mission.flight)
        self._plan: exploring.Plan | None = None
        self._next_stop: Array | None = None
        self._learnt_t, self._has_news = -math.inf, False
        self._dull_plans = self._settlings = 0
        self._settling: Settling | None = None
        self._settled, self._outcome = False, Status.BUDGET

    def _observe(self, estimate: Estimate) -> None:
        heard = ~np.isnan(estimate.reading_db)
        self._note_fades(estimate.reading_db, heard)
        if not (heard.any() or self._faded.all()) and len(self._history):  # the radio may be out
            self._unheard = [*self._unheard, estimate][:_MOST_UNHEARD]
            return
        if self._reason is Status.NO_SIGNAL and heard[0] and not self._nobody_is_there:
            # Heard again on the way back: the radio works, and that was a dead spot.
            self._reason = self._next_stop = None
            self._progress.give_up((self._unheard or [estimate])[-1].position)
            for silence in self._unheard:
                self._history.add(silence)
        self._unheard = self._unheard if self._reason else []
        self._history.add(estimate)

    def _note_fades(self, reading_db: Array, heard: Array) -> None:
        """A link has faded if it was last heard near the least SNR of the radio's table."""
        faint = self.objective.margin_db(reading_db) < _FADING_DB
        if heard.any():  # then the radio works, and whoever else is silent is weak or away
            self._faded = np.where(heard, faint, self.objective.rate.least_db > -math.inf)

    def search(self, estimate: Estimate) -> Reference | Status:
        if self._settling:
            return self._settle(estimate, self._settling)
        return Status.NO_SIGNAL if self._nobody_is_there else self._explore(estimate)

    def _explore(self, estimate: Estimate) -> Reference:
        t, position, stop = estimate.t, estimate.position, self._next_stop
        if self._standstill.too_long(position):
            self._progress.give_up(position)
            stop = None
        if stop is not None and self._progress.stuck(position, stop):
            stop = None
        if self._plan and stop is not None and norm(stop - position) < self.tuning.there_m:
            stop = self._plan.target
        waiting = stop is None or norm(stop - position) < self.tuning.there_m
        replan_s = min(self.tuning.replan_s, self.tuning.first_replan_s + self.elapsed_s / 10)
        # Learning and choosing take a step each, so that neither takes long.
        if self._has_news:
            self._has_news, stop = False, self._choose(position)
        elif t - self._learnt_t >= replan_s / (1 + waiting):
            self._learn(self._hopeful)
            self._learnt_t, self._has_news = t, True
        self._next_stop = stop
        return Reference(t, position if stop is None else stop, Phase.EXPLORE)

    def _choose(self, position: Array) -> Array:
        """Make a plan, and give the place to fly to first. If none is worth it, settle."""
        tuning, flight, allowance = self.tuning, self.mission.flight, self._allowance(position)
        prospects, reserve = self._prospects(), Settling.cost(flight, self.options.margin_m)
        self._plan = plan = exploring.plan(
            *(prospects, self._in_hand(prospects, position), self._plan, self._velocity),
            *(allowance, reserve, self._reachable, self._rng),
        )
        self.answer = self._answer_at(plan.best, plan.draws)
        least = self.options.min_gain_per_100m * (1 + (self.elapsed_s / tuning.patience_s) ** 3)
        self._dull_plans = self._dull_plans + 1 if plan.promise <= least else 0
        spent = not allowance.visits(position[None], plan.best, *np.add(reserve, tuning.last_move))[
            0
        ]
        if spent or self._dull_plans >= tuning.dull_plans:
            self._outcome = Status.BUDGET if plan.wish > least else Status.CONVERGED
            near = candidates.round_about(prospects, np.tile(plan.best, (4, 1)), self._rng)
            near = near[np.linalg.norm(near - plan.best, axis=1) < tuning.polish_m]
            near = near[self._reachable(near) & allowance.reaches(near)]
            points, worth = self._rank(position, np.vstack([plan.best, near]))
            self._begin_settling(points[worth.argmax()])
        if self.belief.found.map_trust < 0.5:
            return plan.target
        return next_stop(position, plan.target, self.belief.clearance, flight, self.fence)

    def _begin_settling(self, point: Array) -> None:
        self._settlings += 1
        self.answer, margin_m = self._answer_at(point), self.options.margin_m
        self._settling = Settling(self.mission, self.fence, self.answer, self.belief, margin_m)

    def _settle(self, estimate: Estimate, settling: Settling) -> Reference | Status:
        """Measure the answer well. If another point then seems better, do the same there."""
        position, goal, tuning = estimate.position, settling.step(estimate), self.tuning
        stuck = self._progress.stuck(position, goal)
        if settling.done or stuck:
            self._learn(hopeful=False)
            points, worth = self._rank(position, position if stuck else goal)
            enough = tuning.resettle_ratio**self._settlings**2 * worth[0]
            if worth.max() <= enough or self._settlings >= tuning.settlings:
                self.answer, self._settled = self._answer_at(points[0]), True
                return self._outcome if self._served[1:].any() else Status.NO_SIGNAL
            self._begin_settling(points[worth.argmax()])
        return Reference(estimate.t, goal, Phase.RETURN)

    def conclude(self) -> None:
        if self._last and not self._settled:
            position = self._last.position
            self._learn(hopeful=False)
            points, worth = self._rank(position, position)
            if self._unheard:
                worth[np.linalg.norm(points - position, axis=1) < self.tuning.dead_spot_m] = -1
            self.answer = self._answer_at(points[worth.argmax()])
        if not (self._served[1:].any() or self._unheard):  # out of a silence, it first flies back
            self.answer = None

    def _confirm(self, estimate: Estimate, los: Array) -> tuple[str, ...]:
        if self.answer and not self._settled:  # it has only now been measured at a hover
            self.answer = self.reassess(self.answer.position, estimate)
        return self.answer.blocked if self.answer else ()

    def reassess(self, position: Array, estimate: Estimate) -> Answer:
        self._learn(hopeful=False)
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

    @property
    def _hopeful(self) -> bool:
        flight = self.mission.flight
        spent = max(self.flown_m / flight.budget_m, self.elapsed_s / flight.budget_s)
        return spent < self.tuning.seeking_share

    @property
    def _nobody_is_there(self) -> bool:
        return not (self._hopeful or self._served[1:].any())

    def _learn(self, hopeful: bool) -> None:
        self._served = present(self._history.position, self._history.reading_db, hopeful)
        self.belief = self.belief.given(Readings.of(self._history, self.mission.estimator.noise_db))

    def _prospects(self) -> Prospects:
        sought, flight = self._served | ~self._served[1:].any(), self.mission.flight
        return Prospects(self.belief, sought, self.ranking, flight, self.requires_los, self.tuning)

    def _allowance(self, position: Array) -> Allowance:
        return Allowance(position, self.mission.flight, self.fence, self.covers, self._detour(1.0))

    def _reachable(self, points: Array) -> Array:
        roof_m = self.belief.clearance.roof_m(points[:, :2]) + self.mission.flight.clearance_m
        outdoors = (points[:, 2] > roof_m) | (self.belief.found.map_trust < 0.5)
        return self.fence.contains(points) & self._progress.reachable(points) & outdoors

    def _in_hand(self, prospects: Prospects, position: Array) -> Array:
        """(n, 3) the best points so far that the budget still covers, and where the drone is."""
        held = [self.answer.position] if self.answer else []
        points = np.vstack([*held, candidates.best_flown(prospects)])
        points = points[self.fence.contains(points)]  # a stretch's middle may cut a corner
        return np.vstack([points[self._allowance(position).reaches(points)], position])

    def _rank(self, position: Array, first: Array) -> tuple[Array, Array]:
        """These points and then those in hand, with the expected worth of each."""
        prospects = self._prospects()
        points = np.vstack([first, self._in_hand(prospects, position)])
        return points, prospects.worth(self.belief.draw(points, self.tuning.final_draws)).mean(
            axis=0
        )

    def _answer_at(self, point: Array, draws: Draws | None = None) -> Answer:
        draws = draws or self.belief.draw(point[None], 2 * self.tuning.final_draws)
        answer = assess(point, draws, self.belief, self._served, self.objective, self.mission)
        gain = min(self._plan.gain, 1.0) if self._plan and self._settlings else None
        return replace(answer, further_gain=gain)
