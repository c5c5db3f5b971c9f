"""What the launch files share. Only they import this, since it needs `launch_ros`."""

import atexit
import shlex
import shutil
import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription
from uav_relay.core.errors import InputError
from uav_relay.core.files import parse_changes, write
from uav_relay.core.installed import apt_command, ros_prefix
from uav_relay.live.address import DEFAULT_PORT, check_can_serve
from uav_relay.onboard.mission import Mission
from uav_relay.simulation.scenario import Scenario
from uav_relay_ros.viewing.rviz_camera import aimed

ARGUMENTS = {
    "scenario": ("", "Scenario file, or sparse, dense or valley; empty for the demo"),
    "planner": ("adaptive", "A planner's name, or module:Class"),
    "namespace": ("", "Namespace of every node and topic; /clock moves into it too"),
    "rviz": ("false", "Open RViz"),
    "live": ("false", "Serve the live page on 127.0.0.1: true, or a port"),
    "record": ("false", "Record a bag in the out folder"),
    "headless": ("false", "Open no window, whatever else is asked"),
    "autostart": ("true", "Search without waiting for a goal"),
    "out": ("out", "Folder for the report and the bag; the namespace is added"),
    "resume": ("", "An earlier flight's out folder, to start with what it learned"),
    "set": ("", "KEY=VALUE pairs, split by spaces, that replace the file's settings"),
    "params_file": ("", "A ROS parameter file for all nodes"),
    "exit_when_done": ("false", "Shut down once the report is written"),
}
_TRUTH = {"true": True, "1": True, "false": False, "0": False}


def share(*parts: str, package: str = "uav_relay_bringup") -> str:
    return str(Path(get_package_share_directory(package), *parts))


def describe(
    build: Callable[["Graph"], None], **changed: tuple[str, str] | None
) -> LaunchDescription:
    """The usual arguments, with these added, replaced, or left out where None."""
    arguments = {name: entry for name, entry in (ARGUMENTS | changed).items() if entry}

    def setup(context: Any) -> list[Any]:
        try:
            graph = Graph({name: context.launch_configurations[name] for name in arguments})
            build(graph)
        except InputError as error:
            print(f"uav_relay: {error}", file=sys.stderr)
            raise SystemExit(2) from None  # launch would print a traceback for anything else
        return graph.actions

    declared = [
        DeclareLaunchArgument(name, default_value=default, description=about)
        for name, (default, about) in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=setup)])


class Graph:
    """Collects one drone's processes. All of them follow the vehicle's clock."""

    def __init__(self, arguments: dict[str, str]) -> None:
        self.arguments = arguments
        self.actions: list[Any] = []
        self.namespace = arguments["namespace"].strip("/")
        self.out = Path(arguments["out"], self.namespace).expanduser().resolve()
        self.clock = self.topic("clock")
        self.changes = parse_changes(shlex.split(arguments["set"]))
        self._folder = ""

    def topic(self, name: str) -> str:
        return f"/{self.namespace}/{name}".replace("//", "/")

    def flag(self, name: str) -> bool:
        if (value := self.arguments[name].lower()) not in _TRUTH:
            raise InputError(f"{name}:={value}: expected true or false")
        return _TRUTH[value]

    def number(self, name: str) -> float:
        try:
            return float(self.arguments[name])
        except ValueError:
            raise InputError(f"{name}:={self.arguments[name]}: expected a number") from None

    def scratch(self, name: str) -> Path:
        """A temporary path that lasts as long as the launch."""
        if not self._folder:
            self._folder = tempfile.mkdtemp(prefix="uav_relay_")
            atexit.register(shutil.rmtree, self._folder, ignore_errors=True)
        return Path(self._folder, name)

    def node(self, executable: str, parameters: Mapping[str, Any] = {}, **options: Any) -> None:
        """`vital` ends the launch with this node. `package` defaults to ours."""
        typed = {
            name: ParameterValue(value, value_type=str) if isinstance(value, str) else value
            for name, value in {"use_sim_time": True, **parameters}.items()
            if value != ""
        }
        file = self.arguments["params_file"]
        if file and not Path(file).is_file():
            raise InputError(f"params_file:={file}: no such file")
        remappings = [("/clock", self.clock), *options.pop("remappings", ())]
        if options.pop("vital", False):
            options["on_exit"] = Shutdown()
        self.actions.append(
            Node(
                package=options.pop("package", "uav_relay_ros"),
                executable=executable,
                namespace=f"/{self.namespace}",
                parameters=[typed, file] if file else [typed],
                remappings=remappings,
                output="screen",
                sigterm_timeout="20",  # the reporter draws its figures on the way out
                **options,
            )
        )

    def process(self, *command: Any, **options: Any) -> None:
        if not shutil.which(command[0]):
            raise InputError(f"'{command[0]}' is not installed, or is not on the PATH")
        self.actions.append(ExecuteProcess(cmd=list(map(str, command)), output="screen", **options))

    def onboard(self, flying: bool = True, mission: str = "", **planner: Any) -> None:
        from uav_relay.onboard.planners.registry import PLANNERS

        planner = {
            "planner": self.arguments["planner"],
            "autostart": self.flag("autostart"),
        } | planner
        if flying:
            planner |= {"belief_out": str(self.out), "resume": self._earlier_belief()}
        PLANNERS.load(str(planner["planner"]))
        self.node("channel_estimator", {"mission": mission})
        self.node("search_planner", {"mission": mission} | planner)
        if flying:
            self.node("trajectory_superposer", {"mission": mission})

    def _earlier_belief(self) -> str:
        """`resume` may be what `out` was, to which the namespace is added."""
        from uav_relay.formats.belief_file import NAME

        if not (given := self.arguments["resume"]):
            return ""
        for path in (Path(given, self.namespace, NAME), Path(given, NAME), Path(given)):
            if path.expanduser().is_file():
                return str(path.expanduser().resolve())
        raise InputError(f"resume:={given}: it holds no {NAME}")

    def observers(
        self, site: Scenario | Mission, world: dict[str, Any], mission: str = "", tf: bool = True
    ) -> list[str]:
        """`world` holds the scenario's parameters, if there is one. Returns whom to wait for."""
        seen = world | {"simulated": bool(world), "mission": mission}
        done = self.flag("exit_when_done")
        self.node("reporter", seen | {"out": str(self.out), "exit_when_done": done}, vital=done)
        self.node("visualiser", seen | {"live_port": self._live_port(), "publish_tf": tf})
        if self.flag("rviz") and not self.flag("headless"):
            self._rviz(site)
        if not self.flag("record"):
            return ["reporter"]
        # Not `ros2 bag record`: it follows no namespace's clock, and lock-step cannot await it.
        self.node("bag_recorder", {"bag": str(self.out / "bag")})
        return ["reporter", "bag_recorder"]

    def _live_port(self) -> int:
        given = self.arguments["live"].lower()
        if given not in _TRUTH and not given.isdecimal():
            raise InputError(f"live:={given}: expected true, false or a port")
        if port := DEFAULT_PORT * _TRUTH[given] if given in _TRUTH else int(given):
            check_can_serve(port)
        return port

    def _rviz(self, site: Scenario | Mission) -> None:
        if not ros_prefix("rviz2"):
            raise InputError(f"rviz:=true needs RViz: {apt_command('rviz2')}")
        wall_clock = {"use_sim_time": False}  # a clock that jumps back would clear the view
        write(
            config := self.scratch("search.rviz"), aimed(Path(share("config", "search.rviz")), site)
        )
        settings = ["-d", str(config)]
        self.node("rviz2", wall_clock, package="rviz2", arguments=settings)
