"""uav-relay trace."""

import json
import os
import re
import shlex
from argparse import Namespace
from pathlib import Path

from tqdm import tqdm

from uav_relay.core.errors import InputError
from uav_relay.core.files import make_folder
from uav_relay.core.ownership import check_replaceable
from uav_relay.core.settings import validate
from uav_relay.simulation.channel.channel import replaced_keys
from uav_relay.simulation.channel.map_file import write_map
from uav_relay.simulation.scenario import find_scenario, load_scenario
from uav_relay.simulation.tracing.options import TraceOptions, grid_axes
from uav_relay.simulation.tracing.tracer import Tracer

# The map that the scenario names may be the one to be made.
_NO_MAP = {"channel.map": None}


def main(arguments: Namespace) -> int:
    path = Path(arguments.scenario)
    options = _options(arguments)
    scenario = load_scenario(arguments.scenario, arguments.changes | _NO_MAP)
    options = options.on_the_carrier(scenario.settings.channel, scenario.settings.radio)
    bundled = find_scenario(arguments.scenario) != path
    out: Path = arguments.out or Path(path.name if bundled else path).with_suffix(".npz")
    _check_target(out)
    x, y, z = axes = grid_axes(scenario.settings, scenario.nodes, options)
    tracer = Tracer(options)
    for subject, words in [*scenario.warnings, *(("Material", note) for note in tracer.notes)]:
        print(f"{subject}: {words}")
    print(
        f"Tracing {len(scenario.nodes)} nodes at {options.frequency_ghz:g} GHz to {x[0]:g} to "
        f"{x[-1]:g} m east, {y[0]:g} to {y[-1]:g} m north and {z[0]:g} to {z[-1]:g} m up.",
        flush=True,
    )
    with tqdm(total=len(scenario.nodes), unit="node") as bar:
        radio_map = tracer.trace(scenario.city, scenario.nodes, axes, bar.update)
    write_map(out, radio_map, **tracer.provenance)

    beside = os.path.relpath(out.resolve(), path.parent.resolve())
    name = _as_yaml(str(out.resolve()) if bundled else beside)
    changes = [*(arguments.set or []), f"channel.map={name}"]
    where = f"a copy of {find_scenario(path)}" if bundled else path
    print(f"Wrote {out}. Add this line under 'channel:' in {where}:\n  map: {name}")
    channel = scenario.settings.channel
    in_effect = channel.model_fields_set & channel.model_dump(exclude_defaults=True).keys()
    if void := sorted(in_effect & replaced_keys({"map": name}).keys()):
        print(f"The map takes the place of {', '.join(void)} there, so remove those lines.")
    if (
        "frequency_ghz" in channel.model_fields_set
        and channel.frequency_ghz != options.frequency_ghz
    ):
        print(f"Change frequency_ghz there to {options.frequency_ghz:g}.")
        changes += [f"channel.frequency_ghz={options.frequency_ghz:g}"]
    if channel.preset != "log_distance":
        print("The map takes the place of 'preset' and 'options' there, so remove them.")
        changes += ["channel.preset=log_distance", "channel.options={}"]
    command = ["uav-relay", "run", str(path), *(w for change in changes for w in ("--set", change))]
    print(f"Or fly it at once: {shlex.join(command)}")
    return 0


def _options(arguments: Namespace) -> TraceOptions:
    given = {name: getattr(arguments, name) for name in TraceOptions.model_fields}
    try:
        return validate(TraceOptions, {k: v for k, v in given.items() if v is not None}, "")
    except InputError as error:
        field, _, cause = str(error).partition(": ")
        flag = field.partition("[")[0].removesuffix("_m").replace("_", "-")
        raise InputError(f"--{flag}: {cause}") from None


def _check_target(out: Path) -> None:
    """Before the minutes that tracing takes."""
    if out.suffix.lower() != ".npz" or out.is_dir():
        raise InputError(f"{out}: a radio map is a file whose name ends in .npz")
    check_replaceable(out)
    make_folder(out.parent)
    if not os.access(out.parent, os.W_OK):
        raise InputError(f"{out}: cannot write in this folder; choose another with --out")


def _as_yaml(name: str) -> str:
    return name if re.fullmatch(r"[\w./][\w./-]*", name) else json.dumps(name, ensure_ascii=False)
