"""Noticing that an input has stopped."""

from collections.abc import Callable

from uav_relay.onboard.safety.flight_limits import command_timeout
from uav_relay_ros.common.node import ERROR, MissionNode


class Watchdog:
    """Goes by the node's clock, so a paused simulation is no fault.

    While the input is silent it reports `cause`, and calls `on_silence` with the seconds so far.
    """

    def __init__(
        self, node: MissionNode, cause: str, on_silence: Callable[[float], None] | None = None
    ) -> None:
        self._node, self._cause, self._on_silence = node, cause, on_silence
        self._timeout = command_timeout(node.mission.flight)
        self._fed: float | None = None
        node.every(0.1, self._check)

    def feed(self) -> None:
        self._fed = self._node.now() or None  # zero: no /clock yet

    def _check(self) -> None:
        silence = 0.0 if self._fed is None else self._node.now() - self._fed
        if silence > self._timeout:
            self._node.report(ERROR, self._cause)
            if self._on_silence:
                self._on_silence(silence)
