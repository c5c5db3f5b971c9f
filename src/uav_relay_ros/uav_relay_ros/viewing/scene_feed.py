"""Puts the scene together from the drone's topics."""

import math
import time

from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import BatteryState

from uav_relay.formats.bags.messages import to_estimate
from uav_relay.onboard.signals import Phase, Status
from uav_relay.reports.scene.rate_feed import RateFeed
from uav_relay.reports.scene.scene import Scene
from uav_relay.simulation.track import TrackBuffer
from uav_relay_msgs.msg import Delivery, Estimates
from uav_relay_ros.common import topics
from uav_relay_ros.common.node import MissionNode
from uav_relay_ros.viewing.follower import Follower

_MOST_IDLE = 5000  # samples that are kept from before a search
_AS_PLANNED = "following commands"


class SceneFeed:
    def __init__(self, node: MissionNode) -> None:
        self._node, self._rates = node, RateFeed(node.mission)
        self._follower, self._idle = Follower(node, lambda: None, endless=True), TrackBuffer()
        self.estimates: Estimates | None = None
        self._heard, self._stay_s, self._alert = time.monotonic(), math.inf, ""
        self._battery_percent: float | None = None
        node.subscribe(topics.ESTIMATES, self._on_estimates)
        node.subscribe(topics.DELIVERY, self._on_delivery)
        node.subscribe(topics.BATTERY, self._on_battery)
        node.subscribe(topics.DIAGNOSTICS, self._on_diagnostics)

    @property
    def silence_s(self) -> float:
        """On the wall clock."""
        return time.monotonic() - self._heard

    def _on_estimates(self, message: Estimates) -> None:
        self.estimates, self._heard = message, time.monotonic()
        if len(self._follower.recorder):
            return
        try:
            estimate = to_estimate(message, self._node.mission.links)
        except ValueError:
            return
        self._idle = self._idle if len(self._idle) < _MOST_IDLE else TrackBuffer()
        self._idle.add(estimate, Phase.HOLD, None)

    def _on_delivery(self, message: Delivery) -> None:
        self._stay_s = message.stay_s if message.has_stay else math.inf

    def _on_battery(self, message: BatteryState) -> None:
        self._battery_percent = 100 * message.percentage if 0 <= message.percentage <= 1 else None

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        vehicle = f"{self._node.get_namespace().rstrip('/')}/mavlink_vehicle"
        for status in message.status:
            if status.name == vehicle:
                usual = status.message.startswith(_AS_PLANNED)
                self._alert = "" if usual else status.message[:1].upper() + status.message[1:]

    def scene(self, with_rates: bool) -> Scene | None:
        """None until the drone has been heard."""
        follower, said = self._follower, self._follower.state.status
        if not len(samples := follower.recorder if len(follower.recorder) else self._idle):
            return None
        track, status = samples.track(), next((each for each in Status if each == said), None)
        layer = self._rates.latest(track) if with_rates else None
        vehicle = self._stay_s, self._battery_percent, self._alert
        return Scene(self._node.mission, track, track.answer, status, layer, *vehicle)
