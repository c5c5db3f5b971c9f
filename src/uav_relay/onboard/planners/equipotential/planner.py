"""Zheng and Chen's search on the equipotential surface."""

import math
from typing import Any, Literal

import numpy as np
from pydantic import Field, model_validator

from uav_relay import theory
from uav_relay.core.errors import InputError
from uav_relay.core.settings import Settings
from uav_relay.core.vectors import UP, ZERO, Array, cross, limit, norm, unit
from uav_relay.onboard.belief.history import History
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.base import Planner
from uav_relay.onboard.planners.equipotential.quadratic_model import QuadraticModel
from uav_relay.onboard.planners.equipotential.surface_patch import Patch
from uav_relay.onboard.planners.progress import Progress, Standstill
from uav_relay.onboard.signals import Estimate, Phase, Reference, Status, likely_clear
from uav_relay.theory import Spiral

_LITERAL = {
    "radius_m": 25.0,
    "both_ways": False,
    "steepest": False,
    "rerank": False,
    "bridge_stale": False,
    "second_pass": False,
}
_WARM_UP_SAMPLES = 30
_REFIT_EVERY, _PATCH_EVERY = 32, 8
_FIRST_PASS_SHARE = 0.65


class EquipotentialOptions(Settings):
    literal: bool = False
    """Algorithm 1 as printed: a 25 m spiral, and every change below off unless set."""
    radius_m: float | Literal["auto"] = 15.0
    """The spiral's radius; auto takes the best one by Theorem 2."""
    spiral: Spiral = "helix"
    """The smooth helix, or the alternating spiral of Theorem 1."""
    advance: float = Field(0.2, gt=0, le=0.9)
    """The centre line's speed, as a share of the top speed."""
    transition_samples: int = Field(5, ge=0, le=100)
    """How long the centre waits while the direction changes (tau)."""
    both_ways: bool = True
    """Phase 2 turns round at the floor and sweeps the other side too."""
    steepest: bool = True
    """Phase 1 takes the tangent that gains most, not the one that sinks most."""
    rerank: bool = True
    """Answer with a point seen in full LOS, ranked with all the data."""
    bridge_stale: bool = True
    """Steer by all the data near the centre, so that blocked links do not drift."""
    second_pass: bool = True
    """Search again from the best point without the spiral, on the data gathered."""

    @model_validator(mode="before")
    @classmethod
    def _literal(cls, data: Any) -> Any:
        literal = isinstance(data, dict) and str(data.get("literal")).lower() in (
            "true",
            "yes",
            "1",
        )
        return _LITERAL | data if literal else data

    @model_validator(mode="after")
    def _radius(self) -> "EquipotentialOptions":
        if self.radius_m != "auto" and not 1 <= self.radius_m <= 200:
            raise ValueError("radius_m must be auto, or from 1 to 200")
        return self


