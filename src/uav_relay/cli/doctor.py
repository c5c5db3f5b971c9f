"""uav-relay doctor. It must run where the libraries that it looks for are missing or broken."""

import os
import platform
import subprocess
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from importlib import metadata

from uav_relay import __version__
from uav_relay.core.errors import InputError, suggest
from uav_relay.core.installed import apt_command, ready_simulators, ros_prefix
from uav_relay.core.libraries import (
    CORE,
    MODULES,
    PLOTS,
    install_command,
    repair_command,
    requirements,
)

# These parts fail first where a copy from pip hides the system's Matplotlib or NumPy.
_PROBED = MODULES | {"matplotlib": "mpl_toolkits.mplot3d", "scipy": "scipy.spatial"}
_SOURCE_ROS = ". /opt/ros/RELEASE/setup.bash  # without ROS 2: make build && . tools/env.sh"
_BUILD = "colcon build && . install/setup.bash  # in the workspace"
_TRACER = "from uav_relay.simulation.tracing.backend import load_sionna; load_sionna()"
_NOT_FROM_HERE = "import sys; sys.path = [folder for folder in sys.path if folder]"
_PROBE_S = 120


@dataclass(frozen=True)
class Finding:
    words: str
    mend: str = ""
    """Empty if all is well."""


def main(arguments: Namespace) -> int:
    for use in set(arguments.uses) - set(USES):
        raise InputError(f"unknown use '{use}'; {suggest(use, USES)}")
    release = os.environ.get("ROS_DISTRO") or "not sourced"
    print(f"uav-relay {__version__} on {platform.machine()}; a system ROS 2: {release}")
    print(f"Python {platform.python_version()} at {sys.executable}")
    if "ROS_DISTRO" not in os.environ:
        print("For launch files, Gazebo and RViz, first run: . /opt/ros/RELEASE/setup.bash")
    print()
    uses, failed = arguments.uses or list(USES), set()
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for use, findings in zip(uses, pool.map(lambda use: list(USES[use]()), uses)):
            faults = [finding for finding in findings if finding.mend]
            words = ", ".join(finding.words for finding in faults or findings)
            print(f"{'MISSING' if faults else 'ok':<8} {use:<10} {words}")
            for mend in dict.fromkeys(fault.mend for fault in faults):
                print(f"{'':<19} mend: {mend}")
            failed |= {use} if faults else set()
    return int(bool(failed & set(arguments.uses or ["search"])))


def _failure(code: str) -> str:
    """The last words of `code` if it fails. A broken library may take its process down."""
    try:
        said = subprocess.run(
            [sys.executable, "-c", f"{_NOT_FROM_HERE}; {code}"],
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_PROBE_S,
        )
    except subprocess.TimeoutExpired:
        return "it hangs"
    last = said.stderr.strip().rpartition("\n")[2].split(": ", 1)[-1]
    return (last or "it crashes") if said.returncode else ""


def _libraries(group: str, probe: str = "") -> Iterator[Finding]:
    for requirement in requirements(group):
        name, wanted = requirement.name, requirement.specifier
        try:
            version = metadata.version(name)
        except metadata.PackageNotFoundError:
            version = ""  # it may import all the same, under another name
        if version and not wanted.contains(version, prereleases=True):
            yield Finding(f"{name} {version} is not {wanted}", install_command(group))
        elif not (cause := _failure(probe or f"import {_PROBED.get(name, name)}")):
            yield Finding(f"{name} {version}".strip())
        elif version:
            words = f"{name} {version} does not load ({cause})"
            yield Finding(words, repair_command(name, group, cause))
        else:
            yield Finding(name, install_command(group))


def _packages(*names: str) -> Iterator[Finding]:
    absent = [name for name in names if not ros_prefix(name)]
    upstream = apt_command(*(name for name in absent if not name.startswith("uav_relay")))
    for name in names:
        mend = _BUILD if name.startswith("uav_relay") else upstream
        yield Finding(name, mend if name in absent else "")


def _nodes() -> Iterator[Finding]:
    for module, mend in (("rclpy.node", _SOURCE_ROS), ("uav_relay_ros.common.topics", _BUILD)):
        name = module.partition(".")[0]
        if cause := _failure(f"import {module}"):
            yield Finding(f"{name} does not load ({cause})", mend)
            return
        yield Finding(name)


def _gazebo() -> Iterator[Finding]:
    ready = ready_simulators()
    yield from map(Finding, ready)
    yield from _packages("uav_relay_gazebo")
    if not ready:
        yield Finding("a simulator and its bridge", apt_command("ros_gz_sim", "ros_gz_bridge"))


USES: dict[str, Callable[[], Iterator[Finding]]] = {
    "search": lambda: _libraries(CORE),
    "reports": lambda: _libraries(PLOTS),
    "nodes": _nodes,
    "launch": lambda: _packages("ros2launch", "uav_relay_bringup"),
    "gazebo": _gazebo,
    "rviz": lambda: _packages("rviz2"),
    "rosbag2": lambda: _packages("ros2bag", "rosbag2_storage_mcap"),
    "autopilot": lambda: _libraries("drone"),
    "tracing": lambda: _libraries("trace", _TRACER),
    "live": lambda: _libraries("live"),
    "gym": lambda: _libraries("gym"),
    "gis": lambda: _libraries("gis"),
    "meshes": lambda: _libraries("mesh"),
    "logs": lambda: _libraries("logs"),
    "bayesian": lambda: _libraries("bayes"),
    "cluster": lambda: _libraries("dask"),
}
