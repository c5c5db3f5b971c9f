"""The search as a Gymnasium environment: `gymnasium.make("uav_relay.env:Search-v0")`."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any, ClassVar

import gymnasium
import numpy as np

from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array, norm
from uav_relay.evaluation.benchmark.sources import training_cases
from uav_relay.evaluation.schemes import as_in_the_paper, optimum
from uav_relay.onboard.flight.superposer import Superposer
from uav_relay.onboard.mission import make_objective
from uav_relay.onboard.planners import policy
from uav_relay.onboard.signals import Measurement, PositionReport
from uav_relay.simulation.scenario import Scenario
from uav_relay.simulation.thrifty_sensor import ThriftySensor
from uav_relay.simulation.world import World

_SCENARIOS_KEPT = 64  # each may hold a radio map of some megabytes
_SEEDS = 2**31


class Search(gymnasium.Env):
    """`scenario` is a file, a folder or a suite's name. Each episode draws one of its scenarios.

    `changes` replaces settings at dotted keys. The reward is the true rate where the drone is, as
    a share of the optimum for the users' first places.
    """

    metadata: ClassVar[dict[str, Any]] = {"render_modes": ["rgb_array"], "render_fps": 30}  # type: ignore[misc]

    def __init__(
        self,
        scenario: str | Path = "field",
        changes: Mapping[str, Any] = {},
        render_mode: str | None = None,
    ) -> None:
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise InputError(f"render_mode: expected rgb_array or None, not {render_mode!r}")
        self.render_mode, self._cases = render_mode, training_cases(str(scenario), dict(changes))
        self._load = lru_cache(_SCENARIOS_KEPT)(self._load_afresh)
        self.users = max(case.users for case in self._cases)
        size = policy.DRONE_COLUMNS + policy.LINK_COLUMNS * (1 + self.users)
        self.observation_space = gymnasium.spaces.Box(-policy.BOUND, policy.BOUND, (size,))
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (3,))

    def _load_afresh(self, number: int) -> tuple[Scenario, float]:
        scenario = self._cases[number].scenario()
        return scenario, optimum(scenario.with_users(scenario.nodes[1:]))

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        super().reset(seed=seed)
        number = int(self.np_random.integers(len(self._cases)))
        scenario, self._optimum = self._load(number)
        self.scenario = scenario = scenario.with_seed(int(self.np_random.integers(_SEEDS)))
        """The episode's, for a planner to fly too. It is the truth."""
        self._mission, self._world = scenario.mission, World(scenario)
        self._guard = Superposer(self._mission)
        self._sensor = ThriftySensor(self._world, self._guard)
        self._observer = policy.Observer(self._mission, self.users)
        self._objective = make_objective(self._mission)
        self._no_users = np.zeros((self.users + 1 - len(scenario.links), 3))
        self._silent = np.isin(scenario.links, scenario.settings.channel.silent)
        self._can_hit = not (self._world.sensor or as_in_the_paper(scenario))
        self._reports: dict[str, PositionReport] = {}
        self._track, self._flown_m = [scenario.start], 0.0
        observation, info = self._tell(self._world.measure(0.0, scenario.start, scan=False), False)
        return observation, info | {"scenario": self._cases[number].name}

    def step(self, action: Any) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        flight, t, before = self._mission.flight, self._world.vehicle.t, self._track[-1]
        reference = policy.reference_for(action, t, before, self._mission)
        self._sensor.look(t, before, reference.velocity)
        now = self._world.advance(self._guard.step(t, before, reference), scan=False)
        self._track.append(now.position)
        self._flown_m += norm(now.position - before)
        hit = self._can_hit and self.scenario.city.blocked(before[None], now.position[None])[0]
        observation, info = self._tell(now, bool(hit))
        over = now.t + flight.period_s > (flight.duration_s or flight.budget_s)
        over |= self._flown_m + flight.speed_mps * flight.period_s > flight.budget_m
        return observation, info["share"], info["hit"] or over, False, info

    def _tell(self, now: Measurement, hit: bool) -> tuple[Array, dict[str, Any]]:
        self._observer.tell(self._reports)  # a planner too gets them one sample after they came
        self._reports = {report.user: report for report in now.reports}
        emulator = self._world.emulator
        value = float(self._objective.value(np.where(self._silent, np.nan, emulator.last_mean_db)))
        truth = {
            "share": value / self._optimum if self._optimum > 0 and value > 0 and not hit else 0.0,
            "bps_per_hz": value,
            "optimum_bps_per_hz": self._optimum,
            "position": now.position.copy(),
            "nodes": np.concatenate([emulator.nodes, self._no_users]),
            "hit": hit,
        }
        return self._observer.observe(now.t, now.position, now.gain_db, self._flown_m, now.t), truth

    def render(self) -> Array | None:  # type: ignore[override]
        if self.render_mode is None:
            return None
        from uav_relay.reports.scene.top_view import top_view

        return top_view(self.scenario, self._world.emulator.nodes, np.array(self._track))


gymnasium.register("Search-v0", entry_point=f"{__name__}:Search")
