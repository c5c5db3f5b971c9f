"""Flights in a real Gazebo Harmonic."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from uav_relay import load_scenario, run
from uav_relay.formats.bags.messages import xyz
from uav_relay.formats.exports.city_files import export
from uav_relay.formats.exports.gazebo import BODY_M
from uav_relay.geometry.mesh import Mesh

if not shutil.which("gz_pipe"):
    pytest.skip("Gazebo is not set up: use make test-gazebo", allow_module_level=True)

from geometry_msgs.msg import Twist, Vector3
from support.graph import ONBOARD
from support.tracking import tracking_error_m

from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import heading, where

HERE = Path(__file__).parent
SETTINGS = HERE.parents[1] / "src/uav_relay_gazebo/config/bridge.yaml"
SPEED = 4  # times real time


@pytest.fixture
def gazebo(graph, monkeypatch):
    """Starts the server on a scenario's world, and gives the list that fills with odometry."""
    monkeypatch.setenv("GZ_PARTITION", graph.namespace[1:])

    def start(scenario, city=None, yaw=0.0):
        world, odometry = graph.folder / "world.sdf", graph.listen(topics.ODOM)
        export(world, city or scenario.city, scenario.settings.origin, scenario)
        head, name, tail = world.read_text().partition('<model name="uav_relay_drone">')
        head = head.replace("real_time_factor>1<", f"real_time_factor>{SPEED}<")
        world.write_text(head + name + tail.replace(" 0</pose>", f" {yaw}</pose>", 1))
        graph.spawn("server", ["gz", "sim", "-s", "-r", world])
        settings = ["-p", f"config_file:={SETTINGS}"]
        graph.spawn("bridge", [sys.executable, HERE / "bridge.py", *graph.place, *settings])
        graph.until(lambda: odometry)
        return odometry

    return start


def pushed(graph, odometry, seconds, **velocity):
    """Where the drone is after this long at a steady command."""
    twists, start = graph.publisher(topics.CMD_VEL), where(odometry[-1])[1]
    graph.node.create_timer(0.05, lambda: twists.publish(Twist(linear=Vector3(**velocity))))
    graph.until(lambda: np.linalg.norm(where(odometry[-1])[1] - start) > 1)
    began = where(odometry[-1])[0]
    graph.until(lambda: where(odometry[-1])[0] > began + seconds)
    return where(odometry[-1])[1]


def test_a_whole_search_matches_the_built_in_vehicle(graph, gazebo):
    # Shadowing would make two searches differ by more than two vehicles do.
    scenario, commands = (
        load_scenario("dense", {"channel.shadowing_db": 0}),
        graph.listen(topics.COMMAND),
    )
    odometry = gazebo(scenario, yaw=2.0)  # turned, so that a wrong frame would show
    nodes = ("channel_emulator", "reporter", "gazebo_vehicle", *ONBOARD)
    changes = f"city={graph.folder}/world.sdf channel.shadowing_db=0"
    graph.start(*nodes, scenario="dense", set=changes, body_m=BODY_M, use_sim_time=True)
    assert graph.ended("reporter", 900) == 0
    truth = json.loads((graph.folder / "out/result.json").read_text())["truth"]
    value, built_in = truth["bps_per_hz"], run(scenario).truth.value
    rms = tracking_error_m(odometry, commands)
    print(f"\n{rms:.2f} m RMS, {value:.3f} against {built_in:.3f} bit/s/Hz")
    assert rms < 2 and not truth["building_hits"]
    assert value == pytest.approx(built_in, rel=0.1)
    assert max(abs(heading(message) - 2.0) for message in odometry) < 0.05


@pytest.mark.parametrize("as_mesh", [False, True], ids=["footprints", "mesh"])
def test_the_drone_stops_at_the_wall_that_blocks_the_signal(graph, gazebo, scene, as_mesh):
    scenario = load_scenario(scene(flight={"start": [20, 50, 35]}))
    vertices, faces = scenario.city.triangles()
    odometry = gazebo(scenario, Mesh(vertices[faces]) if as_mesh else None)
    assert pushed(graph, odometry, 6, x=3.0)[0] == pytest.approx(30 - 0.45, abs=0.3)


def test_the_drone_stops_on_the_hillside(graph, gazebo):
    scenario = load_scenario("valley")
    height_m = scenario.start[2] - scenario.settings.base_ground_m
    place = pushed(graph, gazebo(scenario), height_m / 3 + 2, z=-3.0)
    assert place[2] == pytest.approx(scenario.city.ground(place[None, :2])[0] + 0.15, abs=0.3)


def test_the_drone_stops_when_commands_go_stale(graph, gazebo, scene):
    path = scene(field=True)
    odometry = gazebo(load_scenario(path))
    graph.start("channel_emulator", "gazebo_vehicle", *ONBOARD, scenario=path, use_sim_time=True)
    graph.says("gazebo_vehicle", "tracking")
    graph.until(lambda: np.linalg.norm(xyz(odometry[-1].twist.twist.linear)) > 5)
    graph.processes["trajectory_superposer"].kill()
    killed = where(odometry[-1])[0]
    graph.until(lambda: where(odometry[-1])[0] > killed + 4)
    assert np.linalg.norm(xyz(odometry[-1].twist.twist.linear)) < 1e-3
    graph.says("gazebo_vehicle", "commands are stale")
