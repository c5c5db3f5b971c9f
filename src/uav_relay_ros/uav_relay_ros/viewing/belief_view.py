"""Keeps the belief map up to date. A thread works it out, so that the drone's marker moves on."""

from concurrent.futures import Future, ThreadPoolExecutor

from visualization_msgs.msg import Marker

from uav_relay.reports.belief_markers import REDRAW_S, belief_markers
from uav_relay_ros.common.convert import message_class
from uav_relay_ros.common.node import MissionNode
from uav_relay_ros.viewing.follower import Follower
from uav_relay_ros.viewing.markers import absent


class BeliefView:
    def __init__(self, node: MissionNode) -> None:
        self._node, self._follower = node, Follower(node, self._count)
        self._worker = ThreadPoolExecutor(1)
        self._drawing: Future[list[Marker]] | None = None
        self._shown: list[Marker] = []
        self._new_samples = 0

    def _count(self) -> None:
        self._new_samples += 1

    def markers(self) -> list[Marker]:
        """The latest map. It starts on the next one, if that is due."""
        mission, follower = self._node.mission, self._follower
        if self._drawing and self._drawing.done():
            if error := self._drawing.exception():
                self._node.get_logger().warning(f"No belief map: {error}")
            self._shown, self._drawing = [] if error else self._drawing.result(), None
        due = REDRAW_S * mission.flight.sample_hz if follower.searching else 0
        if self._drawing is None and self._new_samples > due:
            track, self._new_samples = follower.recorder.track(), 0
            self._drawing = self._worker.submit(belief_markers, message_class, mission, track)
        return self._shown or [absent("belief"), absent("belief_legend")]
