"""Take-off, a whole search and the answer, against the stand-in or a real SITL."""

import json
import os
import time

import numpy as np
import pytest
from support.autopilot import GEOID_M
from support.scenes import ORIGIN

from uav_relay import load_scenario
from uav_relay.evaluation.schemes import optimum
from uav_relay.formats.bags.messages import seconds, xyz
from uav_relay.geometry.geodesy import Origin

SITL = os.environ.get("UAV_RELAY_MAVLINK")


@pytest.mark.parametrize("family", ["sitl"] if SITL else ["px4", "arducopter"])
def test_a_search_ends_in_full_los(family, graph, scene, autopilot, tmp_path):
    from std_srvs.srv import Trigger
    from support.graph import ONBOARD

    from uav_relay_ros.common import topics

    # A SITL stands wherever it likes, so there the frame starts at its own origin.
    home = Origin(**ORIGIN).to_geodetic([-14, 9])
    drone = None if SITL else autopilot(family, speed=4, origin=(home[1], home[0], 410))
    limits = {
        "speed_mps": 8,
        "climb_mps": 2.5,
        "descent_mps": 1.5,
        "accel_mps2": 2,
        "budget_m": 1100,
    }
    # With nothing known, finding the users now and then takes all of that budget.
    known = {"users": {f"user_{k}": {"position": [20, 110], "error_m": 30} for k in (1, 2, 3)}}
    path = scene(field=True, objective="balancing", flight=limits, known=known)
    if SITL:
        from support.scenes import without_origin

        without_origin(path)
    odometry, fixes, bests = map(graph.listen, (topics.ODOM, topics.BEST_FIX, topics.BEST))
    graph.start("mavlink_vehicle", connection=SITL or drone.address, battery_min_percent=0)
    graph.start("channel_emulator", "reporter", *ONBOARD, scenario=path, use_sim_time=True)
    graph.says("mavlink_vehicle", "is ready", 300)
    graph.says("search_planner", "waiting for the drone to climb")

    def final_s():
        ended = (seconds(best.header.stamp) for best in bests if best.status != "searching")
        return next(ended, np.inf)

    if drone:
        assert not drone.armed and not drone.setpoints
        drone.deaf_to |= {176, 400, 22}

    # A SITL that has just booted refuses until its EKF has settled, and may be in the air already.
    said, deadline = graph.health["mavlink_vehicle"], time.monotonic() + 400
    while said[-1] != "following commands":
        assert time.monotonic() < deadline, said[-1]
        if not said[-1].startswith("taking control"):
            any(graph.call(Trigger, name).success for name in ("takeoff", "resume"))
        graph.pause(2)
    assert graph.ended("reporter", 900) == 0

    result = json.loads((tmp_path / "out/result.json").read_text())
    truth = result["truth"]
    assert truth["full_los"] and truth["bps_per_hz"] > 0.75 * optimum(load_scenario(path))
    assert truth["building_hits"] == 0
    assert np.linalg.norm(xyz(odometry[-1].pose.pose.position) - result["position"]) < 2
    heights = np.array([message.pose.pose.position.z for message in odometry])
    assert heights[np.argmax(heights > 30) :].min() > 28
    # The last fix may still be on its way when the reporter ends.
    graph.until(lambda: fixes and seconds(fixes[-1].header.stamp) >= final_s())
    assert graph.stop("mavlink_vehicle") == 0
    if not drone:
        return

    north, east, down = drone.position
    assert np.linalg.norm(np.array([east - 14, north + 9, -down]) - result["position"]) < 2
    answer = result["geodetic"]
    assert (fixes[-1].latitude, fixes[-1].longitude, fixes[-1].altitude) == pytest.approx(
        (answer["lat"], answer["lon"], 410 + GEOID_M + answer["height"]), abs=1e-7
    )
    assert fixes[-1].status.status == 0
    t, mask, _, velocity, accel = map(np.array, zip(*drone.setpoints))
    assert np.ptp(drone.yaws) < 1e-6
    assert np.mean(mask == 2048) > 0.8 and np.abs(accel).max() > 0.5
    assert np.median(np.diff(t)) == pytest.approx(0.05, abs=0.001)
    assert np.linalg.norm(velocity, axis=1).max() < 8.001
    assert velocity[:, 2].min() > -2.501 and velocity[:, 2].max() < 1.501
    assert np.linalg.norm(accel, axis=1).max() < 2.001
