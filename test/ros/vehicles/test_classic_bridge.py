"""The bridge to Gazebo Classic, against a socket that speaks as our plug-in does."""

import socket
import struct
import tempfile
from contextlib import suppress

import pytest

pytest.importorskip("uav_relay_msgs.msg", reason="the ROS packages are not built: use make test")

from geometry_msgs.msg import Twist, Vector3

from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import where


def test_it_passes_the_state_and_the_velocity_and_ends_on_a_stop(graph):
    odometry, contacts = graph.listen(topics.ODOM), graph.listen(topics.TRUE_CONTACTS)
    twists, heard = graph.publisher(topics.CMD_VEL), []
    # A socket's path must be short.
    with (
        tempfile.TemporaryDirectory() as folder,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as gazebo,
    ):
        gazebo.bind(f"{folder}/drone")
        gazebo.setblocking(False)

        def answer():
            with suppress(BlockingIOError, FileNotFoundError, ConnectionRefusedError):
                while True:
                    data, bridge = gazebo.recvfrom(64)
                    heard.append(data)
                    gazebo.sendto(struct.pack("12d", 7, 1, 2, 30, 0, 0, 0, 1, 0, 0, 0, 4), bridge)

        graph.node.create_timer(0.02, answer)
        graph.node.create_timer(0.1, lambda: twists.publish(Twist(linear=Vector3(x=3.0, z=-1.0))))
        graph.start("classic_bridge", socket=f"{folder}/drone")
        graph.until(lambda: odometry and contacts and struct.pack("3d", 3, 0, -1) in heard)
        t, position = where(odometry[-1])
        assert (t, position.tolist(), contacts[-1].data) == (7, [1, 2, 30], 4)
        assert graph.stop("classic_bridge") == 0
        answer()
        assert heard[-1] == struct.pack("3d", 0, 0, 0)
