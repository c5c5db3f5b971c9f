"""What each release offered still works. A folder beside this file holds what one release made.

Nothing in those folders is ever edited: they stand for files and programs that users have.
"""

import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import surface

from uav_relay import load_scenario
from uav_relay.formats.bags.reader import read_bag
from uav_relay.formats.mission_file import load_mission

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))
# `auto` is Harmonic wherever the old default could fly. test_launch.py holds it to that.
SAME_AS = {"gazebo.launch.py simulator:=auto": "gazebo.launch.py simulator:=harmonic"}
NEW_CONSTANT = " uint16 HIT=8;"  # a constant is no part of a type's hash
# CHANGELOG.md has the upgrade step of each.
WITHDRAWN = {
    "drone.launch.py floor_clears_obstacles:=false",
    "mavlink_vehicle parameter floor_clears_obstacles: type 1",
}
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def stored(path):
    return json.loads(path.read_text())


def table(path):
    with Path(path).open() as file:
        return list(csv.DictReader(file))


def numbers(rows, columns):
    return np.array([[float(row[column] or "nan") for column in columns] for row in rows])


def assert_holds(today, released, where=""):
    """Every released key has its released value. Keys may have been added since."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert key in today, f"{where}.{key} is gone"
            assert_holds(today[key], value, f"{where}.{key}")
    elif isinstance(released, list):
        assert len(today) == len(released), where
        for index, pair in enumerate(zip(today, released)):
            assert_holds(*pair, f"{where}[{index}]")
    elif isinstance(released, float):
        assert today == pytest.approx(released, abs=1e-6, nan_ok=True), where
    else:
        assert today == released, where


def shape(value):
    """The keys and types of a JSON document."""
    if isinstance(value, dict):
        return {key: shape(item) for key, item in value.items()}
    return "number" if type(value) in (int, float) else type(value).__name__


@pytest.mark.parametrize("part", surface.WITHOUT_ROS, ids=lambda part: part.__name__)
def test_nothing_offered_is_gone(release, part):
    today = {SAME_AS.get(offer, offer).replace(NEW_CONSTANT, "") for offer in part()}
    assert set(stored(release / "surface.json")[part.__name__]) - today - WITHDRAWN == set()


def test_the_nodes_offer_what_they_did(release, graph, every_node):
    released = set(stored(release / "surface.json")["nodes"]) - WITHDRAWN
    graph.until_equal(lambda: released - set(surface.nodes(graph, every_node)), set())


def test_the_program_and_its_plug_ins_run(release, tmp_path):
    pytest.importorskip("matplotlib", reason="it saves a report, and Matplotlib is absent")
    said = subprocess.run(
        [sys.executable, "-B", release / "program.py", tmp_path / "out"],
        capture_output=True,
        text=True,
    )
    assert said.returncode == 0, said.stderr
    assert_holds(json.loads(said.stdout), stored(release / "program.json"))


def test_the_scenario_means_the_same(release):
    scenario = load_scenario(release / "scenario.yaml")
    assert_holds(scenario.settings.model_dump(mode="json"), stored(release / "scenario.json"))
    assert scenario.city.footprints.heights.tolist() == [22, 45, 18, 12]


def test_the_mission_means_the_same(release):
    mission = load_mission(release / "mission.yaml")
    assert_holds(mission.model_dump(mode="json"), stored(release / "mission.json"))


def test_the_study_draws_the_same_scenarios(release, cli):
    assert cli("bench", release / "study.yaml", "--jobs", 1).status == 0
    today, released = table("out/bench/runs.csv"), table(release / "runs.csv")
    assert set(released[0]) <= set(today[0])
    assert [row["scenario"] for row in today] == [row["scenario"] for row in released]
    columns = ("value", "optimum", "x", "y", "z")
    assert numbers(today, columns) == pytest.approx(numbers(released, columns), abs=1e-6)


def test_the_scenario_gives_the_same_readings_along_the_stored_track(release):
    scenario, rows = load_scenario(release / "scenario.yaml"), table(release / "track.csv")
    emulator = scenario.emulator()
    today = [emulator.measure(t, np.array(at)).gain_db for t, *at in numbers(rows, "txyz")]
    released = numbers(rows, [f"gain_db_{link}" for link in scenario.links])
    assert np.array(today) == pytest.approx(released, abs=1e-4, nan_ok=True)


def test_a_new_result_and_track_have_every_released_field(release, cli):
    assert cli("run", release / "scenario.yaml").status == 0
    assert_holds(shape(stored(Path("out/result.json"))), shape(stored(release / "result.json")))
    released = list(table(release / "track.csv")[0])
    assert list(table("out/track.csv")[0])[: len(released)] == released


def test_the_results_mission_is_a_mission(release, tmp_path):
    released = stored(release / "result.json")["mission"]
    (tmp_path / "mission.yaml").write_text(json.dumps(released))
    assert_holds(load_mission(tmp_path / "mission.yaml").model_dump(mode="json"), released)


def test_the_track_opens_as_a_log(release, cli):
    assert cli("replay", release / "track.csv").status == 0
    columns = [*"txyz", "gain_db_base", "gain_db_user_1", "gain_db_user_2"]
    today, released = table("out/replay/track.csv"), table(release / "track.csv")
    assert numbers(today, columns) == pytest.approx(
        numbers(released, columns), abs=0.006, nan_ok=True
    )


def test_the_bag_opens_whole(release, cli):
    bag, released = read_bag(release / "bag"), table(release / "track.csv")
    for topic in ("measurements", "estimates", "search_state"):
        assert len(list(bag.messages(topic))) == len(released)
    assert not bag.warnings
    cli("replay", release / "bag")
    columns = [name for name in released[0] if name in "txyz" or name.startswith("gain_db")]
    assert numbers(table("out/replay/track.csv"), columns) == pytest.approx(
        numbers(released, columns), nan_ok=True
    )
    today = stored(Path("out/replay/result.json"))["mission"]
    # A replay gives the planner's options as they were in force, not as they were typed.
    options = {"planners": {"adaptive": {"margin_m": 0.5, "search_again": False}}}
    assert_holds(today, stored(release / "result.json")["mission"] | options)
