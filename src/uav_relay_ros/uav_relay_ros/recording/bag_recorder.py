"""Records a flight as a standard MCAP bag, on the vehicle's clock."""

import math
from functools import partial
from pathlib import Path

from rclpy.qos import DurabilityPolicy

from uav_relay.formats.bags.writer import BagWriter
from uav_relay.reports.scene.rate_layer import REDRAW_S
from uav_relay_ros.common import topics
from uav_relay_ros.common.node import ERROR, OK, RelayNode
from uav_relay_ros.common.parameters import declare
from uav_relay_ros.common.topics import Topic

_MOST_EARLY = 500  # messages; with more than these, no clock is coming


def _latched(topic: Topic) -> bool:
    return bool(topic.offer.durability == DurabilityPolicy.TRANSIENT_LOCAL)


class BagRecorder(RelayNode):
    def __init__(self) -> None:
        super().__init__("bag_recorder")
        self._bag = BagWriter(
            Path(declare(self, "bag", "out/bag", "Folder; a number is added if it exists"))
        )
        self._early: list[tuple[Topic, bytes]] = []
        self._view, self._view_t = b"", -math.inf
        for topic in topics.RECORDED:
            qos = topic.offer if _latched(topic) else topic.request
            self.create_subscription(
                topic.type, topic.name, partial(self._add, topic), qos, raw=True
            )
        view = topics.VIEW
        self.create_subscription(view.type, view.name, self._on_view, view.request, raw=True)
        self.report(OK, "recording")

    def _on_view(self, data: bytes) -> None:
        """Each holds the whole picture, so one for each belief map is enough, with the last."""
        self._view = data
        if abs(self.now() - self._view_t) >= REDRAW_S:
            self._add(topics.VIEW, data)
            self._view, self._view_t = b"", self.now()

    def _add(self, topic: Topic, data: bytes) -> None:
        """What comes before the clock waits for it: at zero, a player would pause for years."""
        self._early.append((topic, data))
        if self.now() or len(self._early) > _MOST_EARLY:
            self._write()

    def _write(self) -> None:
        nanoseconds = self.get_clock().now().nanoseconds
        for topic, data in self._early:
            name = self.resolve_topic_name(topic.name)
            kind = f"{topic.type.__module__.split('.')[0]}/msg/{topic.type.__name__}"
            self._bag.add(name, kind, nanoseconds, data, _latched(topic))
        self._early.clear()
        if self._bag.fault:
            self.report(ERROR, self._bag.fault)

    def close(self) -> None:
        if self._view:
            self._add(topics.VIEW, self._view)
        self._write()
        self._bag.close()
        print(f"Bag: {self._bag.folder.resolve()}", flush=True)
