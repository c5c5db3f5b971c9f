"""The `setup` topic: the settings that were really in force, so that a replay can repeat them."""

import json
from contextlib import suppress
from typing import Any

from uav_relay.onboard.planners.base import Planner


def search_note(name: str, planner: Planner, t: float) -> str:
    flight = planner.mission.flight
    settings: dict[str, Any] = {
        "flight.budget_m": flight.budget_m,
        "flight.budget_s": flight.budget_s,
        "flight.duration_s": flight.duration_s and flight.budget_s,
    }
    options = planner.options.model_dump(mode="json")
    return json.dumps({"planner": name, "start_s": t, "options": options, "set": settings})


def requires_los(note: str) -> bool | None:
    """None for a note that is not a search's."""
    with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return bool(json.loads(note)["options"].get("require_los"))
    return None


def estimator_note(settings: Any) -> str:
    return json.dumps({"set": {"estimator": settings.model_dump(mode="json")}})
