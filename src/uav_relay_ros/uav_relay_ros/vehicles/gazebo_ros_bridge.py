"""Humble's gazebo_ros as `odom` and `cmd_vel`, through its gazebo_ros_state plug-in."""

import time
from typing import Any

from geometry_msgs.msg import Twist

from uav_relay.core.errors import InputError
from uav_relay.formats.bags.messages import xyz
from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import encode, odometry, rotation
from uav_relay_ros.common.node import OK, WARN, RelayNode
from uav_relay_ros.common.parameters import declare

_STALE_S = 0.7


class GazeboRosBridge(RelayNode):
    def __init__(self) -> None:
        super().__init__("gazebo_ros_bridge")
        self._model = declare(self, "model", "uav_relay_drone", "The drone's name in Gazebo")
        try:
            from gazebo_msgs.msg import ModelStates
            from gazebo_msgs.srv import SetEntityState
        except ImportError:
            raise InputError("this needs gazebo_msgs: install ros-humble-gazebo-ros-pkgs") from None
        self._request = SetEntityState.Request
        self._client = self.create_client(SetEntityState, "set_entity_state")
        self._call: Any = None
        self._called = 0.0
        self._commanded_s: float | None = None
        self._odom = self.publisher(topics.ODOM)
        self.create_subscription(ModelStates, "model_states", self._on_states, topics.ANY_SENSOR)
        self.subscribe(topics.CMD_VEL, self._on_twist)
        self.report(WARN, "waiting for model_states")

    def _on_states(self, message: Any) -> None:
        """`ModelStates` has no stamp, and gives the twist in the world frame."""
        if self._model not in message.name:
            self.report(WARN, f"Gazebo has no model named {self._model}")
            return
        index = message.name.index(self._model)
        pose, q = message.pose[index], message.pose[index].orientation
        try:
            velocity = rotation(q).inv().apply(xyz(message.twist[index].linear))
        except ValueError as error:
            self.report(WARN, str(error))
            return
        self._odom.publish(
            odometry(self.now(), xyz(pose.position), velocity, (q.x, q.y, q.z, q.w), self.body)
        )
        self.report(OK, "connected")
        if self._commanded_s is not None and abs(self.now() - self._commanded_s) > _STALE_S:
            self.close()

    def _on_twist(self, message: Twist) -> None:
        self._commanded_s = self.now()
        if self._call is None or self._call.done() or time.monotonic() > self._called + _STALE_S:
            self._set(Twist(linear=encode.vector(xyz(message.linear))))

    def _set(self, twist: Twist) -> None:
        """The service always sets the pose. Relative to the drone itself, zero leaves it be."""
        if not self._client.service_is_ready():
            return
        if self._call is not None and not self._call.done():
            self._client.remove_pending_request(self._call)
        request = self._request()
        request.state.name = request.state.reference_frame = self._model
        request.state.twist = twist
        self._call, self._called = self._client.call_async(request), time.monotonic()

    def close(self) -> None:
        self._commanded_s = None
        self._set(Twist())
