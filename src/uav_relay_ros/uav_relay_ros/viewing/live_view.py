"""The live page in a graph. Its controls call two services, which no real vehicle offers."""

from uav_relay.live.controls import Pace
from uav_relay.live.page import Page
from uav_relay.reports.scene.scene import Scene
from uav_relay_msgs.srv import MoveUser, SetPace
from uav_relay_ros.common.convert import encode
from uav_relay_ros.common.node import RelayNode
from uav_relay_ros.viewing.truth_view import TruthView

_STALE_S = 3.0


class LiveView:
    def __init__(self, node: RelayNode, port: int) -> None:
        self.page = Page(port)
        self._pace = node.create_client(SetPace, "set_pace")
        self._move = node.create_client(MoveUser, "move_user")
        print(f"Live page: {self.page.url}", flush=True)

    def show(self, scene: Scene, silence_s: float, truth: TruthView | None) -> None:
        stale = silence_s > _STALE_S + 2 * scene.mission.flight.period_s
        self.page.show(scene, f"No news from the drone for {silence_s:.0f} s." * stale)
        if not self._pace.service_is_ready():
            return
        requests = self.page.offer_controls().requests
        if truth and self._move.service_is_ready():
            self.page.show_true_users(truth.nodes)
        while requests:
            if isinstance(asked := requests.popleft(), Pace):
                self._pace.call_async(SetPace.Request(paused=asked.paused, speed=asked.speed))
            else:
                place = encode.point(asked.position)
                self._move.call_async(MoveUser.Request(link=asked.user, position=place))
