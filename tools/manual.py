#!/usr/bin/env python3
"""Writes the manual's tables of keys, topics, parameters and launch arguments from the code.

Each stands between `<!--NAME-->` and `<!--end-->`. The nodes are read as text, so it needs no ROS.
"""

import ast
import re
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

from uav_relay.core.settings import Settings
from uav_relay.evaluation.benchmark.study import Experiment, Study
from uav_relay.formats.cities import CityFile
from uav_relay.link.radio import Radio
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.limits import Flight
from uav_relay.onboard.mission import Common, EstimatorSettings, Mission
from uav_relay.onboard.planners.adaptive.options import AdaptiveOptions
from uav_relay.onboard.planners.equipotential.planner import EquipotentialOptions
from uav_relay.onboard.planners.registry import DEFAULT_PLANNER
from uav_relay.simulation.channel.channel import Channel
from uav_relay.simulation.cities.generator import Generated
from uav_relay.simulation.scenario import ScenarioFile
from uav_relay.simulation.tracing.options import TraceOptions

ROOT = Path(__file__).resolve().parents[1]
NODES = ROOT / "src/uav_relay_ros/uav_relay_ros"
NAMED = {"planner": DEFAULT_PLANNER, "sensor_frame": "base_link"}  # defaults that are no literals
MODELS = [Common, ScenarioFile, Mission, Radio, Flight, Channel, EstimatorSettings, CityFile]
MODELS += [
    Generated,
    TraceOptions,
    AdaptiveOptions,
    Priors,
    EquipotentialOptions,
    Study,
    Experiment,
]


def table(head, rows):
    lines = [" | ".join(["", *cells, ""]).strip() for cells in (head, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(head), *lines[1:]]).replace("|  |", "| |")


def shown(value):
    if isinstance(value, bool | float):
        return str(value).lower() if isinstance(value, bool) else f"{value:g}"
    if isinstance(value, tuple) and value:
        return f"[{', '.join(map(shown, value))}]"
    return str(value) if value or value == 0 else ""


def keys(model):
    """Without those that it shares with another file, and without blocks that have a table."""
    shared = Common.model_fields if model in (ScenarioFile, Mission) else ()
    rows = [
        (f"`{name}`", "needed" if field.is_required() else default(field), field.description)
        for name, field in model.model_fields.items()
        if name not in shared and field.description
    ]
    return table(("key", "default", "meaning"), rows)


def default(field):
    return (
        "" if field.default_factory or isinstance(field.default, Settings) else shown(field.default)
    )


def topics():
    body = ast.parse((NODES / "common/topics.py").read_text()).body
    packages = {n.name: s.module for s in body if isinstance(s, ast.ImportFrom) for n in s.names}
    rows = []
    for made, about in pairwise(body):
        if isinstance(made, ast.Assign) and ast.unparse(made.value).startswith("Topic("):
            name, kind, *qos = made.value.args
            latched = "*" * bool(qos)
            kind = f"{packages[kind.id].removesuffix('.msg')}/{kind.id}"
            rows.append((f"`{name.value}`{latched}", f"`{kind}`", about.value.value))
    return table(("topic", "type", "content"), rows)


def parameters():
    """A file that is no node declares for several."""
    nodes, rows = (NODES / "main.py").read_text(), defaultdict(list)
    for file in sorted(NODES.rglob("*.py")):
        owner = (
            f"`{file.stem}`"
            if re.search(rf"\b{file.stem}\b", nodes) and file.stem != "node"
            else ""
        )
        for call in ast.walk(ast.parse(file.read_text())):
            declares = isinstance(call, ast.Call) and ast.unparse(call.func) == "declare"
            if declares and isinstance(call.args[1], ast.Constant):
                name, value, about = call.args[1:4]
                value = value.value if isinstance(value, ast.Constant) else NAMED.get(name.value)
                rows[owner or "several"].append((f"`{name.value}`", shown(value), about.value))
    lines = [("" if k else node, *row) for node in sorted(rows) for k, row in enumerate(rows[node])]
    return table(("node", "parameter", "default", "meaning"), lines)


def launch_arguments():
    shared = ast.parse((NODES / "launching.py").read_text()).body
    [usual] = (
        ast.literal_eval(n.value) for n in shared if ast.unparse(n).startswith("ARGUMENTS =")
    )
    rows = [(f"`{name}`", *entry) for name, entry in usual.items()]
    return table(("argument", "default", "meaning"), rows)


TABLES = {model.__name__: lambda model=model: keys(model) for model in MODELS}
TABLES |= {made.__name__: made for made in (topics, parameters, launch_arguments)}


def filled(page):
    def fill(found):
        return f"<!--{found[1]}-->\n{TABLES[found[1]]()}\n\n<!--end-->"

    return re.sub(r"<!--(\w+)-->.*?<!--end-->", fill, page, flags=re.S)


if __name__ == "__main__":
    for path in ROOT.glob("docs/*.md"):
        path.write_text(filled(path.read_text("utf-8")), "utf-8")
