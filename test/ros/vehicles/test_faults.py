"""Each fault, across real processes, ends in a hold or a hand-over that names its cause."""

import math
import signal
import time
from pathlib import Path

import numpy as np
import pytest
from support import autopilot as modes

from uav_relay.formats.bags.messages import xyz
from uav_relay.onboard.signals import Command

pytest.importorskip("uav_relay_msgs.msg", reason="the ROS packages are not built: use make test")

from rclpy.action import ActionClient
from std_srvs.srv import Trigger
from support.graph import ONBOARD

from uav_relay_msgs.action import Search
from uav_relay_msgs.srv import GetBest
from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import cloud, trajectory, where

both = pytest.mark.parametrize("family", ["px4", "arducopter"])
MISSION = (
    "base_station: [0, 0, 5]\nlinks: [base, a]\nflight: {min_altitude_m: 8, range_sensor_m: null}\n"
)


def take_off(graph, drone):
    graph.says("mavlink_vehicle", "is ready")
    drone.speed = 4
    assert graph.call(Trigger, "takeoff").success
    graph.until(lambda: graph.health["mavlink_vehicle"][-1].startswith(("following", "holding")))
    drone.speed = 1


@pytest.fixture
def vehicle(graph, autopilot, tmp_path):
    """Only the vehicle node, and commands from the test that keep it flying east."""

    def start(family, fly=True, text=MISSION, **parameters):
        drone, odometry, commands = (
            autopilot(family),
            graph.listen(topics.ODOM),
            graph.publisher(topics.COMMAND),
        )
        drone.edit = lambda command: [command]

        def lead():
            if odometry:
                t, position = where(odometry[-1])
                for command in drone.edit(Command(t, position, np.array([3.0, 0, 0]), np.zeros(3))):
                    commands.publish(trajectory(command))

        graph.node.create_timer(0.1, lead)
        (tmp_path / "mission.yaml").write_text(text)
        parameters = {"mission": "mission.yaml"} | parameters
        graph.start("mavlink_vehicle", connection=drone.address, **parameters)
        if fly:
            take_off(graph, drone)
        return drone

    return start


def mode_requests(drone, since):
    return [entry for entry in drone.commands if entry[0] > since and entry[1] in (176, 400, 22)]


@both
def test_bad_input_to_the_vehicle(family, graph, vehicle, stops):
    drone = vehicle(family)
    healthy = drone.edit

    def edit(change):
        return lambda: setattr(drone, "edit", change)

    for change, cause in [
        (lambda c: [], "stale"),
        (lambda c: [Command(c.t, c.position * math.nan, c.velocity, c.acceleration)], "not finite"),
        (lambda c: [Command(c.t, c.position + 500, c.velocity, c.acceleration)], "absurd"),
        (lambda c: [Command(c.t - 5, c.position, c.velocity, c.acceleration)], "stale"),
    ]:
        stops(drone, edit(change))
        graph.says("mavlink_vehicle", cause)
        drone.edit = healthy

    # Duplicates and stragglers that would turn the drone round change nothing.
    graph.until(lambda: drone.setpoints[-1][3].any())
    drone.edit = lambda c: [
        c,
        *(Command(c.t - age, c.position, -c.velocity, c.acceleration) for age in (0, 0.3)),
    ]
    began = drone.t
    graph.until(lambda: drone.t > began + 2)
    assert all(velocity[1] >= 0 for t, _, _, velocity, _ in drone.setpoints if t > began)

    # From speed, a hold comes with an acceleration.
    stops(drone, edit(lambda c: []))
    assert min(accel[1] for t, *_, accel in drone.setpoints if t > began + 2) < -1
    drone.edit = healthy

    stops(drone, lambda: drone.muted.add(32))
    graph.says("mavlink_vehicle", "odometry")
    drone.muted.clear()

    stops(drone, lambda: setattr(drone, "error", np.array([40.0, 0, 0])))
    graph.says("mavlink_vehicle", "jumped")
    graph.until(lambda: drone.setpoints[-1][1] == 2048)
    assert np.linalg.norm(drone.setpoints[-1][2] - drone.position - drone.error) < 1
    assert graph.call(Trigger, "resume").success

    # PX4 beats once a second, so a beat is missed up to a second after the fault.
    graph.until(lambda: drone.setpoints[-1][3].any())
    began = drone.t
    stops(drone, lambda: drone.muted.add(0), within_s=2 if drone.px4 else 1)
    graph.says("mavlink_vehicle", "heartbeat is lost")
    drone.muted.clear()
    released = drone.t
    graph.until(lambda: drone.t > released + 2.5)
    assert drone.setpoints[-1][0] < released + 0.1 and not mode_requests(drone, began)


