"""What only a simulation can show: the buildings, the users and the true LOS state."""

import numpy as np
from geometry_msgs.msg import PoseArray
from visualization_msgs.msg import MarkerArray

from uav_relay.core.vectors import Array
from uav_relay.formats.bags.messages import xyz
from uav_relay.reports.scene.colours import BLOCKED_COLOUR, CLEAR_COLOUR
from uav_relay.reports.scene.markers import SPHERE_LIST, Markers
from uav_relay.simulation.scenario import Scenario
from uav_relay_ros.common import topics
from uav_relay_ros.common.node import RelayNode


class TruthView:
    def __init__(self, node: RelayNode, scenario: Scenario) -> None:
        self.scenario, self.nodes = scenario, scenario.nodes
        self._links, self.world = map(node.publisher, (topics.TRUE_LINKS, topics.TRUE_WORLD))
        node.subscribe(topics.TRUE_NODES, self._on_nodes)

    def _on_nodes(self, message: PoseArray) -> None:
        self.nodes = np.array([xyz(pose.position) for pose in message.poses])

    def show(self, drone: Array, markers: Markers) -> None:
        ends = np.broadcast_to(drone, self.nodes.shape)
        blocked = self.scenario.city.blocked(self.nodes, ends)
        tints = [BLOCKED_COLOUR if each else CLEAR_COLOUR for each in blocked]
        users = markers.marker("users", SPHERE_LIST, 0.8 * markers.size_m, points=self.nodes[1:])
        links = markers.lines("links", np.stack([self.nodes, ends], axis=1), tints, 0.4)
        self._links.publish(MarkerArray(markers=[users, links]))
