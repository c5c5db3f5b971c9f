"""What a run depends on, so that a resumed benchmark never reuses a stale row."""

import hashlib
import inspect
import json
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from uav_relay.core.errors import InputError
from uav_relay.core.files import read_bytes
from uav_relay.core.settings import override, validate
from uav_relay.evaluation.benchmark.study import Case
from uav_relay.formats.fences import fence_path
from uav_relay.geometry.city import City
from uav_relay.link.objectives import OBJECTIVES
from uav_relay.onboard.planners.registry import PLANNERS
from uav_relay.simulation.channel.channel import Channel
from uav_relay.simulation.channel.models import CHANNELS
from uav_relay.simulation.channel.radio_map import RadioMap
from uav_relay.simulation.scenario import city_of, load_map


def fingerprint(case: Case, planner: str) -> str:
    """The scenario, its city's shape, its map and plan, and the source of all the code."""
    parts: list[Any] = [case.name, case.labels, case.repeat, case.changes, planner, code_digest()]
    with suppress(InputError):  # the run will fail on it too, and is then never reused
        content = override(case.recipe, case.changes.items()) if case.recipe else case.content()
        parts.append(content)
        if str(objective := content.get("objective")) in OBJECTIVES.names:
            parts.append(_source(OBJECTIVES.load(str(objective))))
        if planner in PLANNERS.names or ":" in planner:
            parts.append(_source(PLANNERS.load(planner)))
        channel = validate(Channel, content.get("channel"), "")
        parts.append(_source(CHANNELS.load(channel.preset)))
        if radio_map := load_map(channel, case.path.parent):
            parts.append(_map_digest(radio_map))
        if plan := fence_path(content.get("flight"), case.path.parent):
            parts.append(digest(read_bytes(plan)))
        parts.append(city_digest(city_of(content, case.path.parent)[0].city))
        if content.get("known"):
            parts.append(digest(case.scenario().settings.known.model_dump_json().encode()))
    return json.dumps(parts, sort_keys=True)


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def code_digest() -> str:
    """Of the library's source, which changes more often than its version."""
    return folder_digest(Path(__file__).parents[2])


@cache
def folder_digest(package: Path) -> str:
    files = sorted(package.rglob("*.py"))
    return digest(b"".join(file.read_bytes() for file in files))


@cache
def _source(kind: type) -> str:
    return digest(Path(inspect.getfile(kind)).read_bytes())


@lru_cache(maxsize=8)
def city_digest(city: City) -> str:
    return digest(b"".join(array.tobytes() for array in city.triangles()))


@lru_cache(maxsize=2)
def _map_digest(radio_map: RadioMap) -> str:
    parts = [part for part in vars(radio_map).values() if part is not None]
    return digest(b"".join(np.asarray(part).tobytes() for part in parts))
