"""A bag's measurements through the estimator and the planner again, with no world."""

from pathlib import Path

from uav_relay.core.errors import InputError
from uav_relay.core.files import write
from uav_relay.formats.bags.reader import read_bag
from uav_relay.onboard.planners.registry import DEFAULT_PLANNER
from uav_relay_ros.launching import Graph, describe


def build(graph: Graph) -> None:
    if not graph.arguments["bag"]:
        raise InputError("name a recording with bag:=FOLDER")
    path, rate = Path(graph.arguments["bag"]), graph.number("rate")
    bag = read_bag(path, graph.arguments["bag_namespace"] or None)
    recorded, start_s, settings = bag.setup()
    if recorded and ":" in recorded and not graph.arguments["planner"]:  # a bag loads no module
        raise InputError(f"{path}: recorded with the planner '{recorded}'; name one with planner:=")
    mission = graph.scratch("mission.json")
    told = bag.mission(settings | graph.changes)
    write(mission, told.model_dump_json())
    planner = graph.arguments["planner"] or recorded or DEFAULT_PLANNER
    graph.onboard(False, str(mission), planner=planner, start_s=start_s or 0.0)
    scenario = graph.arguments["scenario"]
    graph.observers(told, {"scenario": scenario} if scenario else {}, str(mission))
    # Not `ros2 bag play`: it paces by the recorder's clock, and does not wait for the nodes.
    options = {"bag": str(path), "bag_namespace": f"/{bag.namespace}", "rate": rate}
    graph.node("bag_player", options, vital=graph.flag("exit_when_done"))


def generate_launch_description():
    return describe(
        build,
        bag=("", "A bag's folder, or its .mcap or .db3 file"),
        bag_namespace=("", "Which drone, if the bag holds several"),
        rate=("5", "Speed against the recording's"),
        scenario=("", "The scenario that was flown, to draw its city; optional"),
        planner=("", "A planner's name, or module:Class; empty for the recorded one"),
        resume=None,
        out=("out/replay", "Folder for the report; the namespace is added"),
    )
