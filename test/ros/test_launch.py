"""The launch files, under the real `launch_ros`."""

import json
import os
import re
import signal
from pathlib import Path

import pytest
from support.machine import Machine

pytest.importorskip(
    "launch_ros", reason="launch_ros is not installed; it comes with a system ROS 2"
)
pytest.importorskip("uav_relay_msgs.msg", reason="the ROS packages are not built: use make test")

from rcl_interfaces.srv import GetParameters
from std_srvs.srv import Trigger

from uav_relay import load_scenario, run
from uav_relay_ros.common import topics

LAUNCH = Path(__file__).parents[2] / "launch"


def launch(graph, file, name="launch", env=None, **arguments):
    arguments = {"namespace": graph.namespace} | arguments
    words = [f"{key}:={value}" for key, value in arguments.items()]
    graph.spawn(name, ["ros2", "launch", LAUNCH / f"{file}.launch.py", *words], env=env)


def result(graph, *folders):
    return json.loads(graph.folder.joinpath(*folders, "result.json").read_text())


def interrupt(graph):
    """As a terminal does it: to the whole process group."""
    assert graph.stop("launch") in (0, -signal.SIGINT)
    with pytest.raises(ProcessLookupError):
        os.killpg(graph.processes["launch"].pid, 0)
    assert "process has died" not in graph.log("launch")


def test_two_namespaces_fly_apart_and_a_recording_replays(graph, scene):
    path, own = scene(field=True), graph.namespace[1:]
    common = {"scenario": path, "real_time_factor": 0, "exit_when_done": True}
    launch(graph, "sim", record=True, **common)
    launch(graph, "sim", "second", namespace=f"{own}_b", set="seed=2", **common)
    assert graph.ended("launch", 400) == 0 and graph.ended("second") == 0
    for space, seed in ((own, 1), (f"{own}_b", 2)):
        alone = run(load_scenario(path, {"seed": seed})).answer.position
        assert result(graph, "out", space)["position"] == pytest.approx(alone, abs=1e-6)

    launch(graph, "replay", "replay", bag=f"out/{own}/bag", rate=20, exit_when_done=True)
    assert graph.ended("replay") == 0
    assert result(graph, "out/replay", own)["position"] == pytest.approx(
        result(graph, "out", own)["position"]
    )


def test_ctrl_c_leaves_nothing_behind(graph, scene):
    launch(graph, "sim", scenario=scene(), autostart=False, rviz=True, headless=True)
    graph.says("search_planner", "waiting for a search goal")
    graph.says("visualiser", "drawing")
    for node in list(graph.health):
        values = graph.call(GetParameters, f"{node}/get_parameters", names=["use_sim_time"]).values
        assert values[0].bool_value, node
    interrupt(graph)


def test_a_bundled_world_is_found_from_any_folder(graph):
    launch(graph, "sim", scenario="dense", autostart=False)
    missions = graph.listen(topics.MISSION)
    base = load_scenario(LAUNCH.with_name("worlds") / "dense.yaml").mission.base_station
    assert json.loads(graph.until(lambda: missions)[0].data)["base_station"] == list(base)


def test_the_default_is_harmonic_where_it_is_installed_and_its_server_ends(graph, tmp_path):
    machine = Machine(tmp_path / "machine").with_gz_sim("gz")
    launch(graph, "gazebo", env=machine.over(os.environ), headless=True)
    started = re.compile(r"gz (\d+) in (\S+): sim -s -r")
    server, partition = graph.until(lambda: started.search(graph.log("launch"))).groups()
    graph.until(lambda: f"in {partition}: --ros-args" in graph.log("launch"))
    assert partition.endswith(graph.namespace[1:])
    graph.until(lambda: len(graph.health) == 7)  # Python cannot take a signal while it starts
    graph.processes["launch"].send_signal(signal.SIGINT)  # to it alone, unlike a terminal
    graph.ended("launch")
    with pytest.raises(ProcessLookupError):
        os.kill(int(server), 0)


def test_no_argument_leaks_into_gazebo_ros(graph, tmp_path):
    machine = Machine(tmp_path / "machine").with_gz_sim("gz").with_gazebo_ros()
    launch(graph, "gazebo", env=machine.over(os.environ), namespace="/", record=True)
    said = graph.until(lambda: re.search(r"gazebo_ros got (.*)", graph.log("launch")))[1]
    assert said == "gui params_file server_required world"
    graph.pause(5)  # Python cannot take the closing signal while it starts


def test_the_drone_takes_off_on_request_and_holds_on_ctrl_c(graph, scene):
    from support.autopilot import PX4_HOLD, Served

    drone = Served("px4", speed=2)
    try:
        launch(graph, "drone", scenario=scene(), connection=drone.address, battery_min_percent=40)
        drone.battery = 35
        graph.says("mavlink_vehicle", "the battery is low (35%)")
        drone.battery = 90
        graph.health.clear()
        graph.says("mavlink_vehicle", "is ready")
        graph.says("trajectory_superposer", "no reference")
        assert not drone.armed and graph.call(Trigger, "takeoff").success
        graph.says("mavlink_vehicle", "following")
        interrupt(graph)
        assert drone.mode == PX4_HOLD and drone.position[2] < -29
    finally:
        drone.close()


@pytest.mark.parametrize(
    "file, arguments, words",
    [
        ("sim", {"scenario": "absent.yaml"}, "absent.yaml"),
        ("sim", {"record": "perhaps"}, "true or false"),
        ("gazebo", {"simulator": "clasic"}, "did you mean 'classic'"),
        ("replay", {}, "bag:="),
        ("drone", {}, "mission:="),
        ("drone", {"mission": "m", "radio_mavlink": "udpin:localhost:14540"}, "name one port"),
    ],
)
def test_a_bad_argument_is_named(graph, file, arguments, words):
    launch(graph, file, **arguments)
    assert graph.ended("launch") == 2 and words in graph.log("launch")
