import math

import numpy as np
import pytest
from support.radio_maps import SPARE, write_test_map

from uav_relay import load_scenario

pytest.importorskip("uav_relay_msgs.msg", reason="the ROS packages are not built: use make test")

from uav_relay_msgs.srv import MoveUser
from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import encode, odometry


def test_it_hears_with_the_drones_heading_and_moves_users_within_the_map(graph, scene, tmp_path):
    write_test_map(tmp_path / "map.npz")
    path = scene(channel={"map": "map.npz", "noise_db": 0, "airframe_db": 12})
    odom, heard = graph.publisher(topics.ODOM), graph.listen(topics.MEASUREMENTS)
    graph.start("channel_emulator", scenario=path)

    def move(place):
        return graph.call(
            MoveUser, "move_user", link="user_2", position=encode.point(np.array(place))
        )

    refusal = move([60, 100, 1.5])
    assert not refusal.success and "the radio map has no node there" in refusal.message
    assert move(SPARE).success

    here, turned = np.array([10.0, 70, 55]), (0, 0, math.sin(1), math.cos(1))
    graph.node.create_timer(0.1, lambda: odom.publish(odometry(1, here, 0 * here, turned)))
    graph.until(lambda: heard)
    emulator = load_scenario(path).emulator()
    emulator.move("user_2", np.array(SPARE))
    facing_east, emulator.heading_rad = emulator.mean_gain_db(here), 2.0
    gains = [link.gain_db for link in heard[0].links]
    assert gains == pytest.approx(emulator.mean_gain_db(here))
    assert np.abs(gains - facing_east).max() > 1
