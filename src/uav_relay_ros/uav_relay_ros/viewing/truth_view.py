"""What only a simulation can show: the buildings, the users and the true LOS state."""

import numpy as np
from geometry_msgs.msg import PoseArray
from visualization_msgs.msg import Marker, MarkerArray

from uav_relay.core.vectors import Array
from uav_relay.formats.bags.messages import xyz
from uav_relay.geometry.scenery import ground_within, nearest_walls
from uav_relay.geometry.topology import normals
from uav_relay.simulation.scenario import Scenario
from uav_relay_ros.common import topics
from uav_relay_ros.common.node import RelayNode
from uav_relay_ros.viewing.markers import BLOCKED, CLEAR, colour, lines, marker, points

MAX_TRIANGLES = 40_000
_SURROUNDINGS_M = 300.0  # of terrain round the nodes
_SUN = np.array([0.5, 0.3, 0.81])


class TruthView:
    def __init__(self, node: RelayNode, scenario: Scenario) -> None:
        self._city = scenario.city
        self._place(scenario.nodes)
        self._links = node.publisher(topics.TRUE_LINKS)
        node.publisher(topics.TRUE_WORLD).publish(MarkerArray(markers=self._buildings()))
        node.subscribe(topics.TRUE_NODES, self._on_nodes)

    def _place(self, nodes: Array) -> None:
        self._nodes, self._sight = nodes, self._city.sight(nodes)

    def _on_nodes(self, message: PoseArray) -> None:
        self._place(np.array([xyz(pose.position) for pose in message.poses]))

    def _buildings(self) -> list[Marker]:
        """The triangles nearest to the action, shaded here because RViz does not light them."""
        middle = self._nodes[:, :2].mean(axis=0)
        reach = np.abs(self._nodes[:, :2] - middle).max() + _SURROUNDINGS_M
        ground = ground_within(self._city, np.append(middle - reach, middle + reach))
        corners = np.concatenate([nearest_walls(self._city, middle, MAX_TRIANGLES), ground])
        facing = normals(corners)
        light = facing @ _SUN / np.maximum(np.linalg.norm(facing, axis=1), 1e-9)
        greys = [colour("#" + f"{round(135 + 60 * value):02x}" * 3) for value in light]
        shape = {"points": points(corners), "colors": [grey for grey in greys for _ in range(3)]}
        return [marker("buildings", Marker.TRIANGLE_LIST, 1, **shape)] if len(corners) else []

    def show(self, drone: Array) -> None:
        tints = [CLEAR if clear else BLOCKED for clear in self._sight.clear(drone)]
        users = marker("users", Marker.SPHERE_LIST, 4, "#f0e442", points=points(self._nodes[1:]))
        links = lines("links", 0.4, self._nodes, drone, tints)
        self._links.publish(MarkerArray(markers=[users, links]))
