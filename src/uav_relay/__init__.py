"""Find a relay drone's best line-of-sight hover point from signal strength alone.

The names below and the module `uav_relay.theory` are the public interface. All else may change.
"""

import importlib
from typing import Any

__version__ = "0.1.0"

# Imported on first use, so that onboard code never loads the world.
_HOMES = {
    "Answer": "onboard.signals",
    "ChannelModel": "simulation.channel.models",
    "Estimate": "onboard.signals",
    "Estimator": "onboard.belief.estimator",
    "InputError": "core.errors",
    "Measurement": "onboard.signals",
    "Mission": "onboard.mission",
    "Objective": "link.objectives",
    "Phase": "onboard.signals",
    "Planner": "onboard.planners.base",
    "Policy": "onboard.planners.policy",
    "Reference": "onboard.signals",
    "Result": "api",
    "Scenario": "simulation.scenario",
    "Settings": "core.settings",
    "Status": "onboard.signals",
    "load_scenario": "simulation.scenario",
    "make_objective": "onboard.mission",
    "make_planner": "onboard.planners.registry",
    "run": "api",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'uav_relay' has no attribute '{name}'")
    return getattr(importlib.import_module(f"uav_relay.{_HOMES[name]}"), name)
