"""The nodes as separate processes, with the built-in vehicle in lock-step."""

import json
import math
from functools import partial

import numpy as np
import pytest
from support.radio_maps import shadowed_map

from uav_relay import load_scenario, run
from uav_relay.formats.bags.messages import xyz

pytest.importorskip("uav_relay_msgs.msg", reason="the ROS packages are not built: use make test")

from geometry_msgs.msg import Point
from rclpy.action import ActionClient
from std_srvs.srv import Trigger
from support.graph import ONBOARD

from uav_relay_msgs.action import Search
from uav_relay_msgs.srv import GetBest, MoveUser, Predict
from uav_relay_ros.common import topics

SIM = ("builtin_vehicle", *ONBOARD[::-1], "channel_emulator")  # against the flow of data


def fly_and_compare(graph, path, planner):
    common = {"scenario": path, "planner": planner, "use_sim_time": True}
    graph.start(*SIM, "reporter", wait_for="reporter", **common)
    status, alone = graph.ended("reporter", 400), run(load_scenario(path), planner)
    assert status == int(not alone.success)
    track = np.loadtxt(graph.folder / "out/track.csv", delimiter=",", skiprows=1, usecols=range(4))
    assert track[:, 0] == pytest.approx(alone.track.t, abs=1e-9)
    assert np.abs(track[:, 1:] - alone.track.position).max() < 1e-6
    result = json.loads((graph.folder / "out/result.json").read_text())
    assert result["position"] == pytest.approx(alone.answer.position, abs=1e-6)
    assert result["truth"]["bps_per_hz"] == pytest.approx(alone.truth.value)
    assert result["los_probability"] == pytest.approx(alone.summary["los_probability"], abs=1e-6)
    assert result["further_gain"] == pytest.approx(alone.answer.further_gain, abs=1e-6)
    return alone


def test_the_graph_flies_the_same_track_as_the_library(graph, scene):
    assert fly_and_compare(graph, scene(field=True, objective="balancing"), "adaptive").found
    for name in SIM:
        graph.until(partial(graph.health.get, name))


def test_the_graph_flies_the_papers_search_over_a_real_city(graph, shared):
    path = shared / "suites/paper/nyc_stuyvesant-sum_rate-00.yaml"
    assert fly_and_compare(graph, path, "equipotential").found


def test_the_graph_flies_a_radio_map_with_a_rough_radio(graph, scene, tmp_path):
    shadowed_map(tmp_path / "map.npz", load_scenario(scene()).city)
    habits = {"step_db": 1, "repeat": 0.4, "glitch": 0.05, "sensitivity_db": -115, "airframe_db": 3}
    fly_and_compare(graph, scene(field=True, channel={"map": "map.npz"} | habits), "adaptive")


def test_the_action_and_the_services(graph, scene):
    path = scene(objective="balancing")
    graph.start(*SIM, scenario=path, autostart=False, use_sim_time=True, real_time_factor=25)
    odometry, client, feedback = (
        graph.listen(topics.ODOM),
        ActionClient(graph.node, Search, "search"),
        [],
    )
    graph.says("search_planner", "waiting for a search goal")
    graph.until(client.server_is_ready)
    graph.until(lambda: odometry)
    assert not graph.call(GetBest, "get_best").answer.valid

    def send(**fields):
        return graph.wait(
            client.send_goal_async(
                Search.Goal(**fields), lambda m: feedback.append(m.feedback.state)
            )
        )

    def outcome(handle):
        return graph.wait(handle.get_result_async()).result

    assert outcome(send(planner="os:system")).error_code == Search.Result.UNKNOWN_PLANNER
    for budget in (-1.0, math.nan, 1e9):
        assert outcome(send(budget_m=budget)).error_code == Search.Result.INVALID_GOAL
    nothing = outcome(send(planner="equipotential", budget_m=20.0))
    assert nothing.error_code == Search.Result.NO_FULL_LOS and not nothing.state.answer.valid
    in_shadow = outcome(send(budget_m=20.0))
    assert in_shadow.error_code == Search.Result.NONE and in_shadow.state.answer.blocked_links

    feedback.clear()
    first = send()
    graph.until(lambda: feedback and feedback[-1].flown_m > 30)
    assert outcome(send()).error_code == Search.Result.BUSY
    graph.wait(first.cancel_goal_async())
    assert outcome(first).error_code == Search.Result.CANCELLED
    seen = len(odometry)
    graph.until(lambda: len(odometry) > seen + 40)
    assert not xyz(odometry[-1].twist.twist.linear).any()

    result = outcome(send())
    answer = result.state.answer
    assert result.error_code == Search.Result.NONE and answer.full_los
    assert sum(user.share for user in answer.power_split) == pytest.approx(1)
    assert xyz(graph.call(GetBest, "get_best").answer.position) == pytest.approx(
        xyz(answer.position)
    )

    prediction = graph.call(Predict, "predict", position=answer.position)
    loss = 46.53 + 20 * math.log10(np.linalg.norm(xyz(answer.position) - (0, 0, 10)))
    assert prediction.links[0] == "base" and prediction.gain_db[0] == pytest.approx(-loss, abs=1.5)
    assert not graph.call(Predict, "predict", position=Point(x=math.nan)).success

    inside = graph.call(MoveUser, "move_user", link="user_1", position=Point(x=40.0, y=50.0, z=1.5))
    assert not inside.success and "inside a building" in inside.message
    states = graph.listen(topics.SEARCH_STATE)
    graph.until(lambda: states)
    assert graph.call(
        MoveUser, "move_user", link="user_1", position=Point(x=40.0, y=163.0, z=1.5)
    ).success
    moved = odometry[-1].header.stamp.sec
    graph.until(
        lambda: any(s.status == "searching" and s.header.stamp.sec >= moved for s in states)
    )
    assert graph.call(Trigger, "reset_estimator").success
    client.destroy()