@both
def test_the_pilot_keeps_control_until_asked_for_it(family, graph, vehicle):
    drone = vehicle(family)
    drone.mode, began = modes.POSITION if drone.px4 else modes.LOITER, drone.t
    graph.says("mavlink_vehicle", "changed the mode")
    drone.battery = 5
    assert not graph.call(Trigger, "return_home").success
    graph.until(lambda: drone.t > began + 3)
    assert drone.setpoints[-1][0] < began + 1.2 and not mode_requests(drone, began)

    assert "battery" in graph.call(Trigger, "resume").message
    drone.battery = 80
    graph.until(lambda: drone.t > began + 5)
    assert graph.call(Trigger, "resume").success
    graph.until(lambda: drone.mode == drone.guided and drone.setpoints[-1][3].any())

    drone.battery, began = 10, drone.t
    graph.says("mavlink_vehicle", "released: the battery is low")
    assert drone.mode == (modes.PX4_RETURN if drone.px4 else modes.RTL)
    assert mode_requests(drone, began)[0][0] < began + 1


@pytest.mark.parametrize(
    "family, how", [("px4", signal.SIGINT), ("arducopter", signal.SIGINT), ("px4", signal.SIGHUP)]
)
def test_ctrl_c_or_a_hang_up_leaves_the_autopilot_holding(family, how, graph, vehicle, stops):
    drone = vehicle(family)
    stops(drone, lambda: graph.processes["mavlink_vehicle"].send_signal(how))
    assert graph.ended("mavlink_vehicle") == 0
    assert drone.mode == (modes.PX4_HOLD if drone.px4 else modes.BRAKE)


def test_px4_is_armed_once_it_has_settled_and_taken_back_from_its_failsafe(graph, vehicle):
    drone = vehicle("px4", fly=False)
    graph.says("mavlink_vehicle", "is ready")
    drone.unsettled_until = drone.t + 6
    take_off(graph, drone)
    graph.processes["mavlink_vehicle"].kill()
    drone.speed = 3
    graph.until(lambda: drone.mode == modes.PX4_HOLD)
    graph.health.clear()
    graph.start("mavlink_vehicle", connection=drone.address, mission="mission.yaml")
    graph.says("mavlink_vehicle", "is ready")
    drone.speed = 1
    assert graph.call(Trigger, "resume").success
    graph.until(lambda: graph.health["mavlink_vehicle"][-1].startswith(("following", "released")))
    assert graph.health["mavlink_vehicle"][-1] == "following commands"


@pytest.mark.parametrize("known, limit_s", [(None, 30), (55, 12)], ids=["never", "then silent"])
def test_a_time_limit_stands_in_for_an_unknown_battery(known, limit_s, graph, vehicle):
    drone = vehicle("arducopter", fly=False, battery_unknown_max_s=30)
    drone.speed, drone.battery = 5, known or -1
    if known:
        graph.until(lambda: "idle: ArduCopter is ready" in graph.health["mavlink_vehicle"])
        drone.muted.add(1)
    graph.says("mavlink_vehicle", f"charge is unknown, so the flight ends after {limit_s} s")
    graph.until(lambda: graph.call(Trigger, "takeoff").success)
    graph.says("mavlink_vehicle", "released: the battery's charge is unknown")
    [armed], [returned] = (
        [t for t, number, _, mode in drone.commands if (number, mode) == wanted]
        for wanted in ((400, 0), (176, modes.RTL))
    )
    way_home_s = max(np.hypot(*position[:2]) for _, _, position, *_ in drone.setpoints) / 5
    assert drone.mode == modes.RTL
    assert returned - armed + way_home_s == pytest.approx(limit_s, abs=1.5)
    assert "unknown" in graph.call(Trigger, "resume").message


def test_it_takes_off_from_a_roof_above_the_floor(vehicle):
    assert vehicle("px4", origin_height_m=20).position[2] < -2


def test_a_mission_that_names_no_sensor_does_not_take_off(graph, autopilot):
    """By way of the mission topic, where a default that was filled in would hide that."""
    drone, template = autopilot("arducopter"), Path(__file__).parents[3] / "config/mission.yaml"
    graph.start("radio_bridge", mission=template, udp="none")
    graph.start("mavlink_vehicle", connection=drone.address)
    graph.says("mavlink_vehicle", "no range sensor")
    assert "flight.range_sensor_m" in graph.call(Trigger, "takeoff").message
    assert not mode_requests(drone, 0)


