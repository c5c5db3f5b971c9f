"""What RViz is given, and what the manual says of the graph."""

import re
import socket
from collections import defaultdict
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import yaml

pytest.importorskip("uav_relay_msgs.msg", reason="the ROS packages are not built: use make test")

from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from rosbags.highlevel import AnyReader
from scipy.spatial.distance import cdist
from support.autopilot import Served
from support.belief_map import assert_shows_the_belief
from support.browser import chromium, opened
from support.graph import ONBOARD

from uav_relay import load_scenario, run
from uav_relay_msgs.srv import SetPace
from uav_relay_ros.common import topics
from uav_relay_ros.viewing.rviz_camera import aimed

ROOT = Path(__file__).parents[3]
SMALL = {"viewport": {"width": 700, "height": 500}}
TYPES = {
    "MarkerArray": "visualization_msgs/msg/MarkerArray",
    "PointCloud2": "sensor_msgs/msg/PointCloud2",
}


def test_every_display_has_its_topic(graph, scene):
    view, world, links = map(graph.listen, (topics.VIEW, topics.TRUE_WORLD, topics.TRUE_LINKS))
    known, path = (
        graph.listen(topics.KNOWN_WORLD),
        scene(field=True, known={"city": "town.geojson"}),
    )
    graph.start("sim", "visualiser", scenario=path, real_time_factor=20, exit_when_done=False)
    wanted = {"base_station", "drone", "track", "links", "best", "status", "belief"}
    wanted |= {"users", "uncertainty", "names"}  # and no centre line, as `adaptive` has no spiral
    graph.until(lambda: view and {m.ns for m in view[-1].markers if m.action == m.ADD} == wanted)
    graph.until(lambda: world and links and known)
    for array in (view[-1], world[-1], links[-1], known[-1]):
        assert len({(m.ns, m.id) for m in array.markers}) == len(array.markers)
        assert all(
            m.header.frame_id == "map" and len(m.colors) in (0, len(m.points))
            for m in array.markers
        )
    assert max(point.z for point in world[-1].markers[0].points) == 45
    assert len(links[-1].markers[0].points) == 3

    manager = yaml.safe_load((ROOT / "config/search.rviz").read_text())["Visualization Manager"]
    displays = [display for display in manager["Displays"] if "Topic" in display]
    assert len(displays) == 5
    for display in displays:
        asked = display["Topic"]
        name = f"{graph.namespace}/{asked['Value']}"
        (offer,) = graph.until(partial(graph.node.get_publishers_info_by_topic, name))
        assert offer.topic_type == TYPES[display["Class"].split("/")[1]]
        reliable = offer.qos_profile.reliability == ReliabilityPolicy.RELIABLE
        assert reliable or asked["Reliability Policy"] == "Best Effort"
        latched = offer.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
        assert latched == (asked["Durability Policy"] == "Transient Local")


def test_the_view_and_its_recording_end_with_the_reports_belief_map(graph, scene):
    known = {"users": {"user_1": {"position": [-10, 125]}}}
    path, view = scene(field=True, flight={"budget_m": 400}, known=known), graph.listen(topics.VIEW)
    result = run(load_scenario(path))  # lock-step flies the same track
    graph.start("bag_recorder", use_sim_time=True)
    pace = {"real_time_factor": 20, "wait_for": "bag_recorder", "exit_when_done": False}
    graph.start("sim", "visualiser", scenario=path, **pace)
    graph.until(lambda: (graph.folder / "out/report.html").exists())

    def shows_it():
        try:
            assert_shows_the_belief(view[-1].markers, result)
        except AssertionError:
            return False
        return True

    graph.until(shows_it)
    graph.pause(1)
    graph.stop("bag_recorder")
    with AnyReader([graph.folder / "out/bag"]) as reader:
        chosen = [c for c in reader.connections if c.topic.endswith("/view")]
        connection, _, data = list(reader.messages(chosen))[-1]
        assert_shows_the_belief(reader.deserialize(data, connection.msgtype).markers, result)
        assert 2 < connection.msgcount < reader.duration / 10e9 + 3


def test_the_centre_line_stays_with_the_track(graph, scene):
    view = graph.listen(topics.VIEW)
    pace = {"real_time_factor": 30, "exit_when_done": False}
    graph.start("sim", "visualiser", scenario=scene(), planner="equipotential", **pace)
    graph.until(lambda: (graph.folder / "out/report.html").exists() and view)
    named = {m.ns: np.array([(p.x, p.y, p.z) for p in m.points]) for m in view[-1].markers}
    line = named["centre_line"]
    middles = (line[::2] + line[1::2]) / 2
    assert len(line) > 20 and cdist(middles, named["track"]).min(axis=1).max() < 30


