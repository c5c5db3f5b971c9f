"""A study: which scenarios to run, drawn or read, and under which schemes."""

import itertools
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import Field, model_validator

from uav_relay.core.errors import InputError
from uav_relay.core.files import read_yaml
from uav_relay.core.settings import Settings, validate
from uav_relay.evaluation.benchmark.draws import USER_RADIUS_M, Conditions, draw_scenario
from uav_relay.onboard.mission import MAX_USERS
from uav_relay.onboard.planners.registry import DEFAULT_PLANNER
from uav_relay.simulation.changes import changed
from uav_relay.simulation.scenario import Scenario, build_scenario, has_crop_radius, load_city
from uav_relay.simulation.tracing.options import TraceOptions

MAX_CASES = 200_000


class Experiment(Settings):
    objective: str = "sum_rate"
    """As in a scenario."""
    users: int | None = Field(None, ge=1, le=MAX_USERS)
    """4 for sum_rate and 8 otherwise, if absent."""
    sweep: dict[str, list[Any]] = Field(default_factory=dict, max_length=1)
    """`users` or one dotted scenario key, with the values to try."""
    set: dict[str, Any] = Field(default_factory=dict)
    """Dotted scenario keys to fix."""


class Study(Settings):
    format: int = Field(1, ge=1, le=1)
    cities: dict[str, Any] = Field(min_length=1)
    """Names, each with a scenario's `city` entry."""
    conditions: Conditions = "paper"
    """paper: given a start and LOS flags. field: as a real operator flies. traced: on maps."""
    trace: TraceOptions = TraceOptions()
    """How the maps of traced conditions are made."""
    user_radius_m: float = Field(USER_RADIUS_M, ge=1, le=5000)
    """The users stand within this distance of a point."""
    draws: int = Field(20, ge=1, le=MAX_CASES)
    """Scenarios per city and point of a sweep."""
    seed: int = Field(1, ge=0)
    """Of the draws."""
    planners: tuple[str, ...] = (DEFAULT_PLANNER,)
    """Unless `--planner` names others."""
    experiments: dict[str, Experiment] = Field(
        default_factory=lambda: {
            name: Experiment(objective=name) for name in ("sum_rate", "balancing")
        },
        min_length=1,
    )
    """By name, each with the keys below; `sum_rate` and `balancing` if absent."""
    estimation: bool = False
    """Also measure the local model's error against the spiral's radius."""

    @model_validator(mode="after")
    def _traces(self) -> "Study":
        if "trace" in self.model_fields_set and self.conditions != "traced":
            raise ValueError("trace: applies only with 'conditions: traced'")
        return self

    @model_validator(mode="before")
    @classmethod
    def _name_cities(cls, data: Any) -> Any:
        if isinstance(data, dict) and isinstance(data.get("cities"), list):
            return data | {"cities": {Path(str(city)).stem: city for city in data["cities"]}}
        return data


@dataclass(frozen=True)
class Case:
    """One scenario: a file's, or a recipe that draws the same one on any machine."""

    name: str
    path: Path
    labels: dict[str, Any]
    """Columns of runs.csv that say where it belongs."""
    changes: dict[str, Any]
    recipe: dict[str, Any] = field(default_factory=dict)
    trace: TraceOptions | None = None
    """For a recipe whose map has yet to be traced."""
    planners: tuple[str, ...] = ()
    """Those that always fly it, beside any that are asked for."""
    repeat: int = 0
    """Added to the scenario's seed."""

    @property
    def users(self) -> int:
        return self.recipe["users"] if self.recipe else len(self.content().get("users") or ())

    def content(self) -> dict[str, Any]:
        if self.recipe:
            return draw_scenario(path=self.path, changes=self.changes, **self.recipe)
        return changed(read_yaml(self.path), self.changes)

    def scenario(self) -> Scenario:
        scenario = build_scenario(self.content(), self.path)
        return scenario.with_seed(scenario.settings.seed + self.repeat)


def drawn_cases(study: Study, path: Path, changes: dict[str, Any]) -> list[Case]:
    for name, city in study.cities.items():
        try:
            if has_crop_radius(city):
                raise InputError("crop: a study draws its nodes after reading, so give a box")
            load_city(city, path.parent, None)
        except InputError as error:
            raise InputError(f"{path}: cities.{name}: {error}") from None
    cases: list[Case] = []
    trace = study.trace if study.conditions == "traced" else None
    for name, experiment in study.experiments.items():
        key, values = next(iter(experiment.sweep.items()), ("", [None]))
        if len(cases) + len(values) * len(study.cities) * study.draws > MAX_CASES:
            raise InputError(f"{path}: over the limit of {MAX_CASES:,} scenarios")
        for value, (number, city), draw in itertools.product(
            values, enumerate(study.cities), range(study.draws)
        ):
            fixed = experiment.set | changes | ({key: value} if key else {})
            users = fixed.pop("users", experiment.users)
            users = validate(Experiment, {"users": users}, f"{path}: experiments.{name}").users
            recipe = {
                "city": study.cities[city],
                "objective": experiment.objective,
                "users": users or (4 if experiment.objective == "sum_rate" else 8),
                "conditions": study.conditions,
                "radius_m": study.user_radius_m,
                "seed": [study.seed, number, draw],
            }
            labels = {"experiment": name, "city": city, "sweep": key, "at": as_label(value)}
            labels["draw"] = draw
            title = "-".join(
                str(part) for part in (city, name, value, f"{draw:02}") if part is not None
            )
            cases.append(Case(title, path, labels, fixed, recipe, trace))
    return cases


def as_label(value: Any) -> Any:
    """A swept value, as a number where it is one."""
    try:
        return float(value)
    except (TypeError, ValueError):
        return value if value is None else str(value)
