"""Each feed, with its own library as the sender."""

import asyncio
import json
import socket
from configparser import ConfigParser
from dataclasses import replace

import numpy as np
import pytest
from support.walking import WALKS, served

pytest.importorskip("uav_relay_msgs.msg", reason="the ROS packages are not built: use make test")

from sensor_msgs.msg import NavSatFix

from uav_relay import load_scenario, run
from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import odometry


def free_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


async def send_cot(pytak, port, *events):
    config = ConfigParser()
    config["tak"] = {"COT_URL": f"udp+wo://127.0.0.1:{port}"}
    _, writer = await pytak.protocol_factory(config["tak"])
    for event in events:
        await writer.send(event)
    writer.close()


def test_three_feeds_become_reports_and_the_rest_is_counted(graph):
    pytak = pytest.importorskip("pytak", reason="pytak, the sender, is not installed")
    mavutil = pytest.importorskip("pymavlink.mavutil", reason="pymavlink is absent")
    mission = {
        "base_station": {"lat": 47.4, "lon": 8.5, "height": 5},
        "links": ["base", "red", "Team 2", "green"],
        "senders": {"red": "ANDROID-7f", "green": "mavlink:42"},
    }
    (graph.folder / "mission.yaml").write_text(json.dumps(mission))
    cot, mavlink = free_port(), free_port()
    addresses = {"cot": f"127.0.0.1:{cot}", "follow_target": f"udpin:127.0.0.1:{mavlink}"}
    graph.start("position_feed", mission="mission.yaml", **addresses)
    reports, odom = graph.listen(topics.REPORTS), graph.publisher(topics.ODOM)
    fixes = graph.publisher(replace(topics.FIX, name="fix/number_2"))
    here = odometry(77.0, np.zeros(3), np.zeros(3))
    graph.until(lambda: odom.publish(here) or "0 reports" in graph.health["position_feed"])
    graph.until(fixes.get_subscription_count)

    good, stranger = (pytak.gen_cot(47.401, 8.5, ce=5, uid=uid) for uid in ("ANDROID-7f", "x"))
    asyncio.run(send_cot(pytak, cot, good, stranger, b"<event", good + b" " * 9000))
    phone = mavutil.mavlink_connection(f"udpout:127.0.0.1:{mavlink}", source_system=42)
    zero = [0] * 3
    fields = 473_990_000, 85_000_000, 460, zero, zero, [1, 0, 0, 0], zero, [6, 6, 9], 0
    phone.mav.follow_target_send(1000, 1, *fields)
    phone.close()
    fix = NavSatFix(
        latitude=47.4, longitude=8.501, position_covariance=[49.0, 0.0, 0.0, 0.0] * 2 + [0.0]
    )
    fixes.publish(fix)
    fix.status.status = fix.status.STATUS_NO_FIX
    fixes.publish(fix)

    counted = "3 reports; dropped: 1 from an unknown sender, 1 malformed, 1 oversized, 1 stale"
    graph.says("position_feed", counted)
    graph.until(lambda: len(reports) == 3)
    assert {r.user: (round(r.east_m), round(r.north_m), r.error_m) for r in reports} == {
        "red": (0, 111, 5),
        "Team 2": (75, 0, 7),
        "green": (0, -111, 6),
    }
    assert {r.header.stamp.sec for r in reports} == {77}


def test_the_nodes_serve_walkers_as_the_command_does_and_resume_after_it(graph, scene):
    walks = {name: [[t - 80, *at] for t, *at in rows] for name, rows in WALKS.items()}
    path = served(scene, 150, walks=walks, position_reports={"period_s": 10, "users": ["user_1"]})
    deliveries = graph.listen(topics.DELIVERY)
    graph.start("sim", scenario=path, belief_out="out")
    assert graph.ended("sim") == 0
    alone, result = (
        run(load_scenario(path)),
        json.loads((graph.folder / "out/result.json").read_text()),
    )
    assert "follow" in alone.track.phase and result["status"] == "served"
    assert result["position"] == pytest.approx(alone.answer.position, abs=1e-6)
    assert result["truth"]["mean_mbps"] == pytest.approx(alone.summary["truth"]["mean_mbps"])
    last = deliveries[-1]
    assert last.has_stay and last.stay_s == pytest.approx(150 - last.header.stamp.sec, abs=1)

    mission = graph.folder / "mission.yaml"
    mission.write_text(load_scenario(path, {"objective": "sum_rate"}).mission.model_dump_json())
    graph.start("search_planner", mission=mission, resume="out", autostart=False)
    assert graph.ended("search_planner") == 2 and "another mission" in graph.log("search_planner")
