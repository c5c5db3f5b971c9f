"""The public names that join layers: a search whose result can write its own report."""

from dataclasses import fields
from pathlib import Path

from threadpoolctl import threadpool_limits

from uav_relay.evaluation import schemes
from uav_relay.onboard.planners.base import Planner
from uav_relay.onboard.planners.registry import DEFAULT_PLANNER
from uav_relay.reports import outputs
from uav_relay.simulation import result
from uav_relay.simulation.loop import Simulation
from uav_relay.simulation.scenario import Scenario


class Result(result.Result):
    """A finished search: its `success`, `answer`, `status`, `track`, `truth` and `summary`."""

    def save(self, folder: str | Path) -> None:
        """Write result.json and track.csv; with Matplotlib, also the report and the exports."""
        outputs.save(self, Path(folder))


def run(scenario: Scenario, planner: str | Planner = DEFAULT_PLANNER) -> Result:
    """Fly one search, or place a baseline, and judge it against the truth."""
    with threadpool_limits(1):  # as the command has it, so that a seed gives the same flight
        if isinstance(planner, str):
            schemes.check_name(planner)
            flown = schemes.run(scenario, planner)
        else:
            flown = Simulation(scenario, planner).run()
    return Result(*(getattr(flown, field.name) for field in fields(flown)))
