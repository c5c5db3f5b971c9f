"""A study: which scenarios to run, drawn or read, and under which schemes."""

import itertools
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import Field, model_validator

from uav_relay.core.errors import InputError
from uav_relay.core.files import BUNDLED, read_yaml
from uav_relay.core.settings import Settings, override, validate
from uav_relay.evaluation.benchmark.draws import USER_RADIUS_M, Conditions, draw_scenario
from uav_relay.onboard.mission import MAX_USERS
from uav_relay.onboard.planners.registry import DEFAULT_PLANNER
from uav_relay.simulation.changes import as_block, changed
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
    planners: tuple[str, ...] = (DEFAULT_PLANNER,)
    experiments: dict[str, Experiment] = Field(
        default_factory=lambda: {
            name: Experiment(objective=name) for name in ("sum_rate", "balancing")
        },
        min_length=1,
    )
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

    def content(self) -> dict[str, Any]:
        if self.recipe:
            return draw_scenario(path=self.path, changes=self.changes, **self.recipe)
        return changed(read_yaml(self.path), self.changes)

    def scenario(self) -> Scenario:
        return build_scenario(self.content(), self.path)


def find_cases(name: str, changes: dict[str, Any]) -> tuple[list[Case], Study | None]:
    """`name` is a folder of scenarios, one scenario, a study, or a bundled study's bare name."""
    bundled = {path.name.partition(".")[0]: path for path in BUNDLED.glob("*.study.yaml")}
    if not (name in bundled or os.path.lexists(name)):
        names = ", ".join(sorted(bundled))
        raise InputError(f"{name}: no such file or folder; the bundled studies are {names}")
    source = Path(name) if os.path.lexists(name) else bundled[name]
    if source.is_dir():
        files = sorted(p for p in source.iterdir() if p.suffix.lower() in (".yaml", ".yml"))
        if not files:
            raise InputError(f"{source}: no .yaml scenarios in this folder")
    elif "base_station" in (data := read_yaml(source)):
        files = [source]
    else:
        own = {
            key: value for key, value in changes.items() if key.split(".")[0] in Study.model_fields
        }
        own = {key: value for key, value in own.items() if not key.startswith("planners.")}
        if any(key.startswith("cities.") for key in own):
            cities = validate(Study, data, str(source)).cities
            data["cities"] = {title: as_block(city) for title, city in cities.items()}
        study = validate(Study, override(data, own.items()), str(source))
        rest = {key: value for key, value in changes.items() if key not in own}
        # Cities named on the command line are relative to where it was typed.
        anchor = Path(source.name) if any(map(_names_a_file, own)) else source
        return _drawn_cases(study, anchor.resolve(), rest), study
    return [Case(path.stem, path.resolve(), {}, changes) for path in files], None


def _names_a_file(key: str) -> bool:
    """Whether a dotted key of a study stands for a city's file, and not for one of its options."""
    head, *rest = key.split(".")
    return head == "cities" and rest[1:] in ([], ["file"])


def _drawn_cases(study: Study, path: Path, changes: dict[str, Any]) -> list[Case]:
    for name, city in study.cities.items():
        try:
            if has_crop_radius(city):
                raise InputError("crop: a study draws its nodes after reading, so give a box")
            load_city(city, path.parent, None)
        except InputError as error:
            raise InputError(f"{path}: cities.{name}: {error}") from None
    cases: list[Case] = []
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
            labels = {"experiment": name, "city": city, "sweep": key, "at": _number(value)}
            title = "-".join(
                str(part) for part in (city, name, value, f"{draw:02}") if part is not None
            )
            cases.append(Case(title, path, labels, fixed, recipe))
    return cases


def _number(value: Any) -> Any:
    try:
        return float(value)
    except (TypeError, ValueError):
        return value if value is None else str(value)
