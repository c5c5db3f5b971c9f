"""The `set_pace` service of a simulation or a replay."""

from collections.abc import Callable

from uav_relay_msgs.srv import SetPace
from uav_relay_ros.common.node import RelayNode

_SLOWEST, _FASTEST = 0.01, 1000.0


def offer_pace(node: RelayNode, change: Callable[[bool, float], str | None]) -> None:
    """`change` gets whether to pause, and the speed or 0. It may return why it cannot."""

    def serve(request: SetPace.Request, response: SetPace.Response) -> SetPace.Response:
        if request.speed and not _SLOWEST <= request.speed <= _FASTEST:
            response.message = f"the speed must be from {_SLOWEST:g} to {_FASTEST:g}, or 0"
        else:
            response.message = change(request.paused, request.speed) or ""
        response.success = not response.message
        return response

    node.create_service(SetPace, "set_pace", serve)


class Pacer:
    """Calls `step` once for each period of a flight, at a speed against the wall clock."""

    def __init__(
        self, node: RelayNode, period_s: float, speed: float, step: Callable[[], None]
    ) -> None:
        self._node, self._period_s, self._step = node, period_s, step
        self.paused, self.timer = False, None
        """Without a speed there is no timer, and the owner steps as fast as it can."""
        self._change(False, speed)
        offer_pace(node, self._change)

    def _change(self, paused: bool, speed: float) -> None:
        resumed, self.paused = self.paused and not paused, paused
        if speed:
            if self.timer:
                self._node.destroy_timer(self.timer)
            self.timer = self._node.every(self._period_s / speed, self._tick)
        if resumed:
            self._step()

    def _tick(self) -> None:
        if not self.paused:
            self._step()
