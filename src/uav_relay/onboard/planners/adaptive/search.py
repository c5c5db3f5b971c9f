"""A search for the best delivered rate, on one belief. It explores, and then settles."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from uav_relay.core.vectors import Array, norm
from uav_relay.onboard.belief.belief import Belief, Draws
from uav_relay.onboard.belief.experience import Experience
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.adaptive import candidates, exploring
from uav_relay.onboard.planners.adaptive.allowance import Allowance
from uav_relay.onboard.planners.adaptive.assessment import assess
from uav_relay.onboard.planners.adaptive.options import AdaptiveOptions
from uav_relay.onboard.planners.adaptive.prospects import Prospects
from uav_relay.onboard.planners.adaptive.route import next_stop
from uav_relay.onboard.planners.adaptive.settling import Settling
from uav_relay.onboard.planners.adaptive.tuning import TUNING
from uav_relay.onboard.planners.base import Planner
from uav_relay.onboard.planners.progress import Progress, Standstill
from uav_relay.onboard.signals import Answer, Estimate, Phase, PositionReport, Reference, Status

_FADING_DB = 10.0  # what the edge of a shadow takes between two samples
_MOST_UNHEARD = 16  # samples that are kept of a silence: the way into it, and not the hold


class Search(Planner):
    Options = AdaptiveOptions
    options: AdaptiveOptions
    tuning = TUNING
    _needs_a_user = False  # users under the radio's floor are the very ones to fly to

    def __init__(self, mission: Mission, options: Any = None) -> None:
        super().__init__(mission, options)
        self._rng = np.random.default_rng(0)
        self.experience = Experience(self.mission, self.options.priors, self.options.change_db)
        self._served = np.ones(len(self.mission.links), bool)
        self._begin_search()

    @property
    def belief(self) -> Belief:
        return self.experience.belief

    def _begin_search(self) -> None:
        self._unheard: list[Estimate] = []
        self._progress = Progress(self.mission.flight, self.fence)
        self._standstill = Standstill(self.mission.flight)
        self._plan: exploring.Plan | None = None
        self._next_stop: Array | None = None
        self._learnt_t, self._has_news = -math.inf, False
        self._dull_plans = self._settlings = 0
        self._settling: Settling | None = None
        self._settled, self._outcome = False, Status.BUDGET

    def _take(self, report: PositionReport) -> None:
        super()._take(report)
        self.experience.tell(report)

    def _observe(self, estimate: Estimate) -> None:
        if not self._radio_works(estimate) and len(self.experience.history):
            self._unheard = [*self._unheard, estimate][:_MOST_UNHEARD]
            return
        hears_base = not np.isnan(estimate.reading_db[0])
        if self._reason is Status.NO_SIGNAL and hears_base and not self._nobody_is_there:
            # Heard again on the way back: the radio works, and that was a dead spot.
            self._reason = self._next_stop = None
            self._progress.give_up((self._unheard or [estimate])[-1].position)
            for silence in self._unheard:
                self.experience.add(silence)
        self._unheard = self._unheard if self._reason else []
        self.experience.add(estimate, self._watches(estimate))

    def _watches(self, estimate: Estimate) -> bool:
        """Whether the drone hovers to see if the links change."""
        return False

    def _radio_works(self, estimate: Estimate) -> bool:
        """A silence is a reading if every link was last heard near the least SNR of the table."""
        heard = ~np.isnan(estimate.reading_db)
        if heard.any():  # whoever else is silent is then weak or away
            faint = self.objective.margin_db(estimate.reading_db) < _FADING_DB
            self._faded = (faint | ~heard) & (self.objective.rate.least_db > -math.inf)
        return bool(heard.any() or self._faded.all())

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
        tuning, allowance, prospects = self.tuning, self._allowance(position), self._prospects()
        self._plan = plan = self._best_leg(position)
        self.answer = self._answer_at(plan.best, plan.draws)
        least = self._least_promise * (1 + (self.elapsed_s / tuning.patience_s) ** 3)
        self._dull_plans = self._dull_plans + 1 if plan.promise <= least else 0
        needed = np.add(self._reserve, tuning.last_move)
        spent = not allowance.visits(position[None], plan.best, *needed)[0]
        # Optimism never runs out, even about the place where the drone has stood for too long.
        here = norm(plan.target - position) < tuning.there_m
        stalled = here and not self._progress.reachable(plan.target[None])[0]
        if spent or stalled or self._dull_plans >= tuning.dull_plans:
            self._outcome = Status.BUDGET if plan.wish > least and not stalled else Status.CONVERGED
            near = candidates.round_about(prospects, np.tile(plan.best, (4, 1)), self._rng)
            near = near[np.linalg.norm(near - plan.best, axis=1) < tuning.polish_m]
            near = near[self._reachable(near) & allowance.reaches(near)]
            points, worth = self._rank(position, np.vstack([plan.best, near]))
            self._begin_settling(points[worth.argmax()])
        return self._way(position, plan.target)

    def _best_leg(self, position: Array) -> exploring.Plan:
        prospects = self._prospects()
        return exploring.plan(
            *(prospects, self._in_hand(prospects, position), self._plan, self._velocity),
            *(self._allowance(position), self._reserve, self._reachable, self._rng),
        )

    @property
    def _reserve(self) -> tuple[float, float]:
        return Settling.cost(self.mission.flight, self.options.margin_m)

    @property
    def _least_promise(self) -> float:
        """Per 100 m. What a leg adds must, over the time left, repay what is lost on it."""
        stay_s = self.duty.stay_s
        if self.experience.has_changed:
            stay_s = min(stay_s, self.options.priors.standing_s)
        lost_s = self.tuning.search_loss * 100 / self.mission.flight.speed_mps
        return max(self.options.min_gain_per_100m, lost_s / (stay_s + 1))

    def _way(self, position: Array, target: Array) -> Array:
        """The place to fly to first."""
        if not self.belief.trusts_the_map:
            return target
        return next_stop(position, target, self.belief.clearance, self.mission.flight, self.fence)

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

    @property
    def _hopeful(self) -> bool:
        flight = self.mission.flight
        spent = max(self.flown_m / flight.budget_m, self.elapsed_s / flight.budget_s)
        return spent < self.tuning.seeking_share

    @property
    def _nobody_is_there(self) -> bool:
        return not (self._hopeful or self._served[1:].any())

    def _learn(self, hopeful: bool) -> None:
        self.experience.learn()
        self._served = self.experience.present(hopeful)

    def _prospects(self) -> Prospects:
        sought, flight = self._served | ~self._served[1:].any(), self.mission.flight
        return Prospects(self.belief, sought, self.ranking, flight, self.requires_los, self.tuning)

    def _allowance(self, position: Array) -> Allowance:
        return Allowance(position, self.mission.flight, self.fence, self.covers, self._detour(1.0))

    def _reachable(self, points: Array) -> Array:
        roof_m = self.belief.clearance.roof_m(points[:, :2]) + self.mission.flight.clearance_m
        outdoors = (points[:, 2] > roof_m) | (not self.belief.trusts_the_map)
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
