"""What a run depends on, so that a resumed benchmark never reuses a stale row."""

import hashlib
import inspect
import json
from functools import cache
from pathlib import Path
from typing import Any

from uav_relay.errors import InputError
from uav_relay.evaluation.study import Case
from uav_relay.onboard import registry


def fingerprint(case: Case, planner: str) -> str:
    """The scenario, its city file, this library's source and the planner's."""
    try:
        content = case.recipe | case.changes if case.recipe else case.content()
    except InputError:
        content = {}
    city: Any = content.get("city")
    file = city.get("file") if isinstance(city, dict) else city
    digests = [_code(planner), _digest(case.path.parent / file) if isinstance(file, str) else ""]
    return json.dumps([case.name, case.labels, content, planner, digests], sort_keys=True)


@cache
def _code(planner: str) -> str:
    files = sorted(Path(__file__).parent.parent.rglob("*.py"))
    if planner in registry.names("planner") or ":" in planner:
        files.append(Path(inspect.getfile(registry.planner_class(planner))))
    return "".join(map(_digest, files))


@cache
def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:12] if path.is_file() else ""
