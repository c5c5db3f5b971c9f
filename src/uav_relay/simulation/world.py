"""All that the drone flies in, as one step from a command to a measurement."""

from uav_relay.core.vectors import Array
from uav_relay.onboard.signals import Command, Measurement
from uav_relay.simulation.range_sensor import RangeSensor
from uav_relay.simulation.scenario import Scenario
from uav_relay.simulation.vehicle import Vehicle
from uav_relay.simulation.walks import Reporting


class World:
    """A scenario's vehicle, users, radio channel and range sensor."""

    def __init__(self, scenario: Scenario) -> None:
        flight = scenario.settings.flight
        self.emulator = scenario.emulator()
        self.vehicle = Vehicle(flight, scenario.start)
        self.sensor = RangeSensor(scenario.city, flight) if flight.range_sensor_m else None
        self.scenario, self._t = scenario, 0.0
        """With the moves that `move_user` has made."""
        reports, seed = scenario.settings.position_reports, scenario.settings.seed
        self._reporting = Reporting(reports, scenario.links, seed) if reports else None

    def advance(self, command: Command | None, scan: bool = True) -> Measurement:
        """Fly for one sample period, and measure there. A scan can also be taken later."""
        self.vehicle.step(command)
        return self.measure(self.vehicle.t, self.vehicle.position, scan)

    def move_user(self, name: str, position: Array) -> None:
        """It ends that user's walk. Raises a `ValueError` that says why not."""
        self.emulator.move(name, position)
        self.scenario = self.scenario.with_move(name, self._t, position)

    def measure(self, t: float, position: Array, scan: bool = True) -> Measurement:
        """Anywhere, so that Gazebo or an autopilot can take the vehicle's place."""
        emulator, walks, self._t = self.emulator, self.scenario.walks, t
        if walks:
            emulator.place(walks.at(t, emulator.nodes))
        measurement = emulator.measure(t, position)
        if self._reporting:
            measurement.reports = self._reporting.at(t, emulator.nodes)
        measurement.scan = self.sensor.scan(position) if scan and self.sensor else None
        return measurement
