"""Records a flight as a standard MCAP bag, for installations without rosbag2."""

from functools import partial
from pathlib import Path

from rclpy.qos import DurabilityPolicy

from uav_relay.bags.writer import BagWriter
from uav_relay_ros.common import topics
from uav_relay_ros.common.node import OK, RelayNode
from uav_relay_ros.common.parameters import declare


class BagRecorder(RelayNode):
    def __init__(self) -> None:
        super().__init__("bag_recorder")
        self._bag = BagWriter(
            Path(declare(self, "bag", "out/bag", "Folder; a number is added if it exists"))
        )
        for topic in topics.RECORDED:
            latched = topic.offer.durability == DurabilityPolicy.TRANSIENT_LOCAL
            kind = f"{topic.type.__module__.split('.')[0]}/msg/{topic.type.__name__}"
            add = partial(self._add, self.resolve_topic_name(topic.name), kind, latched)
            self.create_subscription(
                topic.type, topic.name, add, topic.offer if latched else topic.request, raw=True
            )
        self.report(OK, "recording")

    def _add(self, topic: str, kind: str, latched: bool, data: bytes) -> None:
        self._bag.add(topic, kind, self.get_clock().now().nanoseconds, data, latched)

    def close(self) -> None:
        self._bag.close()
        print(f"Bag: {self._bag.folder.resolve()}", flush=True)
