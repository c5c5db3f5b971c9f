from pathlib import Path

import pytest

transport = pytest.importorskip("uav_relay_ros.common.transport", reason="use make test")
RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
AS_ROS_SETS_THEM = {RANGE: "SUBNET", "ROS_LOCALHOST_ONLY": "0"}
OPEN = AS_ROS_SETS_THEM | {transport.OPEN: "1"}
LOOPBACK = "0100007F"


def configured(environment, middleware="rmw_fastrtps_cpp", shared_memory=False):
    transport.configure(environment := dict(environment), middleware, shared_memory)
    return environment


def test_an_open_network_is_the_users_own_but_for_a_vehicles_shared_memory():
    assert configured(OPEN) == OPEN | {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
    assert configured(OPEN, shared_memory=True) == configured(OPEN, "rmw_cyclonedds_cpp") == OPEN
    assert configured(own := OPEN | {"ROS_STATIC_PEERS": "laptop"}) == own


def test_another_middleware_is_kept_to_this_computer_by_ros():
    closed = configured(AS_ROS_SETS_THEM | {"ROS_STATIC_PEERS": "laptop"}, "rmw_cyclonedds_cpp")
    assert closed == {RANGE: "LOCALHOST", "ROS_LOCALHOST_ONLY": "1"}


def listening(pid):
    """The address of each UDP socket on a port of DDS's or the radio's, in the kernel's hex."""
    own = {str(link.readlink()) for link in Path(f"/proc/{pid}/fd").iterdir() if link.is_symlink()}
    tables = (Path(f"/proc/{pid}/net/{name}") for name in ("udp", "udp6"))
    rows = [r.split() for t in tables if t.exists() for r in t.read_text().splitlines()[1:]]
    bound = [row[1].split(":") for row in rows if f"socket:[{row[9]}]" in own]
    return {address for address, port in bound if 7400 <= int(port, 16) < 32768}


@pytest.mark.parametrize("node", ["search_planner", "mavlink_vehicle"])
def test_by_default_a_node_listens_on_loopback_alone(graph, node):
    """Under LOCALHOST, where ROS itself would listen on every interface."""
    graph.start(node, connection="/dev/absent")
    graph.until(lambda: graph.health[node])
    assert listening(graph.processes[node].pid) == {LOOPBACK}
