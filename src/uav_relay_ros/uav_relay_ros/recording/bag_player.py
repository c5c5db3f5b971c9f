"""Plays a bag's mission and measurements, for installations without rosbag2."""

import time
from pathlib import Path

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.serialization import deserialize_message
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String

from uav_relay.bags.reader import read_bag
from uav_relay_msgs.msg import Measurements
from uav_relay_ros.common import topics
from uav_relay_ros.common.node import OK, WARN, RelayNode
from uav_relay_ros.common.parameters import declare

_LINGER_S, _REPEAT_S = 3.0, 0.25
_STARTING = ("starting", "waiting for")


class BagPlayer(RelayNode):
    def __init__(self) -> None:
        super().__init__("bag_player")
        path = Path(declare(self, "bag", "out/bag", "A bag's folder, or its .mcap or .db3 file"))
        bag = read_bag(
            path,
            declare(self, "bag_namespace", "", "Which drone, if the bag holds several") or None,
        )
        rate = declare(self, "rate", 1.0, "Speed against the recording's", 0.01, 100)
        for warning in bag.warnings:
            self.get_logger().warning(warning)
        mission = bag.mission({})
        self._queue = bag.raw["measurements"][::-1]
        self._emptied = 0.0
        self._measurements = self.publisher(topics.MEASUREMENTS)
        self._clock_out = self.publisher(topics.CLOCK)
        self.publisher(topics.MISSION).publish(String(data=mission.model_dump_json()))
        self._heard = False
        self.subscribe(topics.DIAGNOSTICS, self._on_diagnostics)
        self.every(mission.flight.period_s / rate, self._play)
        self.every(_REPEAT_S, self._repeat)

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        planner = self.resolve_topic_name("search_planner")
        for status in message.status:
            self._heard |= status.name == planner and not status.message.startswith(_STARTING)

    def _repeat(self) -> None:
        """The first sample, until the planner has had it: discovery takes its own time."""
        if not self._heard:
            self.report(WARN, "waiting for the estimator and the planner")
            self._publish(self._queue[-1])

    def _play(self) -> None:
        if self._heard and self._queue:
            self._publish(self._queue.pop())
            self._emptied = time.monotonic()
            self.report(OK, "playing")
        elif not self._queue and time.monotonic() > self._emptied + _LINGER_S:
            self.exit_status = 0

    def _publish(self, data: bytes) -> None:
        message = deserialize_message(data, Measurements)
        self._clock_out.publish(Clock(clock=message.header.stamp))
        self._measurements.publish(message)
