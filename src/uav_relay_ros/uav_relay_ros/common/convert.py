"""Standard ROS messages to signals and back."""

import importlib
import math
from functools import cache
from typing import Any

import numpy as np
from geometry_msgs.msg import Quaternion, Transform, Twist
from nav_msgs.msg import Odometry
from sensor_msgs.msg import PointCloud2, PointField
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from uav_relay.core.vectors import ZERO, Array
from uav_relay.formats.bags.messages import Encoder, seconds, xyz
from uav_relay.onboard.signals import Command

BODY = "base_link"


@cache
def message_class(name: str) -> Any:
    package, _, kind = name.split("/")
    return getattr(importlib.import_module(f"{package}.msg"), kind)


encode = Encoder(message_class, lambda values: list(map(float, values)))


def rotation(quaternion: Any) -> Any:
    """Body to map. Raises `ValueError` for a quaternion that is zero or not finite."""
    from scipy.spatial.transform import Rotation

    values = [quaternion.x, quaternion.y, quaternion.z, quaternion.w]
    if not 0.5 < math.hypot(*values) < 2:
        raise ValueError("the orientation is no unit quaternion")
    return Rotation.from_quat(values)


def heading(message: Odometry) -> float:
    """Radians left from east. Odometry without a usable orientation counts as facing east."""
    q = message.pose.pose.orientation
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
    return yaw if math.isfinite(yaw) else 0.0


def body_frame(namespace: str) -> str:
    """Two drones share /tf, so a namespace is part of the frame's name."""
    return f"{namespace}/{BODY}".lstrip("/")


def odometry(
    t: float, position: Array, body_velocity: Array, xyzw: Any = (0, 0, 0, 1), body: str = BODY
) -> Odometry:
    message = Odometry(header=encode.header(t), child_frame_id=body)
    message.pose.pose.position = encode.point(position)
    message.pose.pose.orientation = Quaternion(**dict(zip("xyzw", map(float, xyzw))))
    message.twist.twist.linear = encode.vector(body_velocity)
    return message


def where(message: Odometry) -> tuple[float, Array]:
    return seconds(message.header.stamp), xyz(message.pose.pose.position)


def trajectory(command: Command) -> MultiDOFJointTrajectory:
    point = MultiDOFJointTrajectoryPoint(
        transforms=[Transform(translation=encode.vector(command.position))],
        velocities=[Twist(linear=encode.vector(command.velocity))],
        accelerations=[Twist(linear=encode.vector(command.acceleration))],
    )
    return MultiDOFJointTrajectory(
        header=encode.header(command.t), joint_names=[BODY], points=[point]
    )


def to_command(message: MultiDOFJointTrajectory) -> Command | None:
    if not message.points or not message.points[0].transforms:
        return None
    point = message.points[0]
    rates = [
        xyz(twists[0].linear) if twists else ZERO
        for twists in (point.velocities, point.accelerations)
    ]
    return Command(seconds(message.header.stamp), xyz(point.transforms[0].translation), *rates)


_XYZ = [
    PointField(name=n, offset=4 * i, datatype=PointField.FLOAT32, count=1)
    for i, n in enumerate("xyz")
]


def cloud(t: float, points: Array) -> PointCloud2:
    message = PointCloud2(header=encode.header(t), height=1, width=len(points), fields=_XYZ)
    message.point_step, message.row_step, message.is_dense = 12, 12 * len(points), True
    message.data.frombytes(points.astype("<f4").tobytes())
    return message


def to_points(message: PointCloud2) -> Array:
    """(n, 3), in the message's own frame. Raises `ValueError` for one that is malformed."""
    if not message.width * message.height:
        return np.empty((0, 3))
    order = ">" if message.is_bigendian else "<"
    sizes = {PointField.FLOAT32: "f4", PointField.FLOAT64: "f8"}
    fields = {field.name: field for field in message.fields if field.datatype in sizes}
    if not {"x", "y", "z"} <= fields.keys():
        raise ValueError("the point cloud has no floating-point x, y and z")
    shape, strides = (message.height, message.width), (message.row_step, message.point_step)
    try:
        axes = [
            np.ndarray(
                shape, order + sizes[fields[n].datatype], message.data, fields[n].offset, strides
            )
            for n in "xyz"
        ]
    except (TypeError, ValueError) as error:
        raise ValueError("the point cloud is shorter than its header says") from error
    return np.stack(axes, axis=-1).reshape(-1, 3).astype(float)
