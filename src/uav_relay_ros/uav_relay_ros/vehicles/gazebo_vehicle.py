"""Tracks the command in a simulator that takes a body-frame velocity and gives odometry."""

import math
from functools import partial

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from trajectory_msgs.msg import MultiDOFJointTrajectory

from uav_relay.core.installed import GZ_SIM
from uav_relay.core.vectors import ZERO, Array, limit, plausible
from uav_relay.onboard.flight.command_checker import CommandChecker
from uav_relay.onboard.flight.flight_limits import within_rates
from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import encode, heading, rotation, to_command, where
from uav_relay_ros.common.node import ERROR, OK, WARN, MissionNode
from uav_relay_ros.common.pace import offer_pace
from uav_relay_ros.common.parameters import declare
from uav_relay_ros.common.watchdog import Watchdog
from uav_relay_ros.vehicles.gazebo_pace import set_gazebos_pace

_TURN_RAD_S = 0.5  # the fastest turn back to the heading
_HEADROOM = 1.5  # feedback needs some acceleration beyond what the commands use


class GazeboVehicle(MissionNode):
    """Gazebo holds the last velocity for ever, so every way out of here ends in a zero."""

    def __init__(self) -> None:
        super().__init__("gazebo_vehicle")
        self._gain = declare(self, "gain", 1.5, "Position feedback, 1/s", 0, 20)
        self._state: tuple[float, Array] | None = None
        self._velocity = ZERO
        self._moved = False
        self._heading: float | None = None
        self._twists = self.publisher(topics.CMD_VEL)
        simulator = declare(self, "simulator", "", "harmonic or fortress, to offer set_pace")
        if simulator in GZ_SIM:
            offer_pace(self, partial(set_gazebos_pace, simulator))
        self.await_mission()

    def begin(self) -> None:
        self._checker = CommandChecker(self.mission)
        self._watchdog = Watchdog(self, "stopped: odometry is silent", lambda _: self.close())
        self.subscribe(topics.ODOM, self._on_odom)
        self.subscribe(topics.COMMAND, self._on_command)

    def _on_command(self, message: MultiDOFJointTrajectory) -> None:
        if self._state:
            self._checker.take(to_command(message), *self._state)

    def _on_odom(self, message: Odometry) -> None:
        flight, (t, position) = self.mission.flight, where(message)
        try:
            to_map = rotation(message.pose.pose.orientation)
            if not plausible(position):
                raise ValueError("odometry is not finite")
        except ValueError as error:
            self.close()
            self.report(ERROR, f"stopped: {error}")
            return
        dt = min(max(t - self._state[0], 0), 0.2) if self._state else 0
        self._state = (t, position)
        self._watchdog.feed()
        wanted = ZERO
        if goal := self._checker.setpoint(t, position):
            ahead = goal.velocity + goal.acceleration * dt
            wanted = within_rates(ahead + self._gain * (goal.position - position), flight)
            self._moved = True
            self.report(OK, "tracking")
        else:
            self.report(ERROR if self._moved else WARN, f"stopped: {self._checker.fault}")
        step = limit(wanted - self._velocity, _HEADROOM * flight.agility_mps2 * dt)
        self._velocity = self._velocity + step
        twist = Twist(linear=encode.vector(to_map.inv().apply(self._velocity)))
        twist.angular.z = self._turn(heading(message)) if goal else 0.0
        self._twists.publish(twist)

    def _turn(self, now: float) -> float:
        """The rate back to the first heading, since turning changes what the antenna hears."""
        self._heading = now if self._heading is None else self._heading
        rate = self._gain * math.remainder(self._heading - now, math.tau)
        return min(max(rate, -_TURN_RAD_S), _TURN_RAD_S)

    def close(self) -> None:
        self._velocity = ZERO
        self._twists.publish(Twist())
