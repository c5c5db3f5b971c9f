"""Draws the scene for RViz, and on the live page. `view` holds only what the drone knows."""

from typing import Any

from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from visualization_msgs.msg import MarkerArray

from uav_relay.core.errors import can_import
from uav_relay.formats.bags.messages import xyz
from uav_relay.reports.scene.markers import Markers
from uav_relay.reports.scene.rate_layer import RateLayer
from uav_relay.reports.scene.scene import known_city, overview, surroundings
from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import encode, message_class
from uav_relay_ros.common.node import OK, MissionNode
from uav_relay_ros.common.parameters import declare
from uav_relay_ros.simulation.scenario_parameter import declare_scenario
from uav_relay_ros.viewing.paper_view import PaperView
from uav_relay_ros.viewing.scene_feed import SceneFeed
from uav_relay_ros.viewing.truth_view import TruthView


class Visualiser(MissionNode):
    def __init__(self) -> None:
        super().__init__("visualiser")
        self._rate = declare(self, "rate_hz", 4.0, "Redraws per wall-clock second", 0.1, 60)
        simulated = declare(self, "simulated", True, "Also draw the scenario's ground truth")
        port = declare(self, "live_port", 0, "Serve the live page here; 0 for none", 0, 65_535)
        self._truth = TruthView(self, declare_scenario(self)) if simulated else None
        self._view, self._known_world = map(self.publisher, (topics.VIEW, topics.KNOWN_WORLD))
        self._tiles: tuple[RateLayer | None, list[Any]] = (None, [])
        self._live = None
        if port:
            from uav_relay.live.address import check_can_serve

            check_can_serve(port)
            from uav_relay_ros.viewing.live_view import LiveView

            self._live = LiveView(self, port)
        if declare(self, "publish_tf", True, "Publish the odometry as TF, unless it is real") and (
            can_import("tf2_ros")
        ):
            from tf2_ros import TransformBroadcaster

            self._tf = TransformBroadcaster(self)
            self.subscribe(topics.ODOM, self._on_odom)
        self.await_mission()

    def begin(self) -> None:
        scenario = self._truth.scenario if self._truth else None
        view = overview(self.mission, scenario.walked if scenario else None)
        self._markers = markers = Markers(message_class, view.width_m)
        self._feed, self._paper = SceneFeed(self), PaperView(self)
        if self._truth:
            true = markers.solids(surroundings(self._truth.scenario.city, view))
            self._truth.world.publish(MarkerArray(markers=true))
        if city := known_city(self.mission):
            known = surroundings(city, view)
            shown = [markers.roofs(known)] if self._truth else markers.solids(known)
            self._known_world.publish(MarkerArray(markers=shown))
        if self._live:
            self._live.page.begin(self.mission, scenario)
        self.every(1 / self._rate, self._draw)

    def _on_odom(self, message: Odometry) -> None:
        if self.count_publishers(topics.REAL_VEHICLE.name):
            return  # its own stack gives the body a parent, and a frame can have only one
        child = message.child_frame_id or self.body
        transform = TransformStamped(header=message.header, child_frame_id=child)
        transform.transform.translation = encode.vector(xyz(message.pose.pose.position))
        transform.transform.rotation = message.pose.pose.orientation
        self._tf.sendTransform(transform)

    def _draw(self) -> None:
        watched, markers = self._view.get_subscription_count(), self._markers
        if (scene := self._feed.scene(with_rates=bool(watched or self._live))) is None:
            return
        if self._live:
            self._live.show(scene, self._feed.silence_s, self._truth)
        if self._truth:
            self._truth.show(scene.drone, markers)
        if watched:
            if scene.rate is not self._tiles[0]:
                self._tiles = scene.rate, markers.rate(scene.rate)
            paper = self._paper.markers(markers, self._feed.estimates)
            self._view.publish(MarkerArray(markers=markers.scene(scene) + paper + self._tiles[1]))
        self.report(OK, "drawing")

    def close(self) -> None:
        if self._live:
            self._live.page.close()
