"""The gazebo_ros adapter, against a stand-in for the gazebo_ros_state plug-in."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from uav_relay.formats.bags.messages import xyz

pytest.importorskip("gazebo_msgs.msg", reason="gazebo_msgs is not installed; it comes with Humble")

from gazebo_msgs.msg import ModelStates
from gazebo_msgs.srv import SetEntityState
from geometry_msgs.msg import Pose, Quaternion, Twist
from support.graph import ONBOARD

from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import encode


def test_a_turned_drone_follows_its_commands_and_stops_without_them(graph, scene):
    turn, place, velocity, ticks = (
        Rotation.from_euler("z", 2),
        np.array([0.0, 0, 30]),
        np.zeros(3),
        [],
    )
    clock, states = (
        graph.publisher(topics.CLOCK),
        graph.node.create_publisher(ModelStates, "model_states", 1),
    )

    def set_state(request, response):
        state = request.state
        assert (
            state.name == state.reference_frame == "uav_relay_drone"
            and not xyz(state.pose.position).any()
        )
        velocity[:] = turn.apply(xyz(state.twist.linear))
        return response

    def step():
        ticks.append(None)
        place[:] += velocity * 0.04
        clock.publish(topics.CLOCK.type(clock=encode.stamp(len(ticks) * 0.04)))
        pose = Pose(
            position=encode.point(place),
            orientation=Quaternion(**dict(zip("xyzw", turn.as_quat()))),
        )
        twists = [Twist(), Twist(linear=encode.vector(velocity))]
        states.publish(
            ModelStates(name=["city", "uav_relay_drone"], pose=[Pose(), pose], twist=twists)
        )

    graph.node.create_service(SetEntityState, "set_entity_state", set_state)
    graph.node.create_timer(0.02, step)
    commands = graph.listen(topics.COMMAND)
    graph.start(
        "gazebo_ros_bridge",
        "gazebo_vehicle",
        "channel_emulator",
        *ONBOARD,
        scenario=scene(field=True),
        use_sim_time=True,
    )
    graph.until(lambda: np.hypot(*place[:2]) > 35)
    assert np.linalg.norm(xyz(commands[-1].points[0].transforms[0].translation) - place) < 4
    graph.processes["gazebo_vehicle"].kill()
    graph.until(lambda: not velocity.any())
