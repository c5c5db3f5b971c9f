"""Noticing that an input has stopped."""

import time
from collections.abc import Callable

from std_msgs.msg import Bool

from uav_relay.onboard.flight.flight_limits import command_timeout
from uav_relay_ros.common import topics
from uav_relay_ros.common.node import ERROR, MissionNode


class Watchdog:
    """A paused simulation is no fault. But a real vehicle flies on when its clock stops.

    While the input is silent it reports `cause`, and calls `on_silence` with the seconds so far.
    """

    def __init__(
        self, node: MissionNode, cause: str, on_silence: Callable[[float], None] | None = None
    ) -> None:
        self._node, self._cause, self._on_silence = node, cause, on_silence
        self._timeout = command_timeout(node.mission.flight)
        self._follows_sim_time = node.get_parameter("use_sim_time").value
        self._steady = not self._follows_sim_time
        self._fed: tuple[float, float] | None = None
        node.subscribe(topics.REAL_VEHICLE, self._on_real_vehicle)
        node.every(0.1, self._check)

    def _on_real_vehicle(self, message: Bool) -> None:
        self._steady |= message.data

    def feed(self) -> None:
        self._fed = self._node.now(), time.monotonic()

    def _check(self) -> None:
        if self._fed is None:
            return
        stamp, steady = self._fed
        # An autopilot's simulator may run faster than the steady clock. Zero is no /clock yet.
        silence = self._node.now() - stamp if self._follows_sim_time and stamp else 0.0
        silence = max(silence, (time.monotonic() - steady) * self._steady)
        if silence > self._timeout:
            self._node.report(ERROR, self._cause)
            if self._on_silence:
                self._on_silence(silence)
