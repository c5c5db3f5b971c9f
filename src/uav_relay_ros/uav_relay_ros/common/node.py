"""What all nodes share: diagnostics, wall-clock timers, and finding the mission."""

import shlex
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_msgs.msg import String

from uav_relay.core.errors import InputError
from uav_relay.core.files import parse_changes
from uav_relay.formats.mission_file import load_mission, parse_mission
from uav_relay.onboard.mission import Mission
from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import body_frame
from uav_relay_ros.common.parameters import declare
from uav_relay_ros.common.topics import Topic

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR


class RelayNode(Node):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.exit_status: int | None = None
        """Set this to end the process."""
        self.body = body_frame(self.get_namespace())
        self._health = (WARN, "starting")
        self._diagnostics = self.publisher(topics.DIAGNOSTICS)
        self.every(1.0, self._publish_health)

    def publisher(self, topic: Topic) -> Any:
        return self.create_publisher(topic.type, topic.name, topic.offer)

    def subscribe(
        self, topic: Topic, callback: Callable[[Any], None], backlog: bool = False
    ) -> None:
        self.create_subscription(
            topic.type, topic.name, callback, topic.offer if backlog else topic.request
        )

    def every(self, seconds: float, callback: Callable[[], None]) -> Any:
        """A timer on the wall clock, which runs while the simulation's is paused."""
        return self.create_timer(seconds, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def now(self) -> float:
        return self.get_clock().now().nanoseconds / 10**9

    def report(self, level: bytes, message: str) -> None:
        """Set the node's diagnostic. A change goes out at once."""
        if (level, message) != self._health:
            self._health = (level, message)
            self._publish_health()
            if level == ERROR:
                self.get_logger().warning(message)

    def _publish_health(self) -> None:
        level, message = self._health
        status = DiagnosticStatus(
            level=level,
            name=self.get_fully_qualified_name(),
            message=message,
            hardware_id="uav_relay",
        )
        array = DiagnosticArray(status=[status])
        array.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(array)

    def changes(self) -> dict[str, Any]:
        text = declare(
            self, "set", "", "KEY=VALUE pairs, split by spaces, that replace the file's settings"
        )
        try:
            return parse_changes(shlex.split(text))
        except ValueError as error:
            raise InputError(f"parameter set: {error}") from None

    def close(self) -> None:
        """Called once before the process ends, while it can still publish."""


class MissionNode(RelayNode):
    """Takes the mission from a file if one is named, and else waits for the `mission` topic."""

    mission: Mission
    ready = False

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._early: deque[Callable[[], None]] = deque(maxlen=topics.QUEUED.depth)

    def subscribe_early(self, topic: Topic, callback: Callable[[Any], None]) -> None:
        """Keeps what overtakes the mission, as the first messages of a played bag do."""
        self.subscribe(
            topic, lambda m: callback(m) if self.ready else self._early.append(partial(callback, m))
        )

    def await_mission(self) -> None:
        """Call this last in `__init__`. `begin` then runs once."""
        path = declare(self, "mission", "", "Mission file; empty to take it from the mission topic")
        self.report(WARN, "waiting for the mission")
        if path:
            self._accept(load_mission(Path(path)))
        else:
            self.subscribe(topics.MISSION, self._on_mission)

    def _on_mission(self, message: String) -> None:
        try:
            mission = parse_mission(message.data, "mission topic")
        except InputError as error:
            self.report(ERROR, str(error))
            return
        if not self.ready:
            self._accept(mission)
        elif mission != self._first:
            self.get_logger().warning("Ignoring a second, different mission: restart to change it.")

    def _accept(self, mission: Mission) -> None:
        self.mission = self._first = mission
        self.report(WARN, "waiting for input")
        self.begin()
        self.ready = True
        while self._early:
            self._early.popleft()()

    def begin(self) -> None:
        """Set up for `self.mission`, and subscribe."""
        raise NotImplementedError
