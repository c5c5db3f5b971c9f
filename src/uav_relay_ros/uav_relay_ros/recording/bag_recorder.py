"""Records a flight as a standard MCAP bag, on the vehicle's clock."""

from functools import partial
from pathlib import Path

from rclpy.qos import DurabilityPolicy

from uav_relay.bags.writer import BagWriter
from uav_relay_ros.common import topics
from uav_relay_ros.common.node import OK, RelayNode
from uav_relay_ros.common.parameters import declare

_MOST_EARLY = 500  # messages; with more than these, no clock is coming


class BagRecorder(RelayNode):
    def __init__(self) -> None:
        super().__init__("bag_recorder")
        self._bag = BagWriter(
            Path(declare(self, "bag", "out/bag", "Folder; a number is added if it exists"))
        )
        self._early: list[tuple[str, str, bytes, bool]] = []
        for topic in topics.RECORDED:
            latched = topic.offer.durability == DurabilityPolicy.TRANSIENT_LOCAL
            kind = f"{topic.type.__module__.split('.')[0]}/msg/{topic.type.__name__}"
            add = partial(self._add, self.resolve_topic_name(topic.name), kind, latched)
            self.create_subscription(
                topic.type, topic.name, add, topic.offer if latched else topic.request, raw=True
            )
        self.report(OK, "recording")

    def _add(self, topic: str, kind: str, latched: bool, data: bytes) -> None:
        """What comes before the clock waits for it: at zero, a player would pause for years."""
        self._early.append((topic, kind, data, latched))
        if self.now() or len(self._early) > _MOST_EARLY:
            self._write()

    def _write(self) -> None:
        nanoseconds = self.get_clock().now().nanoseconds
        for topic, kind, data, latched in self._early:
            self._bag.add(topic, kind, nanoseconds, data, latched)
        self._early.clear()

    def close(self) -> None:
        self._write()
        self._bag.close()
        print(f"Bag: {self._bag.folder.resolve()}", flush=True)
