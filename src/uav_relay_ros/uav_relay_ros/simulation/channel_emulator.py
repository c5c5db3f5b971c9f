"""Plays the radio channel and the range sensor at the drone's position."""

import math
import time
from typing import Any

import numpy as np
from geometry_msgs.msg import Pose, PoseArray
from nav_msgs.msg import Odometry
from std_msgs.msg import String, UInt64

from uav_relay.core.vectors import Array, plausible
from uav_relay.formats.bags.messages import xyz
from uav_relay.onboard.inputs.stamp_order import Metronome, StampOrder
from uav_relay.simulation.truth import striking
from uav_relay.simulation.world import World
from uav_relay_msgs.srv import MoveUser
from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import cloud, encode, heading, where
from uav_relay_ros.common.node import ERROR, OK, WARN, RelayNode
from uav_relay_ros.simulation.scenario_parameter import declare_body, declare_scenario

_SHOW_S = 2.0  # between two messages with the places of users who walk


class ChannelEmulator(RelayNode):
    def __init__(self) -> None:
        super().__init__("channel_emulator")
        scenario = declare_scenario(self)
        flight = scenario.settings.flight
        for subject, words in scenario.warnings:
            self.get_logger().warning(f"{subject}: {words}")
        self._world = World(scenario)
        self._emulator = self._world.emulator
        self._order: StampOrder[Odometry] = StampOrder()
        self._metronome = Metronome(flight.period_s)
        self._sent: list[tuple[Any, Any]] = []
        self._sent_at = (-1.0, 0.0)
        self._body_m, self._hit_count, self._touching = declare_body(self), 0, False
        self._place: Array | None = None

        self._measurements = self.publisher(topics.MEASUREMENTS)
        self._obstacles = self.publisher(topics.OBSTACLES)
        self._reports = self.publisher(topics.REPORTS)
        self._shown = (-math.inf, self._emulator.nodes)
        self._nodes = self.publisher(topics.TRUE_NODES)
        self._hits = self.publisher(topics.HITS)
        self.publisher(topics.MISSION).publish(String(data=scenario.mission.model_dump_json()))
        self._publish_nodes()
        self.subscribe(topics.ODOM, self._on_odom)
        self.create_service(MoveUser, "move_user", self._move_user)
        self.report(WARN, "waiting for odometry")

    def _on_odom(self, message: Odometry) -> None:
        t, position = where(message)
        if not plausible(position):
            self.report(ERROR, "odometry is not finite")
            return
        # A vehicle in lock-step repeats itself until every node is there to answer.
        if t == self._sent_at[0] and time.monotonic() > self._sent_at[1] + 0.05:
            self._send(t)
        for odometry in self._order.admit(t, message):
            stamp, place = where(odometry)
            if self._metronome.tick(stamp):
                self._feel(place)
                self._emulator.heading_rad = heading(odometry)
                measurement = self._world.measure(stamp, place)
                self._sent = [
                    (self._measurements, encode.measurement(measurement, self._emulator.links))
                ]
                if measurement.scan is not None:
                    self._sent.insert(0, (self._obstacles, cloud(stamp, measurement.scan)))
                for report in measurement.reports:
                    self._reports.publish(encode.report(report))
                self._send(stamp)
                if (
                    abs(stamp - self._shown[0]) >= _SHOW_S
                    and self._shown[1] is not self._emulator.nodes
                ):
                    self._shown = stamp, self._emulator.nodes
                    self._publish_nodes()
                self.report(OK, "measuring")

    def _feel(self, place: Array) -> None:
        step = np.array([place if self._place is None else self._place, place])
        touching = bool(striking(self._emulator.city, step, self._body_m)[0])
        if touching and not self._touching:
            self._hit_count += 1
            self._hits.publish(UInt64(data=self._hit_count))
        self._place, self._touching = place, touching

    def _send(self, t: float) -> None:
        self._sent_at = (t, time.monotonic())
        for publisher, message in self._sent:
            publisher.publish(message)

    def _move_user(
        self, request: MoveUser.Request, response: MoveUser.Response
    ) -> MoveUser.Response:
        try:
            self._world.move_user(request.link, xyz(request.position))
        except ValueError as error:
            response.message = str(error)
        else:
            response.success = True
            self._publish_nodes()
        return response

    def _publish_nodes(self) -> None:
        poses = [Pose(position=encode.point(node)) for node in self._emulator.nodes]
        self._nodes.publish(PoseArray(header=encode.header(max(self._sent_at[0], 0)), poses=poses))
