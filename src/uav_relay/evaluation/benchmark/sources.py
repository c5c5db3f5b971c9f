"""From what a user names to the cases to run: files, a study or the headline set, and a sweep."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from uav_relay.core.errors import InputError
from uav_relay.core.files import BUNDLED, read_yaml
from uav_relay.core.settings import override, validate
from uav_relay.evaluation.benchmark import headline
from uav_relay.evaluation.benchmark.study import MAX_CASES, Case, Study, as_label, drawn_cases
from uav_relay.simulation.changes import as_block
from uav_relay.simulation.scenario import DEFAULT_SCENARIO, WORLDS


def find_cases(name: str, changes: dict[str, Any]) -> tuple[list[Case], Study | None]:
    """`name` is a folder of scenarios, one scenario, a study, or the name of a bundled one."""
    studies = {path.name.partition(".")[0]: path for path in BUNDLED.glob("*.study.yaml")}
    bundled = {path.stem: path for path in [DEFAULT_SCENARIO, *WORLDS.glob("*.yaml")]} | studies
    if headline.is_named(name):
        return headline.cases(name, changes), None
    if not (name in bundled or os.path.lexists(name)):
        names = ", ".join(sorted([*studies, headline.NAME]))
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
        return drawn_cases(study, anchor.resolve(), rest), study
    return [Case(path.stem, path.resolve(), {}, changes) for path in files], None


def _names_a_file(key: str) -> bool:
    """Whether a dotted key of a study stands for a city's file, and not for one of its options."""
    head, *rest = key.split(".")
    return head == "cities" and rest[1:] in ([], ["file"])


def swept_cases(
    name: str, changes: dict[str, Any], key: str, values: list[Any]
) -> tuple[list[Case], Study | None]:
    """Every case once for each value of a scenario's or a study's key."""
    swept: list[Case] = []
    for value in values:
        cases, study = find_cases(name, changes | {key: value})
        if any(case.labels.get("sweep") for case in cases):
            raise InputError(f"--sweep {key}: {name} has a sweep of its own")
        labels = {"sweep": key, "at": "null" if value is None else as_label(value)}
        swept += [replace(case, labels=case.labels | labels) for case in cases]
        _check_count(len(swept))
    return swept, study


def repeated(cases: list[Case], seeds: int) -> list[Case]:
    _check_count(len(cases) * seeds)
    return [replace(case, repeat=repeat) for case in cases for repeat in range(seeds)]


def _check_count(count: int) -> None:
    if count > MAX_CASES:
        raise InputError(f"over the limit of {MAX_CASES:,} scenarios, with all seeds and values")


def training_cases(name: str, changes: dict[str, Any]) -> list[Case]:
    """The same as `bench` would run, if no map has to be traced first."""
    cases, _ = find_cases(name, changes)
    if any(case.trace for case in cases):
        raise InputError(f"{name}: trace it with 'uav-relay bench', and name the suite's folder")
    return cases
