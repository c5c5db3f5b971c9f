"""What a run depends on, so that a resumed benchmark never reuses a stale row."""

import hashlib
import inspect
import json
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from uav_relay.core.errors import InputError
from uav_relay.evaluation.benchmark.study import Case
from uav_relay.onboard.objectives import OBJECTIVES
from uav_relay.onboard.planners.registry import PLANNERS
from uav_relay.world.city.interface import City
from uav_relay.world.scenario import load_city


def fingerprint(case: Case, planner: str) -> str:
    """The scenario, its city's shape, and the source of this library and of any plug-in."""
    parts: list[Any] = [case.name, case.labels, planner, _library()]
    with suppress(InputError):  # the run will fail on it too, and is then never reused
        content = case.recipe | case.changes if case.recipe else case.content()
        parts.append(content)
        if str(objective := content.get("objective")) in OBJECTIVES.names:
            parts.append(_source(OBJECTIVES.load(str(objective))))
        if planner in PLANNERS.names or ":" in planner:
            parts.append(_source(PLANNERS.load(planner)))
        parts.append(_shape(load_city(content.get("city"), case.path.parent, None).city))
    return json.dumps(parts, sort_keys=True)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


@cache
def _library() -> str:
    files = sorted(Path(__file__).parents[2].rglob("*.py"))
    return _digest(b"".join(file.read_bytes() for file in files))


@cache
def _source(kind: type) -> str:
    return _digest(Path(inspect.getfile(kind)).read_bytes())


@lru_cache(maxsize=8)
def _shape(city: City) -> str:
    return _digest(b"".join(array.tobytes() for array in city.triangles()))