def test_rvizs_camera_has_a_flight_far_from_the_origin_in_view():
    valley = load_scenario("valley")
    settings = yaml.safe_load(aimed(ROOT / "config/search.rviz", valley))
    camera = settings["Visualization Manager"]["Views"]["Current"]
    away_m = np.linalg.norm(valley.nodes - list(camera["Focal Point"].values()), axis=1).max()
    assert 0.15 < away_m / camera["Distance"] < np.tan(np.radians(45 / 2))


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def test_the_live_page_pauses_a_simulated_graph(graph, scene):
    pytest.importorskip("viser", reason="the live page needs the extra `live`")
    states, port = graph.listen(topics.SEARCH_STATE), free_port()
    graph.start(
        "sim",
        "visualiser",
        scenario=scene(),
        live_port=port,
        real_time_factor=2,
        exit_when_done=False,
    )
    graph.says("visualiser", "drawing")
    with chromium() as browser, opened(browser, f"http://127.0.0.1:{port}", **SMALL) as tab:
        tab.get_by_role("button", name="Pause").click()
        graph.pause(3)
        count = len(states)
        graph.pause(1.5)
        assert len(states) == count and "user_3" in tab.inner_text("#relay")
    assert not graph.call(SetPace, "set_pace", speed=-1.0).success
    assert graph.call(SetPace, "set_pace", paused=False, speed=50.0).success
    graph.until(lambda: len(states) > count + 100)


def test_the_live_page_of_a_real_vehicle_has_its_battery_and_no_controls(graph, scene):
    pytest.importorskip("viser", reason="the live page needs the extra `live`")
    port = free_port()
    with closing(Served("px4")) as autopilot:
        nodes = ("mavlink_vehicle", "channel_emulator", "channel_estimator", "visualiser")
        graph.start(*nodes, scenario=scene(), connection=autopilot.address, live_port=port)
        graph.says("visualiser", "drawing")
        with chromium() as browser, opened(browser, f"http://127.0.0.1:{port}", **SMALL) as tab:
            tab.wait_for_selector("#relay:has-text('Battery: 90%')")
            tab.wait_for_selector("#doing:has-text('Idle')")
            assert tab.get_by_text(re.compile("Pause|Speed|Drag")).count() == 0
            graph.stop("mavlink_vehicle")
            tab.wait_for_selector("#note:has-text('No news from the drone')")


def table(title):
    section = (ROOT / "docs/ros.md").read_text().split(f"## {title}\n")[1].split("\n## ")[0]
    rows = [line.strip("|\n").split("|") for line in section.splitlines() if line.startswith("| `")]
    return [[re.findall(r"`([^`]+)`", cell) for cell in row] for row in rows]


def documented_parameters():
    """By node; under None those that several have."""
    section = (ROOT / "docs/ros.md").read_text().split("## Parameters\n")[1]
    found, node = defaultdict(set), None
    for owner, name in re.findall(r"^\| ?`?(\w*)`? \| `(\w+)`", section, re.M):
        node = {"": node, "several": None}.get(owner, owner)
        found[node].add(name)
    return found


def test_the_manuals_tables_match_the_running_nodes(graph, every_node):
    names = every_node

    def short(name):
        return name.removeprefix(f"{graph.namespace}/")

    def offered(query, node):
        found = query(node, graph.namespace)
        hidden = ("/_action/", f"/{node}/", "/rosout", "/parameter_events", "/tf")
        return {(short(n), kinds[0], node) for n, kinds in found if not any(h in n for h in hidden)}

    def stated(rows):
        return {
            (name[0], kind[0], node)
            for name, kind, nodes, *_ in rows
            for node in nodes or names
            if node in names and "/action/" not in kind[0]
        }

    def everything(query):
        return set().union(*(offered(query, node) for node in names))

    services = partial(everything, graph.node.get_service_names_and_types_by_node)
    graph.until_equal(services, stated(table("Services and the action")))
    published = everything(graph.node.get_publisher_names_and_types_by_node)
    listed = {(name[0], kind[0].replace("/", "/msg/")) for name, kind, _ in table("Topics")}
    assert len(published) > 30 and {(name, kind) for name, kind, _ in published} <= listed

    for node in ONBOARD:
        heard = offered(graph.node.get_subscriber_names_and_types_by_node, node)
        assert heard and not [name for name, *_ in heard if name.startswith("ground_truth")]

    documented = documented_parameters()
    for node in names:
        declared = graph.parameters(node)
        own = {about.name for about in declared if "." not in about.name}
        assert documented[node] <= own <= documented[node] | documented[None], node
        for about in declared:
            assert about.description
            assert bool(about.integer_range or about.floating_point_range) == (about.type in (2, 3))
