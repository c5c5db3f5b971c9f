"""Planners and objectives by name: built in, from an entry point, or as `module:Class`."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import TYPE_CHECKING, Any

from uav_relay.errors import InputError, suggest
from uav_relay.onboard.mission import Common, Mission
from uav_relay.onboard.objectives import Objective
from uav_relay.settings import Settings, validate

if TYPE_CHECKING:
    from uav_relay.onboard.planner import Planner

DEFAULT_PLANNER = "adaptive"

_BUILT_IN = {
    "planner": {
        "adaptive": "uav_relay.onboard.adaptive:Adaptive",
        "equipotential": "uav_relay.onboard.equipotential:Equipotential",
    },
    "objective": {
        "balancing": "uav_relay.onboard.objectives:Balancing",
        "sensing": "uav_relay.onboard.objectives:Sensing",
        "sum_rate": "uav_relay.onboard.objectives:SumRate",
    },
}


@cache
def names(kind: str) -> dict[str, str]:
    """Every planner's or objective's name, with where its class is."""
    installed = {entry.name: entry.value for entry in entry_points(group=f"uav_relay.{kind}s")}
    return installed | _BUILT_IN[kind]


def _load(kind: str, name: str, base: type) -> Any:
    target = _BUILT_IN[kind].get(name) or names(kind).get(name, name)
    if ":" not in target:
        raise InputError(f"unknown {kind} '{name}'; {suggest(name, names(kind))}")
    try:
        found = EntryPoint(name, target, kind).load()
    except Exception as error:
        raise InputError(f"cannot load the {kind} '{name}': {error}") from error
    if not (isinstance(found, type) and issubclass(found, base)):
        raise InputError(f"the {kind} '{name}' is no subclass of uav_relay.{base.__name__}")
    return found


def objective_class(name: str) -> type[Objective]:
    return _load("objective", name, Objective)


def make_objective(mission: Common) -> Objective:
    return objective_class(mission.objective)(mission.radio)


def planner_class(name: str) -> "type[Planner]":
    from uav_relay.onboard.planner import Planner

    return _load("planner", name, Planner)


def planner_settings(name: str, mission: Common) -> Settings:
    return validate(planner_class(name).Options, mission.planners.get(name), f"planners.{name}")


def make_planner(name: str, mission: Mission) -> "Planner":
    return planner_class(name)(mission, planner_settings(name, mission))


def check(mission: Common) -> None:
    """Refuse an unknown objective, planner or planner setting before anything flies."""
    make_objective(mission)
    for name in mission.planners:
        if ":" not in name:  # a file alone never makes a module load
            planner_settings(name, mission)
