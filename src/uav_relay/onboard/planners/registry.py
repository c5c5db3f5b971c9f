"""Planners by name, with their settings."""

from uav_relay.core.plugins import Plugins
from uav_relay.core.settings import Settings, validate
from uav_relay.onboard.mission import Mission, make_objective
from uav_relay.onboard.planners.adaptive.planner import Adaptive
from uav_relay.onboard.planners.base import Planner
from uav_relay.onboard.planners.equipotential.planner import Equipotential

DEFAULT_PLANNER = "adaptive"
_MODEL_FREE = {
    "bayesian": "uav_relay.onboard.planners.model_free.bayesian:Bayesian",
    "lawnmower": "uav_relay.onboard.planners.model_free.lawnmower:Lawnmower",
    "midpoint": "uav_relay.onboard.planners.model_free.by_hand:Midpoint",
    "overhead": "uav_relay.onboard.planners.model_free.by_hand:Overhead",
}
PLANNERS = Plugins("planner", Planner, _MODEL_FREE, adaptive=Adaptive, equipotential=Equipotential)


def planner_settings(name: str, mission: Mission) -> Settings:
    return validate(PLANNERS.load(name).Options, mission.planners.get(name), f"planners.{name}")


def make_planner(name: str, mission: Mission) -> Planner:
    return PLANNERS.load(name)(mission, planner_settings(name, mission))


def check(mission: Mission) -> None:
    """Refuse an unknown objective, planner or planner setting before anything flies."""
    make_objective(mission)
    for name in mission.planners:
        if ":" not in name:  # a file alone never makes a module load
            planner_settings(name, mission)
