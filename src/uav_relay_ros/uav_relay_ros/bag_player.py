"""Plays a bag's mission and measurements, for installations without rosbag2."""

import time
from pathlib import Path

from rclpy.serialization import deserialize_message
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String

from uav_relay.bags.reader import read_bag
from uav_relay_msgs.msg import Measurements
from uav_relay_ros import topics
from uav_relay_ros.base import OK, WARN, RelayNode
from uav_relay_ros.parameters import declare

_LINGER_S = 3.0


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
        self._all_up_at: float | None = None
        self.every(mission.flight.period_s / rate, self._play)

    def _listening(self, topic: topics.Topic, node: str) -> bool:
        found = self.get_subscriptions_info_by_topic(self.resolve_topic_name(topic.name))
        return any(entry.node_name == node for entry in found)

    def _play(self) -> None:
        if self._all_up_at is None:
            self.report(WARN, "waiting for the estimator and the planner")
            if self._listening(topics.MEASUREMENTS, "channel_estimator") and self._listening(
                topics.ESTIMATES, "search_planner"
            ):
                self._all_up_at = time.monotonic()
        elif (
            self._queue and time.monotonic() > self._all_up_at + 1
        ):  # they must find each other too
            message = deserialize_message(self._queue.pop(), Measurements)
            self._clock_out.publish(Clock(clock=message.header.stamp))
            self._measurements.publish(message)
            self._emptied = time.monotonic()
            self.report(OK, "playing")
        elif not self._queue and time.monotonic() > self._emptied + _LINGER_S:
            self.exit_status = 0
