"""Everything that a user's program can depend on, read off the code and the running nodes.

Each function gives lines of text. A release stores its own, and none of them may go missing.
"""

import argparse
import ast
import dataclasses
import enum
import inspect
import re
from pathlib import Path

from pydantic import BaseModel

import uav_relay
from uav_relay import cli, theory

ROOT = Path(__file__).parents[2]
ROS = ROOT / "src/uav_relay_ros"
_COUNTS = {0: [0], None: [1], "?": [0, 1], "+": [1, 2], "*": [0, 1, 2], argparse.PARSER: [1]}


def python():
    """Names, members and arguments. A positional argument is listed with its place."""
    things = {name: getattr(uav_relay, name) for name in uav_relay.__all__}
    things |= {
        f"theory.{name}": thing
        for name, thing in vars(theory).items()
        if getattr(thing, "__module__", "") == theory.__name__ and not name.startswith("_")
    }
    for name, thing in things.items():
        yield name
        if not inspect.isclass(thing):
            yield from _arguments(name, thing)
        elif issubclass(thing, enum.Enum):
            yield from (f"{name}.{member.name} = {member.value}" for member in thing)
        elif issubclass(thing, BaseModel):
            yield from (f"{name}.{field}" for field in thing.model_fields)
        elif not issubclass(thing, Exception):
            yield from _members(name, thing)


def _members(name, kind):
    yield from _arguments(name, kind)
    members = dict(inspect.getmembers(kind))
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for key in sorted({*members, *fields}):
        if not key.startswith("_"):
            yield f"{name}.{key}"
            if inspect.isfunction(members.get(key)):
                yield from _arguments(f"{name}.{key}", members[key])


def _arguments(name, function):
    parameters = inspect.signature(function).parameters.values()
    for count in range(sum(p.default is p.empty for p in parameters), len(parameters) + 1):
        yield f"{name} takes {count} arguments"
    for place, parameter in enumerate(parameters):
        yield f"{name} argument {place}: {parameter.name}"


def flags():
    top = cli.parser()
    (commands,) = (a for a in top._actions if isinstance(a, argparse._SubParsersAction))
    for command, parser in {"": top, **commands.choices}.items():
        for action in parser._actions:
            for flag in action.option_strings or [action.dest.upper()]:
                name = f"uav-relay {command} {flag}".replace("  ", " ")
                yield f"{name}: default {action.default}"
                yield from (f"{name} takes {n} values" for n in _COUNTS[action.nargs])
                yield from (f"{name} {choice}" for choice in action.choices or ())


def executables():
    yield from _constant(ROS / "setup.py", "EXECUTABLES")


def launch_arguments():
    """From the source, since `launch_ros` may be absent. The launch tests ask the real one."""
    usual = _constant(ROS / "uav_relay_ros/launching.py", "ARGUMENTS")
    for path in sorted((ROOT / "launch").glob("*.launch.py")):
        (call,) = (
            node
            for node in ast.walk(ast.parse(path.read_text()))
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "describe"
        )
        own = {keyword.arg: ast.literal_eval(keyword.value) for keyword in call.keywords}
        yield from (f"{path.name} {k}:={entry[0]}" for k, entry in (usual | own).items() if entry)


def _constant(path, name):
    (value,) = (
        node.value
        for node in ast.parse(path.read_text()).body
        if isinstance(node, ast.Assign) and node.targets[0].id == name
    )
    return ast.literal_eval(value)


def messages():
    """One line per interface, since any change to its fields changes its type hash."""
    for path in sorted((ROOT / "src/uav_relay_msgs").glob("*/*.*")):
        if path.suffix in (".msg", ".srv", ".action"):
            lines = re.sub("#.*", "", path.read_text()).splitlines()
            fields = [" ".join(line.split()) for line in lines if line.strip()]
            yield f"{path.name}: {'; '.join(fields)}"


def nodes(graph, names):
    """The topics, services and parameters of running nodes, with their types."""
    queries = {
        "publishes": graph.node.get_publisher_names_and_types_by_node,
        "subscribes to": graph.node.get_subscriber_names_and_types_by_node,
        "serves": graph.node.get_service_names_and_types_by_node,
    }
    for node in names:
        parameters = graph.parameters(node)
        yield from (f"{node} parameter {p.name}: type {p.type}" for p in parameters)
        for verb, query in queries.items():
            for name, (kind,) in query(node, graph.namespace):
                if not re.search(f"/{node}/|^/(rosout|parameter_events|tf)$", name):
                    yield f"{node} {verb} {name.removeprefix(graph.namespace + '/')}: {kind}"


WITHOUT_ROS = (python, flags, executables, launch_arguments, messages)
