"""A study's draws as a suite on disk: scenarios, the maps traced for them, and each optimum."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from tqdm import tqdm

from uav_relay.core.files import write, write_csv
from uav_relay.core.settings import override
from uav_relay.core.vectors import Array
from uav_relay.evaluation.benchmark.draws import (
    FIELD_FLIGHT,
    bare_scenario,
    default_floor,
    draw_nodes,
)
from uav_relay.evaluation.benchmark.fingerprint import city_digest, digest, source_digest
from uav_relay.evaluation.benchmark.study import Case
from uav_relay.evaluation.schemes import place
from uav_relay.world.city.formats import CityFile
from uav_relay.world.city.interface import City
from uav_relay.world.radio.map_file import write_map
from uav_relay.world.radio.tracing.cells import Axes
from uav_relay.world.radio.tracing.options import grid_axes
from uav_relay.world.radio.tracing.tracer import Tracer
from uav_relay.world.scenario import build_scenario, load_city

_CEILING_M = 120.0  # the usual legal limit
_HIGHEST_FLOOR_M = 50.0  # leaves room under that ceiling among towers
_NOISE_DB = 3.0
_BASE_ANTENNA_DB = (0.0, 8.0)  # its power is less by the mean of this, to keep the sides alike
_USER_SPREAD_DB = 3.0  # standard deviation


def write_suite(cases: Sequence[Case], tracer: Tracer, folder: Path) -> list[Case]:
    """The same cases, now as files in `folder`. Maps that are already there are kept.

    All experiments share a draw's nodes, and so its map: those with fewer users take the first.
    """
    users = max(case.recipe["users"] for case in cases)
    drawn = [_draw(case, users) for case in cases]
    maps: dict[str, tuple[City, Array, Axes]] = {}
    files: dict[Path, dict[str, Any]] = {}
    for case, (content, nodes) in zip(cases, drawn):
        scenario = build_scenario(content, case.path)
        axes = grid_axes(scenario.settings, nodes, tracer.options)
        parts = [city_digest(scenario.city), tracer.provenance, source_digest(Tracer)]
        key = digest(repr([*parts, *(array.tolist() for array in (nodes, *axes))]).encode())
        name = f"maps/{_file_name(case.labels['city'])}-{case.recipe['seed'][-1]:02}-{key[:8]}.npz"
        maps[name] = scenario.city, nodes, axes
        path = folder / f"{_file_name(case.name)}.yaml"
        path = path.with_stem(f"{path.stem}-{len(files)}") if path in files else path
        city = _seen_from(content["city"], case.path.parent, folder)
        files[path] = override(content, [("channel.map", name), ("city", city)])

    missing = {name: job for name, job in maps.items() if not (folder / name).is_file()}
    with tqdm(total=len(missing) * (users + 1), unit="node", disable=not missing) as bar:
        for name, job in missing.items():
            write_map(folder / name, tracer.trace(*job, bar.update), **tracer.provenance)

    optima = []
    for path, content in files.items():
        write(path, yaml.safe_dump(content, sort_keys=False, default_flow_style=None))
        truth = place(build_scenario(content, path), "exhaustive_3d")[1]
        optima.append([path.stem, truth.value, *truth.end.tolist()])
    write_csv(folder / "optimum.csv", ["scenario", "bps_per_hz", *"xyz"], optima)
    return [Case(case.name, path.resolve(), case.labels, {}) for case, path in zip(cases, files)]


def _draw(case: Case, users: int) -> tuple[dict[str, Any], Array]:
    """A scenario's content without its map, and all the nodes of that map."""
    recipe, rng = case.recipe, np.random.default_rng(case.recipe["seed"])
    city = load_city(recipe["city"], case.path.parent, None).city
    nodes = draw_nodes(city, users, rng, _CEILING_M - 10, recipe["radius_m"])
    gains = {"base": rng.uniform(*_BASE_ANTENNA_DB)}
    gains |= {f"user_{k + 1}": gain for k, gain in enumerate(rng.normal(0, _USER_SPREAD_DB, users))}
    count, base_db = recipe["users"] + 1, -sum(_BASE_ANTENNA_DB) / 2
    content = bare_scenario(
        recipe["city"], nodes[:count], recipe["objective"], case.changes, base_db
    )
    conditions = {
        "channel.link_gain_db": {
            name: round(float(gains[name]), 2) for name in list(gains)[:count]
        },
        "channel.noise_db": _NOISE_DB,
        "flight.min_altitude_m": min(default_floor(city), _HIGHEST_FLOOR_M),
        "flight.max_altitude_m": _CEILING_M,
        "seed": int(rng.integers(1_000_000)),
    }
    return override(content, (conditions | FIELD_FLIGHT | case.changes).items()), nodes


def _file_name(name: str) -> str:
    return re.sub(r"[^\w.-]+", "_", name)[:100]


def _seen_from(city: Any, old: Path, new: Path) -> Any:
    """A `city` entry for a scenario in another folder."""
    entry = city if isinstance(city, dict) else {"file": city}
    if "file" not in entry:
        return entry
    file = CityFile(**entry).relative_to(old).file
    return entry | {"file": os.path.relpath(file, new.resolve())}
