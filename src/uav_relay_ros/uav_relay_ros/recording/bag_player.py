"""Plays a bag's mission and measurements into the nodes, once they listen."""

import time
from pathlib import Path

from rclpy.serialization import deserialize_message
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool, String

from uav_relay.formats.bags.messages import seconds
from uav_relay.formats.bags.reader import read_bag
from uav_relay.onboard.signals import PositionReport
from uav_relay_msgs.msg import Endurance, Measurements
from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import encode
from uav_relay_ros.common.node import OK, WARN, RelayNode
from uav_relay_ros.common.pace import Pacer
from uav_relay_ros.common.parameters import declare

_LINGER_S, _REPEAT_S = 3.0, 0.25
_LEAD_S = 5.0  # reports go out this early, so that none is late however fast the bag plays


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
        self._last_active, self._news = 0.0, bag.news()
        self._reports, self._endurance = map(self.publisher, (topics.REPORTS, topics.ENDURANCE))
        self._measurements = self.publisher(topics.MEASUREMENTS)
        self._clock_out = self.publisher(topics.CLOCK)
        self.publisher(topics.MISSION).publish(String(data=mission.model_dump_json()))
        self._heard = False
        self.subscribe(topics.PLANNER_READY, self._on_ready)
        self.subscribe(topics.SEARCH_STATE, self._stay)
        Pacer(self, mission.flight.period_s, rate, self._play)
        self.every(_REPEAT_S, self._repeat)

    def _on_ready(self, message: Bool) -> None:
        self._heard |= message.data

    def _stay(self, _: object = None) -> None:
        """The launch may end with this node, so it outlasts a planner that lags."""
        self._last_active = time.monotonic()

    def _repeat(self) -> None:
        """The first sample, until the planner has had it: discovery takes its own time."""
        if not self._heard:
            self.report(WARN, "waiting for the estimator and the planner")
            self._publish(self._queue[-1])

    def _play(self) -> None:
        if self._heard and self._queue:
            self._publish(self._queue.pop())
            self._stay()
            self.report(OK, "playing")
        elif not self._queue and time.monotonic() > self._last_active + _LINGER_S:
            self.get_logger().info("The bag has ended.")
            self.exit_status = 0

    def _publish(self, data: bytes) -> None:
        message = deserialize_message(data, Measurements)
        while self._news and self._news[-1].t < seconds(message.header.stamp) + _LEAD_S:
            if isinstance(news := self._news.pop(), PositionReport):
                self._reports.publish(encode.report(news))
            else:
                self._endurance.publish(Endurance(header=encode.header(news.t), stay_s=news.stay_s))
        self._clock_out.publish(Clock(clock=message.header.stamp))
        self._measurements.publish(message)
