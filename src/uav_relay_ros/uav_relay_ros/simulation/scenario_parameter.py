"""Ground truth as a node's parameter. No onboard node may import this."""

from uav_relay.simulation.scenario import Scenario, load_scenario
from uav_relay_ros.common.node import RelayNode
from uav_relay_ros.common.parameters import declare


def declare_scenario(node: RelayNode) -> Scenario:
    path = declare(node, "scenario", "", "Scenario file; empty for the bundled one")
    return load_scenario(path or None, node.changes())


def declare_body(node: RelayNode) -> float:
    return declare(node, "body_m", 0.0, "A wall this near to the drone's centre is hit", 0, 10)