def test_a_hit_fails_the_action_and_an_interrupted_search_replaces_no_result(graph, scene):
    walls = [(-60, 15, 60, 25, 90), (15, -60, 25, 15, 90), (-25, -60, -15, 15, 90)]
    path = scene(blocks=walls, flight={"range_sensor_m": None, "budget_m": 400})
    graph.start("sim", scenario=path, autostart=False, exit_when_done=False, real_time_factor=25)
    client, states = ActionClient(graph.node, Search, "search"), graph.listen(topics.SEARCH_STATE)
    graph.says("search_planner", "waiting for a search goal")
    graph.until(client.server_is_ready)
    graph.greet("search_planner")
    goal = graph.wait(client.send_goal_async(Search.Goal()))
    assert graph.wait(goal.get_result_async()).result.error_code == Search.Result.HIT
    graph.says("reporter", "hit something")
    first = {path: path.read_bytes() for path in (graph.folder / "out").iterdir()}

    states.clear()
    graph.wait(client.send_goal_async(Search.Goal()))
    graph.until(lambda: any(s.status == "searching" and s.flown_m > 20 for s in states))
    graph.stop("sim")
    client.destroy()
    assert {path: path.read_bytes() for path in first} == first and "FAILED" in graph.log("sim")
    second = json.loads((graph.folder / "out/search/result.json").read_text())
    assert second["status"] in ("searching", "cancelled")


def test_the_reporter_refuses_another_flights_scenario(graph, scene):
    graph.start("channel_emulator", scenario=scene())
    graph.start("reporter")
    assert graph.ended("reporter", 60) == 2 and "not the mission's" in graph.log("reporter")


@pytest.mark.parametrize(
    "node, parameters, words",
    [
        ("sim", {"scenario": "absent.yaml"}, "absent.yaml"),
        ("search_planner", {"planner": "adaptiv"}, "did you mean 'adaptive'"),
        ("builtin_vehicle", {"real_time_factor": -1.0}, "real_time_factor"),
        ("mavlink_vehicle", {"connection": "/bin/true"}, "udpin:HOST:PORT"),
    ],
)
def test_a_bad_parameter_is_named(graph, node, parameters, words):
    graph.start(node, **parameters)
    assert graph.ended(node) == 2
    assert words in graph.log(node)


def test_the_nodes_fly_and_keep_their_result_without_matplotlib(graph, scene):
    hide = "import sys; sys.modules['matplotlib'] = None; from uav_relay_ros.main import SIM, run"
    code = f"{hide}; sys.exit(run([*SIM, 'visualiser', 'bag_recorder']))"
    place = ["-r", f"__ns:={graph.namespace}", "-r", f"/clock:={graph.namespace}/clock"]
    path = scene(flight={"budget_m": 100})
    graph.spawn("all", [*graph.python, code, "--ros-args", *place, "-p", f"scenario:={path}"])
    assert graph.ended("all") in (0, 1) and "need Matplotlib" in graph.log("all")
    written = {path.name for path in (graph.folder / "out").iterdir()}
    assert written == {"result.json", "track.csv", "bag"}
