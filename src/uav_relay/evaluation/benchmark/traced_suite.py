"""A study's draws as a suite on disk: scenarios, the maps traced for them, and each optimum."""

import csv
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from tqdm import tqdm

from uav_relay.core.errors import InputError
from uav_relay.core.files import remove, write, write_csv
from uav_relay.core.ownership import check_replaceable
from uav_relay.core.settings import override, validate
from uav_relay.core.vectors import Array
from uav_relay.evaluation.benchmark.draws import (
    FIELD_FLIGHT,
    LEGAL_CEILING_M,
    bare_scenario,
    draw_nodes,
    flight_band,
    low_floor,
)
from uav_relay.evaluation.benchmark.fingerprint import city_digest, digest, folder_digest
from uav_relay.evaluation.benchmark.study import Case
from uav_relay.evaluation.schemes import place
from uav_relay.formats.cities import CityFile
from uav_relay.geometry.city import City
from uav_relay.simulation import tracing
from uav_relay.simulation.changes import changed
from uav_relay.simulation.channel.channel import Channel
from uav_relay.simulation.channel.map_file import write_map
from uav_relay.simulation.scenario import Scenario, build_scenario, load_city
from uav_relay.simulation.tracing.cells import Axes
from uav_relay.simulation.tracing.options import TraceOptions, grid_axes
from uav_relay.simulation.tracing.tracer import Tracer

_NOISE_DB = 3.0
_BASE_ANTENNA_DB = (0.0, 8.0)  # its power is less by the mean of this, to keep the sides alike
_USER_SPREAD_DB = 3.0  # standard deviation


@dataclass(frozen=True)
class _MapToTrace:
    tracer: Tracer
    city: City
    nodes: Array
    axes: Axes

    @property
    def key(self) -> str:
        """Changes with anything that the map depends on."""
        source = folder_digest(Path(tracing.__file__).parent)
        places = [array.tolist() for array in (self.nodes, *self.axes)]
        parts = [source, self.tracer.provenance, city_digest(self.city), places]
        return digest(repr(parts).encode())[:8]


def write_suite(cases: Sequence[Case], folder: Path) -> list[Case]:
    """The same cases, now as files in `folder`. Maps that are already there are kept.

    All experiments share a draw's nodes, and so its map: those with fewer users take the first.
    """
    users = max(case.recipe["users"] for case in cases)
    maps: dict[Path, _MapToTrace] = {}
    files: dict[Path, dict[str, Any]] = {}
    for case in cases:
        content, nodes = _draw(case, users)
        job = _map_for(build_scenario(content, case.path), nodes, case.trace or TraceOptions())
        name = f"maps/{_file_name(case.labels['city'])}-{case.recipe['seed'][-1]:02}-{job.key}.npz"
        maps[folder / name] = job
        city = _seen_from(content["city"], case.path.parent, folder)
        content = override(content, [("channel.map", name), ("city", city)])
        validate(Channel, content["channel"], f"{case.path}: channel")
        path = folder / f"{_file_name(case.name)}.yaml"
        files[path.with_stem(f"{path.stem}-{len(files)}") if path in files else path] = content
    check_replaceable(*files, folder / "optimum.csv")
    _trace({path: job for path, job in maps.items() if not path.is_file()})
    _write_scenarios(files, folder)
    return [Case(case.name, path.resolve(), case.labels, {}) for case, path in zip(cases, files)]


def _map_for(scenario: Scenario, nodes: Array, options: TraceOptions) -> _MapToTrace:
    channel = scenario.settings.channel
    if "frequency_ghz" in channel.model_fields_set & options.model_fields_set:
        raise InputError("trace.frequency_ghz and channel.frequency_ghz: give only one")
    options = options.on_the_carrier(channel, scenario.settings.radio)
    axes = grid_axes(scenario.settings, nodes, options)
    return _MapToTrace(Tracer(options), scenario.city, nodes, axes)


def _trace(maps: dict[Path, _MapToTrace]) -> None:
    for note in dict.fromkeys(note for job in maps.values() for note in job.tracer.notes):
        tqdm.write(f"Material: {note}")
    nodes = sum(len(job.nodes) for job in maps.values())
    with tqdm(total=nodes, unit="node", disable=not maps) as bar:
        for path, job in maps.items():
            radio_map = job.tracer.trace(job.city, job.nodes, job.axes, bar.update)
            write_map(path, radio_map, **job.tracer.provenance)


def _write_scenarios(files: dict[Path, dict[str, Any]], folder: Path) -> None:
    """In place of those that an earlier study wrote here, which would else be scored with them."""
    table, optima, stale = folder / "optimum.csv", [], []
    with suppress(OSError, ValueError, csv.Error), table.open(encoding="utf-8") as file:
        earlier = {row[0] for row in csv.reader(file) if row}
        stale = [path for path in folder.glob("*.yaml") if path.stem in earlier]
    remove(*stale)
    for path, content in files.items():
        write(path, yaml.safe_dump(content, sort_keys=False, default_flow_style=None))
        truth = place(build_scenario(content, path), "exhaustive_3d")[1]
        optima.append([path.stem, truth.value, *truth.end.tolist()])
    write_csv(table, ["scenario", "bps_per_hz", *"xyz"], optima)


def _draw(case: Case, users: int) -> tuple[dict[str, Any], Array]:
    """A scenario's content without its map, and all the nodes of that map."""
    recipe, rng = case.recipe, np.random.default_rng(case.recipe["seed"])
    city = load_city(recipe["city"], case.path.parent, None).city
    nodes = draw_nodes(city, users, rng, LEGAL_CEILING_M - 10, recipe["radius_m"])
    gains = {"base": rng.uniform(*_BASE_ANTENNA_DB)}
    gains |= {f"user_{k + 1}": gain for k, gain in enumerate(rng.normal(0, _USER_SPREAD_DB, users))}
    count, base_db = recipe["users"] + 1, -sum(_BASE_ANTENNA_DB) / 2
    content = bare_scenario(
        recipe["city"], nodes[:count], recipe["objective"], case.changes, base_db
    )
    low, high = flight_band(city, nodes, low_floor(city), LEGAL_CEILING_M)
    conditions = {
        "channel.link_gain_db": {
            name: round(float(gains[name]), 2) for name in list(gains)[:count]
        },
        "channel.noise_db": _NOISE_DB,
        "flight.min_altitude_m": low,
        "flight.max_altitude_m": high,
        "seed": int(rng.integers(1_000_000)),
    }
    return changed(override(content, (conditions | FIELD_FLIGHT).items()), case.changes), nodes


def _file_name(name: str) -> str:
    return re.sub(r"[^\w.-]+", "_", name).lstrip("-")[:100]


def _seen_from(city: Any, old: Path, new: Path) -> Any:
    """A `city` entry for a scenario in another folder."""
    entry = city if isinstance(city, dict) else {"file": city}
    if "file" not in entry:
        return entry
    return entry | CityFile(**entry).relative_to(old).files_from(new)
