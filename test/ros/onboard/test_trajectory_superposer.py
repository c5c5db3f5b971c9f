"""Scans in body axes, across real processes."""

import math

import numpy as np
import pytest

from uav_relay import Reference

pytest.importorskip("uav_relay_msgs.msg", reason="the ROS packages are not built: use make test")

from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import BODY, cloud, encode, odometry, to_command

MISSION = "base_station: [0, 0, 5]\nlinks: [base, a]\nflight: {range_sensor_m: 30}\n"


def test_a_late_scan_from_a_turning_drone_puts_the_wall_where_it_is(graph, tmp_path):
    """The drone spins 3 m west of a wall, and each scan is a quarter turn old when it comes."""
    (tmp_path / "mission.yaml").write_text(MISSION)
    odom, scans, references = map(
        graph.publisher, (topics.ODOM, topics.OBSTACLES, topics.REFERENCE)
    )
    commands, here, times = graph.listen(topics.COMMAND), np.array([0.0, 0, 50]), []
    y, z = (axis.ravel() for axis in np.mgrid[-25:25:0.5, -9:9:0.5])
    rate, late_s = math.pi / 2 / 0.3, 0.3

    def tick():
        times.append(t := 10 + len(times) / 20)
        turn = (0, 0, math.sin(rate * t / 2), math.cos(rate * t / 2))
        odom.publish(odometry(t, here, np.zeros(3), turn))
        references.publish(encode.reference(Reference(t, np.array([100.0, 0, 50]))))
        flat = (3 + 1j * y) * np.exp(-1j * rate * (t - late_s))
        scan = cloud(t - late_s, np.column_stack([flat.real, flat.imag, z]))
        scan.header.frame_id = BODY
        scans.publish(scan)

    graph.node.create_timer(0.05, tick)
    graph.start("trajectory_superposer", mission="mission.yaml")
    graph.says("trajectory_superposer", "avoiding an obstacle")
    first = len(commands)
    graph.until(lambda: len(commands) > first + 12)
    flown = [to_command(message) for message in commands]
    assert any(command.velocity.any() for command in flown)
    assert max(command.position[0] + command.velocity[0] / 3.2 for command in flown) < 0.05
