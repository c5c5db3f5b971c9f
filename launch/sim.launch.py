"""The search with the built-in vehicle, each node in a process of its own."""

from uav_relay.simulation.scenario import load_scenario
from uav_relay_ros.launching import Graph, describe


def build(graph: Graph) -> None:
    world = {name: graph.arguments[name] for name in ("scenario", "set")}
    scenario = load_scenario(world["scenario"], graph.changes)
    graph.node("channel_emulator", world, vital=True)
    graph.onboard()
    pace = {
        "real_time_factor": graph.number("real_time_factor"),
        "lockstep": graph.flag("lockstep"),
    }
    awaited = " ".join(graph.observers(scenario, world))
    graph.node("builtin_vehicle", world | pace | {"wait_for": awaited}, vital=True)


def generate_launch_description():
    return describe(
        build,
        real_time_factor=("5", "Speed against the wall clock; 0 is flat out"),
        lockstep=("true", "Time waits for every node, so that a seed gives one run"),
    )
