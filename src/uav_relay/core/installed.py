"""Which ROS packages and simulators this machine has, found without importing ROS."""

import os
import re
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

SIMULATORS = ("gazebo_ros", "fortress", "harmonic", "classic")
"""In order of preference. Only Humble has the first two, and its bridge is Fortress's."""
GZ_SIM = {"harmonic": ("gz", "sim"), "fortress": ("ign", "gazebo")}
CLASSIC_PLUGIN = "lib/libuav_relay_drone_link.so"
_ANSWER_S = 20


def ros_prefix(package: str) -> Path | None:
    """Where a sourced ROS package is installed."""
    prefixes = map(Path, filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)))
    index = Path("share/ament_index/resource_index/packages", package)
    return next((prefix for prefix in prefixes if (prefix / index).exists()), None)


def apt_command(*packages: str) -> str:
    """What to type to get these ROS packages."""
    release = os.environ.get("ROS_DISTRO") or "$ROS_DISTRO"
    return "sudo apt install " + " ".join(f"ros-{release}-{p.replace('_', '-')}" for p in packages)


def ready_simulators() -> list[str]:
    """Those that can fly here, the preferred one first."""
    return [simulator for simulator in SIMULATORS if not simulator_lacks(simulator)]


def simulator_lacks(simulator: str) -> list[str]:
    """The programs and packages that it needs and that are missing."""
    needs: dict[str, object]
    if simulator in GZ_SIM:
        needs = {
            " ".join(GZ_SIM[simulator]): _has_version(*GZ_SIM[simulator]),
            "ros_gz_bridge": ros_prefix("ros_gz_bridge"),
        }
    elif simulator == "gazebo_ros":
        needs = {"gazebo_ros": ros_prefix("gazebo_ros")}
    else:
        prefix = ros_prefix("uav_relay_gazebo")
        needs = {
            "gzserver": shutil.which("gzserver"),
            "our plug-in": prefix and (prefix / CLASSIC_PLUGIN).exists(),
        }
    return [name for name, found in needs.items() if not found]


def _has_version(*command: str) -> bool:
    """Gazebo Classic has a `gz` and an `ign` too, without these subcommands."""
    with suppress(OSError, subprocess.TimeoutExpired):
        said = subprocess.run([*command, "--versions"], capture_output=True, timeout=_ANSWER_S)
        return bool(re.match(rb"\d+\.\d+", said.stdout))
    return False