class Equipotential(Planner):
    """Descends along the surface while in full LOS, and sweeps at constant value while not."""

    Options = EquipotentialOptions
    options: EquipotentialOptions

    def __init__(self, mission: Mission, options: Any = None) -> None:
        super().__init__(mission, options)
        if not self.objective.two_sided:
            raise InputError(
                "equipotential needs the paper's link model: radio.sharing: power, no rates_mbps, "
                "and an objective other than demand"
            )
        radius = self.options.radius_m
        if radius == "auto":
            estimator = mission.estimator
            best = theory.best_radius(estimator.window, 20.0, estimator.noise_db)
            radius = best * math.sqrt(2 / 3)
        self.radius_m = float(radius)
        self._base = np.array(mission.base_station)
        self._history = History(len(mission.links))
        self._model: QuadraticModel | None = None
        self._samples = 0
        self._centre = self._gain = self._gradient = self._gain_at = self._patch_at = ZERO
        self._patch: Patch | None = None
        self._phase = Phase.APPROACH
        self._heading = -UP
        self._waiting = 0
        self._stalled_s = 0.0
        self._on_surface = False
        self._progress = Progress(self.mission.flight, self.fence)
        self._standstill = Standstill(self.mission.flight)
        self._new_pass()

    def _new_pass(self) -> None:
        self._side = 1.0
        self._ends = 0
        self._swept_m = 0.0
        self._range_m = math.inf
        self._approach_m = 0.0
        self._going_to: Array | None = None

    def local_model(self, estimate: Estimate, point: Array) -> tuple[Array, Array]:
        """(links,) gains and (links, 3) gradients at `point`."""
        if not self.options.bridge_stale and self.radius_m:
            offset = point - estimate.position
            return estimate.gain_db + estimate.gradient @ offset, estimate.gradient
        if self._model is None or self._samples % _REFIT_EVERY == 0:
            self._model = self._fit(point)
        return self._model.at(point)

    def _fit(self, point: Array) -> QuadraticModel:
        return QuadraticModel(self._history, point, self.mission.estimator.blockage_db)

    def search(self, estimate: Estimate) -> Reference | Status:
        if not self._samples:
            self._centre = estimate.position
        self._samples += 1
        clear = self.full_los(estimate)
        self._history.add(estimate)
        patch = self._track_surface(estimate)
        if clear and patch:
            self._record(estimate, patch)

        if self._going_to is not None:
            return self._transit(estimate, self._going_to)
        velocity: Array | None
        if self.radius_m and self._samples < _WARM_UP_SAMPLES:
            velocity = self._heading * (0.5 if self._samples % 20 < 10 else -0.5)
        elif patch is None or self._phase is Phase.APPROACH:
            blocked = ~likely_clear(estimate.los) & self.answering
            velocity = self._approach(patch, clear, self._gradient[blocked])
        else:
            velocity = self._follow(patch, clear)
        # Against a limit, or at the best point of the surface, it creeps without ever ending.
        standing = self._standstill.too_long(estimate.position) and self._samples > _WARM_UP_SAMPLES
        if velocity is None or standing or self._first_pass_spent():
            return self._end_pass(estimate)
        return self._advance(estimate, velocity)

    @property
    def _speed(self) -> float:
        return self.mission.flight.speed_mps * (self.options.advance if self.radius_m else 0.5)

    def _track_surface(self, estimate: Estimate) -> Patch | None:
        """The patch at the centre. The model changes slowly, so it is carried a few steps."""
        patch, centre = self._patch, self._centre
        if patch and self._model and self._samples % _PATCH_EVERY:
            patch.value, patch.balance = patch.after(centre - self._patch_at)
        else:
            gain, self._gradient = self.local_model(estimate, centre)
            self._gain, self._gain_at = np.where(self.answering, gain, np.nan), centre
            patch = (
                Patch(self.objective, self._gain, self._gradient) if gain[0] == gain[0] else None
            )
        self._patch, self._patch_at = patch, centre
        return patch

    def _record(self, estimate: Estimate, patch: Patch) -> None:
        if self.options.rerank:
            point = estimate.position
            self._history.value[-1] = value = patch.after(point - self._centre)[0]
        else:
            # Algorithm 1 keeps the centre, and ranks by the backhaul alone.
            point, value = self._centre, patch.value * math.exp(max(patch.balance, 0))
        if self.answer is None or value > self.answer.value:
            self.answer = self.rate(point, self._gain + self._gradient @ (point - self._gain_at))
            if not self.options.rerank:
                self.answer.value = value

    def _approach(self, patch: Patch | None, clear: bool, blocked: Array) -> Array | None:
        """Reach the surface in full LOS: fly towards it, and climb while any link is blocked.

        At the ceiling, only flying up the `blocked` links' gradients can steepen their view.
        """
        flight = self.mission.flight
        speed = self._speed * (2 if self.radius_m else 1)
        self._approach_m += speed * flight.period_s
        at_ceiling = self._centre[2] >= flight.max_altitude_m - 1
        if patch and abs(patch.offset_m) < max(self.radius_m, 3.0) and (clear or at_ceiling):
            self._phase, self._on_surface = Phase.DESCEND, True
            return ZERO
        if self._approach_m > flight.max_altitude_m + 2 * norm(self._centre - self._base) + 150:
            return None  # it has been circling the weaker side's peak: there is no surface
        towards = ZERO
        if patch and abs(patch.offset_m) > 3:
            towards = unit(patch.to_users if patch.balance > 0 else patch.to_base)
        if not clear:
            towards = unit(np.nansum(blocked, axis=0), towards) if at_ceiling else towards
            towards = np.array([towards[0], towards[1], 0.0]) + UP
        return unit(towards) * speed

    def _follow(self, patch: Patch, clear: bool) -> Array | None:
        """Phases 1 and 2, with the pull back to the surface."""
        flight = self.mission.flight
        from_base = self._centre - self._base
        range_m = norm(from_base)
        on_floor = self._centre[2] <= flight.min_altitude_m + 1e-6
        phase = Phase.DESCEND if clear else Phase.SWEEP
        if clear:
            direction = patch.downhill()
            if self.options.steepest:
                direction = unit(patch.tangent(-from_base), direction)
            if on_floor and direction[2] < 0:
                if not self.options.both_ways:
                    return None
                level = unit(cross(patch.normal, UP))
                gain = level @ from_base / max(range_m, 1.0)
                if abs(gain) < 0.03:
                    return None  # the best point of the whole surface
                direction = level * -math.copysign(1, gain)
            if range_m < self._range_m - 1:
                self._range_m, self._ends, self._swept_m = range_m, 0, 0.0
        else:
            direction = patch.along(from_base if self._side > 0 else -from_base)
        self._swept_m += self._speed * flight.period_s
        at_ceiling = self._centre[2] >= flight.max_altitude_m - 1e-6
        ended = not clear and ((on_floor and direction[2] < 0) or (at_ceiling and direction[2] > 0))
        if ended or self._stalled_s > 5 or self._swept_m > 2 * range_m + 100:
            self._ends, self._side = self._ends + 1, -self._side
            self._swept_m = self._stalled_s = 0.0
            return ZERO if self.options.both_ways and self._ends < 2 else None

        if phase is not self._phase and self.radius_m:
            self._waiting = self._waiting or self.options.transition_samples
        self._phase, self._heading = phase, direction
        if self._waiting:
            self._waiting -= 1
            return ZERO
        pull = patch.normal * -patch.offset_m
        if not clear and self.options.steepest and math.isfinite(self._range_m):
            # Hold the value where LOS was lost, as errors in the normal would let it drift.
            inward = patch.tangent(from_base / -max(range_m, 1.0))
            pull = pull + inward * ((range_m - self._range_m) / max(norm(inward) ** 2, 0.1))
        return direction * self._speed + limit(pull * (0.3 if self.radius_m else 1.0), self._speed)

    def _advance(self, estimate: Estimate, velocity: Array) -> Reference:
        flight, start = self.mission.flight, self._centre
        rise = 1.5 * float(velocity[2])
        slowdown = max(1.0, rise / flight.up_mps, -rise / flight.down_mps)
        centre = self.fence.nearest(start + velocity * (flight.period_s / slowdown))
        centre[2] = min(max(centre[2], flight.min_altitude_m), flight.max_altitude_m)
        # The centre waits for a drone that the guard is holding back.
        lag = norm(centre - estimate.position)
        if lag > 1.5 * self.radius_m + 10 and lag > norm(start - estimate.position):
            centre = start
        step = centre - start
        stuck = norm(step) < 0.05 * norm(velocity) * flight.period_s
        self._stalled_s = self._stalled_s + flight.period_s if stuck else 0.0
        self._centre = centre
        return Reference(
            estimate.t,
            start,
            Phase.TRANSITION if self._waiting else self._phase,
            velocity=step * flight.sample_hz,
            radius_m=self.radius_m,
            axis=self._heading,
            spiral=self.options.spiral,
        )

    def _first_pass_spent(self) -> bool:
        flight = self.mission.flight
        spent = max(self.flown_m / flight.budget_m, self.elapsed_s / flight.budget_s)
        late = spent > _FIRST_PASS_SHARE and self.answer is not None
        return late and self.options.second_pass and self.radius_m > 0

    def _end_pass(self, estimate: Estimate) -> Reference | Status:
        if not (self.options.second_pass and self.radius_m and self.answer):
            return Status.CONVERGED if self._on_surface or not self.answer else Status.NO_SURFACE
        self.conclude()
        self._new_pass()
        self.radius_m, self._waiting, self._phase = 0.0, 0, Phase.APPROACH
        self._centre = self._going_to = self.answer.position
        self._model = None
        return self._transit(estimate, self._centre)

    def _transit(self, estimate: Estimate, goal: Array) -> Reference:
        if norm(estimate.position - goal) < 1 or self._progress.stuck(estimate.position, goal):
            self._going_to = None
        return Reference(estimate.t, goal, Phase.TRANSITION)

    def conclude(self) -> None:
        """The largest of many noisy ratings is biased, so rate the leaders again."""
        history, last = self._history, self._last
        if not (self.options.rerank and self.answer and last):
            return
        fresh = np.zeros(len(history), bool)
        gains = np.empty_like(history.reading_db)
        for _ in range(len(history)):
            best = int(history.value.argmax())
            point = history.position[best].copy()
            if not math.isfinite(history.value[best]):
                return
            if not self.affordable(last.position, point, spare=0.7):
                history.value[best] = -np.inf
            elif fresh[best]:
                self.answer = self.rate(point, gains[best])
                return
            else:
                near = np.linalg.norm(history.position - point, axis=1) < 40
                near &= np.isfinite(history.value) & ~fresh
                gains[near] = self.ranking_gains(point, history.position[near])
                history.value[near] = self.objective.value(gains[near])
                fresh |= near

    def ranking_gains(self, centre: Array, points: Array) -> Array:
        """(n, links) gains at (n, 3) points near `centre`, from all the data."""
        return np.where(self.answering, self._fit(centre).gains(points), np.nan)
