"""The search in Gazebo. The simulator and the emulator read one exported world."""

import json
import os
import shlex
from pathlib import Path

from launch.actions import (
    GroupAction,
    IncludeLaunchDescription,
    LogInfo,
    ResetLaunchConfigurations,
    Shutdown,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource

from uav_relay.core.errors import InputError, suggest
from uav_relay.core.installed import (
    GZ_SIM,
    SIMULATORS,
    apt_command,
    ready_simulators,
    simulator_lacks,
)
from uav_relay.formats.exports.city_files import export
from uav_relay.formats.exports.gazebo import BODY_M
from uav_relay.simulation.scenario import load_scenario
from uav_relay_ros.common.convert import body_frame
from uav_relay_ros.launching import Graph, describe, share


def own_partition(graph: Graph) -> dict[str, dict[str, str]]:
    """Gazebo's transport knows nothing of ROS domains and namespaces."""
    partition = f"uav_relay_{os.getpid()}_{graph.namespace.replace('/', '_')}".rstrip("_")
    return {"additional_env": {"GZ_PARTITION": partition, "IGN_PARTITION": partition}}


def gz_sim(graph: Graph, world: Path, command: tuple[str, ...]) -> None:
    """Not by ros_gz_sim's launch file, whose shell keeps a shutdown from the server."""
    own = own_partition(graph)
    partition = own["additional_env"]["GZ_PARTITION"]
    graph.actions.append(LogInfo(msg=f"For Gazebo's own tools, set GZ_PARTITION={partition}"))
    graph.process(*command, "-s", "-r", world, on_exit=Shutdown(), **own)
    if not graph.flag("headless"):
        graph.process(*command, "-g", on_exit=Shutdown(), **own)
    settings = {"config_file": share("config", "bridge.yaml", package="uav_relay_gazebo")}
    graph.node("parameter_bridge", settings, package="ros_gz_bridge", vital=True, **own)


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
    source = PythonLaunchDescriptionSource(share("launch/gazebo.launch.py", package="gazebo_ros"))
    options |= {"world": str(world), "params_file": clock}
    included = IncludeLaunchDescription(source, launch_arguments=options.items())
    # It has a `record` and a `params_file` of its own, so no argument may pass either way.
    graph.actions.append(GroupAction([ResetLaunchConfigurations(), included]))


def chosen_simulator(graph: Graph) -> str:
    name, mend = graph.arguments["simulator"], apt_command("ros_gz_sim", "ros_gz_bridge")
    if name == "auto":
        for simulator in ready_simulators():
            if simulator != "gazebo_ros" or not graph.namespace:
                return simulator
        where = " that can run in a namespace" * bool(graph.namespace)
        raise InputError(f"found no Gazebo with its bridge to ROS{where}: {mend}")
    if name not in SIMULATORS:
        raise InputError(f"unknown simulator '{name}'; {suggest(name, ['auto', *SIMULATORS])}")
    # Classic's plug-in may be anywhere on its own path.
    if name != "classic" and (lacks := simulator_lacks(name)):
        raise InputError(f"simulator:={name} needs {' and '.join(lacks)}; see uav-relay doctor")
    return name


def build(graph: Graph) -> None:
    simulator, world = chosen_simulator(graph), graph.scratch("world.sdf")
    scenario = load_scenario(graph.arguments["scenario"], graph.changes)
    export(
        world,
        scenario.city,
        scenario.settings.origin,
        scenario,
        simulator,
        body_frame(graph.namespace),
    )
    changes = graph.arguments["set"]
    # Terrain is exported triangle for triangle, and reading that back would need Open3D.
    if scenario.city.terrain is None:
        changes += f" {shlex.quote(f'city={json.dumps(str(world))}')}"
    parameters = {"scenario": graph.arguments["scenario"], "set": changes, "body_m": BODY_M}
    graph.node("channel_emulator", parameters, vital=True)
    graph.onboard()
    graph.node("gazebo_vehicle", {"simulator": simulator}, vital=True, **own_partition(graph))
    graph.observers(scenario, parameters)
    if simulator in GZ_SIM:
        gz_sim(graph, world, GZ_SIM[simulator])
    else:
        (classic if simulator == "classic" else gazebo_ros)(graph, world)


def generate_launch_description():
    return describe(
        build,
        simulator=("auto", "harmonic, fortress, gazebo_ros or classic; auto is the one installed"),
    )
