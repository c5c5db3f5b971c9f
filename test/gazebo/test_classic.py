"""Whole searches in a real gzserver."""

import importlib.util
import json
import os
import tempfile
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import interpn

from uav_relay import load_scenario, run
from uav_relay.evaluation.schemes import optimum
from uav_relay.formats.bags.messages import xyz
from uav_relay.formats.exports.city_files import export
from uav_relay.formats.exports.gazebo import BODY_M

if not os.environ.get("UAV_RELAY_GAZEBO"):
    pytest.skip("Gazebo is not set up: use make test-gazebo", allow_module_level=True)

from geometry_msgs.msg import Twist, Vector3
from support.graph import ONBOARD
from support.tracking import tracking_error_m

from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import heading, where

HERE = Path(__file__).parent
SCENARIOS = [HERE.parents[1] / "worlds" / f"{name}.yaml" for name in ("sparse", "dense")]


@pytest.fixture
def gazebo(graph):
    """Starts gzserver on a scenario's world, and gives that file."""
    with tempfile.TemporaryDirectory() as folder:  # a socket's path must be short

        def start(scenario, speed, yaw=0.0):
            world, socket = Path(folder, "world.sdf"), f"{folder}/drone"
            world.unlink(missing_ok=True)  # the last one was edited, so it would be kept
            export(world, scenario.city, scenario.settings.origin, scenario, "classic")
            head, name, tail = world.read_text().partition('<model name="uav_relay_drone">')
            head = head.replace("update_rate>100<", f"update_rate>{100 * speed}<")
            world.write_text(head + name + tail.replace(" 0</pose>", f" {yaw}</pose>", 1))
            graph.health.clear()
            environment = os.environ | {"UAV_RELAY_SOCKET": socket}
            graph.spawn("gzserver", [HERE / "gzserver", world], env=environment)
            graph.start("classic_bridge", socket=socket)
            graph.until(lambda: graph.health["classic_bridge"][-1:] == ["connected"])
            return world

        yield start


def search(graph, gazebo, path):
    # Shadowing would make two searches differ by more than two vehicles do.
    scenario = load_scenario(path, {"channel.shadowing_db": 0})
    odometry, commands, contacts = map(
        graph.listen, (topics.ODOM, topics.COMMAND, topics.TRUE_CONTACTS)
    )
    world = gazebo(scenario, speed=4, yaw=2.0)  # turned, so that a wrong frame would show
    nodes = ("channel_emulator", "reporter", "gazebo_vehicle", *ONBOARD)
    changes = f"city={world} channel.shadowing_db=0"
    graph.start(*nodes, scenario=path, set=changes, body_m=BODY_M, use_sim_time=True)
    status = graph.ended("reporter", 900)
    result = json.loads((graph.folder / "out/result.json").read_text())
    assert status == 0 and result["success"]
    rms = tracking_error_m(odometry, commands)
    value, built_in = result["truth"]["bps_per_hz"], run(scenario).truth.value
    print(f"\n{path.stem}: {rms:.2f} m RMS, {value:.3f} against {built_in:.3f} bit/s/Hz")
    assert rms < 2 and contacts[-1].data == 0
    assert max(abs(heading(message) - 2.0) for message in odometry) < 0.05
    for name in (*nodes[:1], *nodes[2:], "classic_bridge", "gzserver"):
        graph.stop(name)
    return result, value / built_in


def test_searches_match_the_built_in_vehicle(graph, gazebo, scene):
    results, ratios = zip(*(search(graph, gazebo, p) for p in (*SCENARIOS, scene(field=True))))
    assert all(result["truth"]["full_los"] for result in results)
    assert np.mean(ratios) == pytest.approx(1, abs=0.05)


@pytest.mark.skipif(not importlib.util.find_spec("sionna"), reason="needs the trace extra")
def test_a_search_on_a_traced_map(graph, gazebo, scene, cli):
    path = scene(field=True, channel={"map": "map.npz", "shadowing_db": 0})
    assert cli("trace", path, "--out", "map.npz", "--extent", 300, "--rays", 500_000).status == 0
    result, _ = search(graph, gazebo, path)
    assert result["truth"]["bps_per_hz"] > 0.8 * optimum(load_scenario(path))
    stored = np.load(path.with_name("map.npz"))
    track = np.genfromtxt(graph.folder / "out/track.csv", delimiter=",", names=True)
    flown = np.column_stack([track[axis] for axis in "zyx"])
    for link, gain_db in zip(result["mission"]["links"], stored["gain_db"].astype(float)):
        expected = interpn([stored[axis] for axis in "zyx"], gain_db, flown, bounds_error=False)
        assert np.nanstd(track[f"gain_db_{link}"] - expected) == pytest.approx(2.24, abs=0.7)


def test_the_drone_stops_at_the_wall_that_blocks_the_signal(graph, gazebo, scene):
    odometry, contacts = graph.listen(topics.ODOM), graph.listen(topics.TRUE_CONTACTS)
    twists = graph.publisher(topics.CMD_VEL)
    graph.node.create_timer(0.05, lambda: twists.publish(Twist(linear=Vector3(x=3.0))))
    gazebo(load_scenario(scene(flight={"start": [10, 50, 35]})), speed=3)
    graph.until(lambda: contacts and contacts[-1].data > 300)
    assert where(odometry[-1])[1][0] == pytest.approx(30 - 0.45, abs=0.3)


def test_the_drone_stops_on_the_hillside(graph, gazebo):
    odometry, contacts = graph.listen(topics.ODOM), graph.listen(topics.TRUE_CONTACTS)
    twists, scenario = graph.publisher(topics.CMD_VEL), load_scenario("valley")
    graph.node.create_timer(0.05, lambda: twists.publish(Twist(linear=Vector3(z=-3.0))))
    gazebo(scenario, speed=4)
    graph.until(lambda: contacts and contacts[-1].data > 100)
    place = where(odometry[-1])[1]
    assert place[2] == pytest.approx(scenario.city.ground(place[None, :2])[0] + 0.15, abs=0.3)


def test_the_drone_stops_when_commands_go_stale(graph, gazebo, scene):
    path, odometry = scene(field=True), graph.listen(topics.ODOM)
    gazebo(load_scenario(path), speed=2)
    graph.start("channel_emulator", "gazebo_vehicle", *ONBOARD, scenario=path, use_sim_time=True)
    graph.until(lambda: odometry and np.linalg.norm(xyz(odometry[-1].twist.twist.linear)) > 5)
    graph.processes["trajectory_superposer"].kill()
    killed = where(odometry[-1])[0]
    graph.until(lambda: where(odometry[-1])[0] > killed + 4)
    assert np.linalg.norm(xyz(odometry[-1].twist.twist.linear)) < 1e-3
    graph.says("gazebo_vehicle", "commands are stale")


@pytest.mark.skipif(
    not importlib.util.find_spec("launch_ros"), reason="launch_ros is not installed"
)
def test_the_launch_file_flies_and_ends_on_ctrl_c(graph, scene):
    odometry = graph.listen(topics.ODOM)
    arguments = (
        f"simulator:=classic headless:=true namespace:={graph.namespace} scenario:={scene()}"
    )
    command = ["ros2", "launch", "uav_relay_bringup", "gazebo.launch.py", *arguments.split()]
    graph.spawn("launch", command, env=os.environ | {"PATH": f"{HERE}:{os.environ['PATH']}"})
    graph.until(lambda: odometry and np.linalg.norm(where(odometry[-1])[1][:2]) > 40)
    graph.stop("launch")
    with pytest.raises(ProcessLookupError):
        os.killpg(graph.processes["launch"].pid, 0)