def test_take_off_is_refused_with_the_reason(graph, vehicle):
    fence = "geofence: [[0.5, -50], [50, -50], [50, 50], [0.5, 50]], min_"
    drone = vehicle("arducopter", fly=False, text=MISSION.replace("min_", fence))
    graph.says("mavlink_vehicle", "outside the geofence")
    graph.until(lambda: drone.t > 3)
    assert "outside the geofence" in graph.call(Trigger, "takeoff").message
    graph.stop("mavlink_vehicle")
    assert not mode_requests(drone, 0)

    drone = vehicle("arducopter", fly=False)
    drone.refusal = "PreArm: Compass not calibrated"
    graph.says("mavlink_vehicle", "ArduCopter is ready")
    assert "under way" in graph.call(Trigger, "takeoff").message
    graph.says("mavlink_vehicle", "refused arming: PreArm: Compass not calibrated")
    assert not drone.armed


def shares_memory(graph, name):
    return "/dev/shm/fast" in Path(f"/proc/{graph.processes[name].pid}/maps").read_text()


def test_nodes_die_and_sensors_go_silent(graph, autopilot, scene, stops):
    drone, scans = autopilot("px4"), graph.publisher(topics.OBSTACLES)
    flight = {"min_altitude_m": 12, "range_sensor_m": 30, "budget_s": 2000, "budget_m": 5000}
    path = scene(blocks=[(200, 0, 210, 10, 5)], flight=flight)
    own = {"scenario": path, "use_sim_time": True, "planner": "equipotential"}
    graph.start("mavlink_vehicle", connection=drone.address)
    # The test plays the range sensor, so that it can fall silent alone.
    graph.start("channel_emulator", scenario=path, remap="obstacles:=unused")
    graph.start(*ONBOARD, **own)
    frozen = []  # the sensor stamps by the system's clock, and not by the autopilot's
    sensor = graph.node.create_timer(
        0.1, lambda: scans.publish(cloud(min(frozen, default=time.time()), np.empty((0, 3))))
    )
    take_off(graph, drone)
    # A subscriber that dies in shared memory would stop the vehicle's setpoints for seconds.
    assert shares_memory(graph, "channel_emulator") and not shares_memory(graph, "mavlink_vehicle")

    def kill(name):
        return lambda: graph.processes[name].kill()

    stops(drone, sensor.cancel)
    graph.says("trajectory_superposer", "the range sensor is silent")
    sensor.reset()
    stops(drone, lambda: frozen.append(time.time()))
    graph.says("trajectory_superposer", "the range sensor is silent")
    frozen.clear()

    # The autopilot's clock is the nodes' too, and it stops with the odometry.
    stops(drone, lambda: drone.muted.add(32))
    graph.says("trajectory_superposer", "odometry is silent", timeout=2)
    drone.muted.clear()
    for name, witness, cause in [
        ("channel_emulator", "channel_estimator", "measurements are silent"),
        ("channel_estimator", "search_planner", "estimates are silent"),
        ("trajectory_superposer", "mavlink_vehicle", "commands are stale"),
    ]:
        stops(drone, kill(name))
        graph.says(witness, cause)
        graph.start(name, **own, **({"remap": "obstacles:=unused"} if "emulator" in name else {}))

    graph.until(lambda: graph.call(GetBest, "get_best").answer.valid)
    kept = graph.listen(topics.BEST_BACKUP)
    graph.until(lambda: kept and kept[-1].answer.valid)
    stops(drone, kill("search_planner"))
    graph.says("trajectory_superposer", "the reference is stale")
    best = xyz(kept[-1].answer.position)
    graph.start("search_planner", **own)
    graph.says("search_planner", "waiting for a search goal")
    assert xyz(graph.call(GetBest, "get_best").answer.position) == pytest.approx(best)
    assert not drone.setpoints[-1][3].any()

    client = ActionClient(graph.node, Search, "search")
    graph.until(client.server_is_ready)
    graph.greet("search_planner")
    client.send_goal_async(Search.Goal())
    graph.until(lambda: drone.setpoints[-1][3].any())

    # The pilot brings it down. Taking control again climbs to the floor, and goes no farther.
    drone.mode, drone.speed = modes.PX4_LAND, 4
    graph.says("search_planner", "below the floor")
    drone.mode = modes.POSITION
    graph.pause(1)
    assert graph.call(Trigger, "resume").success
    graph.until(lambda: drone.position[2] < -11.3)
    place = drone.position[:2].copy()
    graph.pause(2)
    assert np.linalg.norm(drone.position[:2] - place) < 2
    client.destroy()
