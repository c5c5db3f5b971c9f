"""Scans in body axes, across real processes."""

import itertools
import math

import numpy as np
import pytest

from uav_relay import Reference

pytest.importorskip("uav_relay_msgs.msg", reason="the ROS packages are not built: use make test")

from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import BODY, cloud, encode, odometry, to_command

MISSION = "base_station: [0, 0, 5]\nlinks: [base, a]\nflight: {range_sensor_m: 30}\n"
TURN_RAD_PER_S, LATE_S = math.pi / 2 / 0.3, 0.3


class Spinner:
    """A drone that spins 3 m west of a wall, and wants to go east."""

    def __init__(self, graph):
        (graph.folder / "mission.yaml").write_text(MISSION)
        sent = (topics.ODOM, topics.OBSTACLES, topics.REFERENCE)
        self.publishers = self._odom, self._scans, self._references = [*map(graph.publisher, sent)]
        self.commands = graph.listen(topics.COMMAND)
        graph.start("trajectory_superposer", mission="mission.yaml")

    def locate(self, t):
        turn = (0, 0, math.sin(TURN_RAD_PER_S * t / 2), math.cos(TURN_RAD_PER_S * t / 2))
        self._odom.publish(odometry(t, np.array([0.0, 0, 50]), np.zeros(3), turn))
        self._references.publish(encode.reference(Reference(t, np.array([100.0, 0, 50]))))

    def scan(self, t):
        y, z = (axis.ravel() for axis in np.mgrid[-25:25:0.5, -9:9:0.5])
        flat = (3 + 1j * y) * np.exp(-1j * TURN_RAD_PER_S * t)
        scan = cloud(t, np.column_stack([flat.real, flat.imag, z]))
        scan.header.frame_id = BODY
        self._scans.publish(scan)


@pytest.mark.parametrize("trouble", ["none", "a scan before the second pose", "lost odometry"])
def test_a_late_scan_from_a_turning_drone_puts_the_wall_where_it_is(graph, trouble):
    """Each scan is a quarter turn old when it comes."""
    drone, times = Spinner(graph), (10 + step / 20 for step in itertools.count(1))
    if trouble != "none":
        graph.until(lambda: all(p.get_subscription_count() for p in drone.publishers))
        graph.greet("trajectory_superposer")
    if trouble == "a scan before the second pose":
        drone.locate(10)
        graph.pause(0.3)
        drone.scan(10 - LATE_S)
        graph.pause(0.5)

    def tick():
        t = next(times)
        if not (trouble == "lost odometry" and 11 < t < 11.8):
            drone.locate(t)
        drone.scan(t - LATE_S)

    graph.node.create_timer(0.05, tick)
    graph.says("trajectory_superposer", "avoiding an obstacle")
    first = len(drone.commands)
    graph.until(lambda: len(drone.commands) > first + 12)
    flown = [to_command(message) for message in drone.commands]
    assert any(command.velocity.any() for command in flown)
    assert max(command.position[0] + command.velocity[0] / 3.2 for command in flown) < 0.05
