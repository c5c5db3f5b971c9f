"""The search in Gazebo. The simulator and the emulator read one exported world."""

import json
import os
import shlex
from pathlib import Path

from launch.actions import IncludeLaunchDescription, SetEnvironmentVariable, Shutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource

from uav_relay.core.errors import InputError, suggest
from uav_relay.world.export.city_files import export
from uav_relay.world.scenario import load_scenario
from uav_relay_ros.launching import Graph, describe, installed, share


def include(graph: Graph, package: str, file: str, **arguments: str) -> None:
    if not installed(package):
        raise InputError(f"simulator:={graph.arguments['simulator']} needs the {package} package")
    source = PythonLaunchDescriptionSource(share("launch", file, package=package))
    graph.actions.append(IncludeLaunchDescription(source, launch_arguments=arguments.items()))


def harmonic(graph: Graph, world: Path) -> None:
    # Gazebo's transport knows nothing of ROS domains and namespaces.
    graph.actions.append(SetEnvironmentVariable("GZ_PARTITION", f"uav_relay_{os.getpid()}"))
    flags = f"-r {'-s ' if graph.flag('headless') else ''}{shlex.quote(str(world))}"
    include(graph, "ros_gz_sim", "gz_sim.launch.py", gz_args=flags, on_exit_shutdown="true")
    settings = {"config_file": share("config", "bridge.yaml", package="uav_relay_gazebo")}
    graph.node("parameter_bridge", settings, package="ros_gz_bridge")


def classic(graph: Graph, world: Path) -> None:
    socket = str(graph.scratch("drone"))
    plugins = Path(share(package="uav_relay_gazebo")).parent.parent / "lib"
    environment = {
        "UAV_RELAY_SOCKET": socket,
        "GAZEBO_MODEL_DATABASE_URI": "",
        "GAZEBO_PLUGIN_PATH": f"{plugins}:{os.environ.get('GAZEBO_PLUGIN_PATH', '')}",
    }
    graph.process("gzserver", world, additional_env=environment, on_exit=Shutdown())
    if not graph.flag("headless"):
        graph.process("gzclient", additional_env=environment)
    graph.node("classic_bridge", {"socket": socket})


def gazebo_ros(graph: Graph, world: Path) -> None:
    if graph.namespace:
        raise InputError("simulator:=gazebo_ros has one /clock and cannot run in a namespace")
    options = {"gui": str(not graph.flag("headless")).lower(), "server_required": "true"}
    clock = share("config", "gazebo_ros.yaml", package="uav_relay_gazebo")
    graph.node("gazebo_ros_bridge", vital=True)
    include(graph, "gazebo_ros", "gazebo.launch.py", world=str(world), params_file=clock, **options)


SIMULATORS = {start.__name__: start for start in (harmonic, classic, gazebo_ros)}


def build(graph: Graph) -> None:
    simulator, world = graph.arguments["simulator"], graph.scratch("world.sdf")
    if simulator not in SIMULATORS:
        raise InputError(f"unknown simulator '{simulator}'; {suggest(simulator, SIMULATORS)}")
    scenario = load_scenario(graph.arguments["scenario"], graph.changes)
    export(world, scenario.city, scenario.settings.origin, scenario, simulator)
    changes = f"{graph.arguments['set']} {shlex.quote(f'city={json.dumps(str(world))}')}"
    parameters = {"scenario": graph.arguments["scenario"], "set": changes}
    graph.node("channel_emulator", parameters, vital=True)
    graph.onboard()
    graph.node("gazebo_vehicle", vital=True)
    graph.observers(parameters)
    SIMULATORS[simulator](graph, world)


def generate_launch_description():
    return describe(
        build,
        simulator=("harmonic", "harmonic (ros_gz), classic (our plug-in) or gazebo_ros (Humble)"),
    )
