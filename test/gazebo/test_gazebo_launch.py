"""The launch file with Harmonic or Fortress, whichever is installed with its bridge."""

import json
import os
import signal

import numpy as np
import pytest

from uav_relay import load_scenario, run
from uav_relay.core.installed import GZ_SIM, ready_simulators

SIMULATOR = next((name for name in ready_simulators() if name in GZ_SIM), None)
if not SIMULATOR:
    pytest.skip("needs Harmonic or Fortress, and ros_gz_bridge", allow_module_level=True)

from support.tracking import tracking_error_m

from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import where


@pytest.fixture(autouse=True)
def loopback(monkeypatch):
    for name in ("GZ_IP", "IGN_IP"):
        monkeypatch.setenv(name, "127.0.0.1")


def launch(graph, name, namespace, *arguments):
    fixed = (f"simulator:={SIMULATOR}", "headless:=true", f"namespace:={namespace}")
    graph.spawn(
        name, ["ros2", "launch", "uav_relay_bringup", "gazebo.launch.py", *fixed, *arguments]
    )


def assert_nothing_is_left(graph, name):
    with pytest.raises(ProcessLookupError):
        os.killpg(graph.processes[name].pid, 0)


def test_a_search_matches_the_built_in_vehicle_while_another_drone_waits(graph):
    odometry, commands = graph.listen(topics.ODOM), graph.listen(topics.COMMAND)
    waiting = []
    other = f"{graph.namespace}_b"
    graph.node.create_subscription(topics.ODOM.type, f"{other}/odom", waiting.append, 10)
    launch(graph, "other", other, "scenario:=sparse", "autostart:=false")
    # Shadowing would make two searches differ by more than two vehicles do.
    flight = ("scenario:=dense", "set:=channel.shadowing_db=0", "exit_when_done:=true")
    launch(graph, "launch", graph.namespace, *flight)
    assert graph.ended("launch", 900) == 0
    assert_nothing_is_left(graph, "launch")
    truth = json.loads((graph.folder / f"out{graph.namespace}/result.json").read_text())["truth"]
    value, rms = truth["bps_per_hz"], tracking_error_m(odometry, commands)
    built_in = run(load_scenario("dense", {"channel.shadowing_db": 0})).truth.value
    print(f"\n{SIMULATOR}: {rms:.2f} m RMS, {value:.3f} against {built_in:.3f} bit/s/Hz")
    assert rms < 2 and not truth["building_hits"]
    assert value == pytest.approx(built_in, rel=0.1)

    start = load_scenario("sparse").start
    assert max(np.linalg.norm(where(message)[1] - start) for message in waiting) < 0.1
    graph.processes["other"].send_signal(signal.SIGINT)  # to it alone, unlike a terminal
    graph.ended("other")
    assert_nothing_is_left(graph, "other")
