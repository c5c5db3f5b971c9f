"""A physics-free drone that obeys the flight limits and owns the clock."""

import time

from rosgraph_msgs.msg import Clock
from trajectory_msgs.msg import MultiDOFJointTrajectory

from uav_relay.onboard.signals import Command
from uav_relay.simulation.vehicle import Vehicle
from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import encode, odometry, to_command
from uav_relay_ros.common.node import OK, WARN, RelayNode
from uav_relay_ros.common.pace import Pacer
from uav_relay_ros.common.parameters import declare
from uav_relay_ros.simulation.scenario_parameter import declare_scenario

_REPEAT_S = 0.25


class BuiltinVehicle(RelayNode):
    def __init__(self) -> None:
        super().__init__("builtin_vehicle")
        scenario = declare_scenario(self)
        self._lockstep = declare(
            self, "lockstep", True, "Advance only when this step's command is in"
        )
        factor = declare(
            self,
            "real_time_factor",
            0.0,
            "Speed against the wall clock; 0 is flat out in lock-step, else 1",
            0,
            1000,
        )
        self._awaited = set(
            declare(
                self, "wait_for", "", "Nodes, split by spaces, that must be up before time starts"
            ).split()
        )
        self._vehicle = Vehicle(scenario.settings.flight, scenario.start)
        self._command: Command | None = None
        self._sent = time.monotonic()
        self._odom = self.publisher(topics.ODOM)
        self._clock_out = self.publisher(topics.CLOCK)
        self.subscribe(topics.COMMAND, self._on_command)

        speed = factor or float(not self._lockstep)
        self._pacer = Pacer(self, scenario.settings.flight.period_s, speed, self._advance)
        self.every(_REPEAT_S, self._repeat)

    def _on_command(self, message: MultiDOFJointTrajectory) -> None:
        command = to_command(message)
        if (
            command
            and command.t <= self._vehicle.t + 1e-6
            and not (self._command and command.t < self._command.t)
        ):
            self._command = command
            if not (self._pacer.timer or self._pacer.paused):
                self._advance()

    def _advance(self) -> None:
        answered = self._command is not None and self._command.t == self._vehicle.t
        if self._awaited or (self._lockstep and not answered):
            return
        self._vehicle.step(self._command)
        self._publish()
        if self._vehicle.holding:
            self.report(WARN, "holding: commands are missing, stale or absurd")
        else:
            self.report(OK, "flying")

    def _repeat(self) -> None:
        """Nodes may start in any order, so say the same again until the chain answers."""
        if self._awaited:
            here = self.get_namespace()
            self._awaited -= {
                name for name, space in self.get_node_names_and_namespaces() if space == here
            }
            self.report(WARN, f"waiting for {', '.join(sorted(self._awaited)) or 'a command'}")
        elif self._lockstep and time.monotonic() > self._sent + _REPEAT_S:
            self._publish()
            if not self._command or self._command.t != self._vehicle.t:
                self.report(WARN, "lock-step is waiting for a command")

    def _publish(self) -> None:
        vehicle, self._sent = self._vehicle, time.monotonic()
        self._odom.publish(odometry(vehicle.t, vehicle.position, vehicle.velocity, body=self.body))
        self._clock_out.publish(Clock(clock=encode.stamp(vehicle.t)))
