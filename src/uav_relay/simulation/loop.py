"""One search, flown in lock-step with the same classes that the ROS nodes wrap."""

from collections.abc import Callable

from uav_relay.onboard.belief.estimator import Estimator
from uav_relay.onboard.flight.superposer import Superposer
from uav_relay.onboard.planners.base import Planner
from uav_relay.onboard.planners.registry import DEFAULT_PLANNER, make_planner
from uav_relay.onboard.signals import Estimate, Measurement, Phase, Reference
from uav_relay.simulation.range_sensor import RangeSensor
from uav_relay.simulation.result import Recorder, Result
from uav_relay.simulation.scenario import Scenario
from uav_relay.simulation.vehicle import Vehicle


class Simulation:
    """`planner` is a name, or a planner made for `scenario.mission`."""

    def __init__(self, scenario: Scenario, planner: str | Planner = DEFAULT_PLANNER) -> None:
        mission = scenario.mission
        self.scenario = scenario
        self.name = planner if isinstance(planner, str) else type(planner).__name__
        self.planner = make_planner(planner, mission) if isinstance(planner, str) else planner
        self.emulator = scenario.emulator()
        self.vehicle = Vehicle(mission.flight, scenario.start)
        self._estimator = Estimator(mission)
        self._superposer = Superposer(mission)
        flight = mission.flight
        self._sensor = RangeSensor(scenario.city, flight) if flight.range_sensor_m else None
        self.tap: Callable[[Measurement, Estimate, Reference], None] | None = None
        """Called at each step, for instance to write a bag."""

    def step(self) -> tuple[Estimate, Reference]:
        """Measure, estimate, plan and fly for one sample period."""
        t, position = self.vehicle.t, self.vehicle.position
        measurement = self.emulator.measure(t, position)
        estimate = self._estimator.update(measurement)
        reference = self.planner.step(estimate)
        if self.tap:
            self.tap(measurement, estimate, reference)
        if self._sensor:
            self._superposer.see(t, position, self._sensor.scan(position))
        self.vehicle.step(self._superposer.step(t, position, reference))
        return estimate, reference

    def run(self, progress: Callable[[Planner], None] | None = None) -> Result:
        """Fly until the drone hovers at its answer."""
        recorder = Recorder(self.scenario.mission)
        while True:
            estimate, reference = self.step()
            recorder.add(estimate, reference.phase, self.planner.answer)
            if progress:
                progress(self.planner)
            if reference.phase is Phase.HOVER:
                planner = self.planner
                result = recorder.finish(
                    self.name, planner.status, planner.answer, planner.requires_los
                )
                return result.judged(self.scenario, self.emulator)
