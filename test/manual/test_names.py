"""What the manual names outside its runnable examples exists: flags, keys and launch arguments."""

import argparse
import ast
import re
import runpy

import pytest
import yaml
from support.manual import EXAMPLE, PAGES, ROOT, commands

import uav_relay
from uav_relay import Estimate, Mission, Objective, Planner, Result, load_scenario, theory
from uav_relay.cli import parser
from uav_relay.core.settings import validate
from uav_relay.formats.cities import CityFile
from uav_relay.simulation.channel.channel import Channel

MANUAL = "\n".join(PAGES.values())
OTHER_PROGRAMS_FLAGS = {"--show-args"}


def first_cells(heading):
    """The names in the first column of the table with this heading on the page of plug-ins."""
    table = re.search(rf"^\| {heading} \|.*?\n\n", PAGES["extending"] + "\n", re.M | re.S)[0]
    return re.findall(r"`(\w+)", " ".join(row.split("|")[1] for row in table.split("\n")[2:-2]))


def test_the_python_names_are_those_of_the_manual():
    assert all(f"`{name}" in PAGES["extending"] for name in uav_relay.__all__)
    planner = uav_relay.make_planner("adaptive", Mission(base_station=(0, 0, 9), links=("a", "b")))
    for owner, names in [
        (uav_relay, first_cells("name") + uav_relay.__all__),
        (theory, [*first_cells("in `uav_relay.theory`"), "Sphere", "Plane"]),
        (Estimate, first_cells("field")),
        (planner, first_cells("member")),
        (Planner, ["search", "offer", "step"]),
        (Objective, ["split", "utility", "value", "sides", "power_split"]),
        (Result, ["success", "truth", "summary", "save"]),
    ]:
        assert names and [name for name in names if not hasattr(owner, name)] == []


def test_every_flag_in_the_text_is_taken():
    [commands] = (a for a in parser()._actions if isinstance(a, argparse._SubParsersAction))
    taken = {flag for sub in commands.choices.values() for flag in sub._option_string_actions}
    named = set(re.findall(r"`(--[\w-]+)", MANUAL))
    assert len(named) > 20 and named - taken == OTHER_PROGRAMS_FLAGS


def launch_arguments(file):
    """From the source, since `launch_ros` may be absent. The launch tests ask the real one."""
    shared = ast.parse((ROOT / "src/uav_relay_ros/uav_relay_ros/launching.py").read_text())
    [usual] = (n.value for n in shared.body if ast.unparse(n).startswith("ARGUMENTS ="))
    nodes = ast.walk(ast.parse((ROOT / "launch" / file).read_text()))
    [call] = (n for n in nodes if isinstance(n, ast.Call) and ast.unparse(n.func) == "describe")
    own = {keyword.arg: ast.literal_eval(keyword.value) for keyword in call.keywords}
    return {name: entry[0] for name, entry in (ast.literal_eval(usual) | own).items() if entry}


def test_every_launch_argument_is_declared():
    launches = list(commands(MANUAL, "ros2 launch uav_relay_bringup"))
    for file, *words in launches:
        assert {w.partition(":=")[0] for w in words if ":=" in w} <= launch_arguments(file).keys()
    assert {file for file, *_ in launches} == {path.name for path in ROOT.glob("launch/*.py")}


def test_the_tables_are_what_the_code_gives():
    tool = runpy.run_path(str(ROOT / "tools/manual.py"))
    assert set(re.findall(r"<!--(\w+)-->", MANUAL)) == {*tool["TABLES"], "end"}
    for name, text in PAGES.items():
        assert tool["filled"](text) == text, f"{name}: run make manual"


def test_every_link_leads_somewhere():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), (page, file)
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M) if anchor else [""]
            anchors = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
            assert anchor in anchors, (page, file, anchor)


@pytest.mark.parametrize(
    "text",
    [text for name, kind, text in EXAMPLE.findall(MANUAL) if kind == "yaml" and not name],
    ids=lambda text: text.partition(":")[0],
)
def test_a_yaml_example_is_taken(text, scene):
    block = yaml.safe_load(text)
    if "addresses" in block:
        assert Mission(base_station=(0, 0, 9), links=tuple(block["addresses"]), **block).link_at
    elif "channel" in block:
        assert validate(Channel, block["channel"], "") != Channel()
    elif "city" in block:
        assert validate(CityFile, block["city"], "").file
    elif "flight" in block:  # one fence on each line; the last is a file
        for line in text.splitlines()[1:-1]:
            path = scene(flight=yaml.safe_load(line), origin={"lat": 47.397, "lon": 8.545})
            assert load_scenario(path).mission.fenced_area().area > 10_000
    else:
        assert load_scenario(scene(**block)).mission != load_scenario(scene()).mission
