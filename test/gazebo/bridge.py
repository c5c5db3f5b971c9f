"""Stands in for ros_gz_bridge, which conda-forge lacks. It takes the same `config_file`."""

import subprocess
from contextlib import suppress
from pathlib import Path
from threading import Thread

import numpy as np
import rclpy
import yaml
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock

from uav_relay_ros.common.convert import encode, odometry

WAYS = {"Clock": "GZ_TO_ROS", "Odometry": "GZ_TO_ROS", "Twist": "ROS_TO_GZ"}


def main():
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)  # the reader outlasts Ctrl-C
    node = rclpy.create_node("bridge")
    entries = yaml.safe_load(Path(node.declare_parameter("config_file", "").value).read_text())
    by_type = {(entry["gz_type_name"], entry["direction"]): entry for entry in entries}
    clock, odom, twist = chosen = [by_type[f"gz.msgs.{kind}", way] for kind, way in WAYS.items()]
    command = ["gz_pipe", *(entry["gz_topic_name"] for entry in chosen)]
    pipe = subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, start_new_session=True
    )
    clocks = node.create_publisher(Clock, clock["ros_topic_name"], 10)
    odometries = node.create_publisher(Odometry, odom["ros_topic_name"], 10)

    def to_gazebo(message):
        v = message.linear
        print(v.x, v.y, v.z, message.angular.z, file=pipe.stdin, flush=True)

    def to_ros():
        for line in pipe.stdout:
            t, *state = map(float, line.split())
            if state:
                odometries.publish(odometry(t, *np.split(np.array(state), [3, 6])))
            else:
                clocks.publish(Clock(clock=encode.stamp(t)))

    node.create_subscription(Twist, twist["ros_topic_name"], to_gazebo, 10)
    reader = Thread(target=to_ros)
    reader.start()
    with suppress(KeyboardInterrupt):
        while True:
            rclpy.spin_once(node, timeout_sec=0.1)
    pipe.stdin.close()
    pipe.wait()
    reader.join()


if __name__ == "__main__":
    main()
