"""One search: the agent and the world, in turn."""

from collections.abc import Callable

from uav_relay.onboard.agent import Agent
from uav_relay.onboard.planners.base import Planner
from uav_relay.onboard.planners.registry import DEFAULT_PLANNER, make_planner
from uav_relay.onboard.signals import Measurement, Phase, Status
from uav_relay.simulation.result import Recorder, Result
from uav_relay.simulation.scenario import Scenario
from uav_relay.simulation.world import World


class Simulation:
    """`planner` is a name, or a planner made for `scenario.mission`."""

    def __init__(self, scenario: Scenario, planner: str | Planner = DEFAULT_PLANNER) -> None:
        mission = scenario.mission
        self.scenario = scenario
        self.name = planner if isinstance(planner, str) else type(planner).__name__
        self.planner = make_planner(planner, mission) if isinstance(planner, str) else planner
        self.agent, self.world = Agent(mission, self.planner), World(scenario)
        self.recorder = Recorder(mission)
        """The track of `run`."""
        self.measurement = self.world.measure(0.0, scenario.start)
        """The one that the agent gets next."""

    def step(self) -> Agent:
        """Fly for one sample period. The agent then shows what it estimated and planned."""
        command = self.agent.step(self.measurement)
        self.measurement = self.world.advance(command)
        return self.agent

    def step_on_record(self) -> None:
        agent = self.step()
        self.recorder.add(agent.estimate, agent.reference.phase, self.planner.answer)

    @property
    def done(self) -> bool:
        if self.scenario.mission.flight.duration_s:
            return self.planner.status in (Status.SERVED, Status.CANCELLED)
        return self.agent.reference.phase is Phase.HOVER

    def run(self, *watchers: Callable[[Measurement], None]) -> Result:
        """Fly for `duration_s`, or else until the drone hovers. Watchers get each measurement."""
        planner = self.planner
        while True:
            measurement = self.measurement
            self.step_on_record()
            for watch in watchers:
                watch(measurement)
            if self.done:
                break
        flown = self.recorder.finish(
            self.name, planner.status, planner.answer, planner.requires_los
        )
        return flown.judged(self.world.scenario, self.world.emulator)
