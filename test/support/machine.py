"""A folder that stands for what is installed. Its programs only say how they were started."""

import os

from uav_relay.core.installed import CLASSIC_PLUGIN

_TELL = 'echo "$(basename "$0") $$ in $GZ_PARTITION: $*"; exec sleep 600'
_GAZEBO_ROS = """
from launch import LaunchDescription
from launch.actions import OpaqueFunction

def generate_launch_description():
    def tell(context):
        print("gazebo_ros got", *sorted(context.launch_configurations), flush=True)
    return LaunchDescription([OpaqueFunction(function=tell)])
"""


class Machine:
    def __init__(self, prefix):
        self.prefix = prefix

    def _write(self, name, text=""):
        path = self.prefix / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        path.chmod(0o755)
        return self

    def with_package(self, name):
        return self._write(f"share/ament_index/resource_index/packages/{name}")

    def with_program(self, name, script):
        return self._write(name, f"#!/bin/sh\n{script}\n")

    def with_gz_sim(self, command, bridge=True):
        self.with_program(f"bin/{command}", f'[ "$2" = --versions ] && echo 8.9.0 && exit\n{_TELL}')
        self.with_program("lib/ros_gz_bridge/parameter_bridge", _TELL)
        return self.with_package("ros_gz_bridge") if bridge else self

    def with_gazebo_ros(self):
        self._write("share/gazebo_ros/launch/gazebo.launch.py", _GAZEBO_ROS)
        return self.with_package("gazebo_ros")

    def with_classic(self):
        self.with_program("bin/gz", "echo 'Invalid arguments'").with_program("bin/gzserver", _TELL)
        return self.with_package("uav_relay_gazebo")._write(CLASSIC_PLUGIN)

    def over(self, environment):
        """That environment, with this folder searched first and no `ign` of its own."""
        if not (self.prefix / "bin/ign").exists():
            self.with_program("bin/ign", "exit 1")
        first = {"PATH": self.prefix / "bin", "AMENT_PREFIX_PATH": self.prefix}
        return dict(environment) | {
            key: f"{path}{os.pathsep}{environment.get(key, '')}" for key, path in first.items()
        }
