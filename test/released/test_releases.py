"""What each release stored still opens. A folder beside this file holds what one release made.

Nothing in those folders is ever edited: they stand for files that users have.
"""

import csv
import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
from rosbags.highlevel import AnyReader

from uav_relay import load_scenario
from uav_relay.formats.bags.migration import deserialize
from uav_relay.formats.bags.reader import read_bag
from uav_relay.formats.mission_file import load_mission

HERE = Path(__file__).parent
FIRST = HERE / "4b3b800"
"""It has the kinds of file whose format has not been added to since."""
each_release = pytest.mark.parametrize(
    "release", sorted(path.parent for path in HERE.glob("*/result.json")), ids=lambda p: p.name
)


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


def test_the_scenario_means_the_same():
    scenario = load_scenario(FIRST / "scenario.yaml")
    assert_holds(scenario.settings.model_dump(mode="json"), stored(FIRST / "scenario.json"))
    assert scenario.city.footprints.heights.tolist() == [22, 45, 18, 12]


def test_the_mission_means_the_same():
    mission = load_mission(FIRST / "mission.yaml")
    assert_holds(mission.model_dump(mode="json"), stored(FIRST / "mission.json"))


def test_the_study_draws_the_same_scenarios(cli):
    assert cli("bench", FIRST / "study.yaml", "--jobs", 1).status == 0
    today, released = table("out/bench/runs.csv"), table(FIRST / "runs.csv")
    assert set(released[0]) <= set(today[0])
    assert [row["scenario"] for row in today] == [row["scenario"] for row in released]
    columns = ("value", "optimum", "x", "y", "z")
    assert numbers(today, columns) == pytest.approx(numbers(released, columns), abs=1e-6)


@each_release
def test_the_scenario_gives_the_same_readings_along_the_stored_track(release):
    scenario, rows = load_scenario(release / "scenario.yaml"), table(release / "track.csv")
    emulator = scenario.emulator()
    today = [emulator.measure(t, np.array(at)).gain_db for t, *at in numbers(rows, "txyz")]
    released = numbers(rows, [f"gain_db_{link}" for link in scenario.links])
    assert np.array(today) == pytest.approx(released, abs=1e-4, nan_ok=True)


@each_release
def test_a_new_result_and_track_have_every_released_field(release, cli):
    assert cli("run", release / "scenario.yaml").status == 0
    assert_holds(shape(stored(Path("out/result.json"))), shape(stored(release / "result.json")))
    released = list(table(release / "track.csv")[0])
    assert list(table("out/track.csv")[0])[: len(released)] == released


@each_release
def test_the_results_mission_is_a_mission(release, tmp_path):
    released = stored(release / "result.json")["mission"]
    (tmp_path / "mission.yaml").write_text(json.dumps(released))
    assert_holds(load_mission(tmp_path / "mission.yaml").model_dump(mode="json"), released)


@each_release
def test_the_track_opens_as_a_log(release, cli):
    assert cli("replay", release / "track.csv").status == 0
    columns = [*"txyz", "gain_db_base", "gain_db_user_1", "gain_db_user_2"]
    today, released = table("out/replay/track.csv"), table(release / "track.csv")
    assert numbers(today, columns) == pytest.approx(
        numbers(released, columns), abs=0.006, nan_ok=True
    )


@each_release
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
    mission = stored(release / "result.json")["mission"]
    del mission["planners"]  # a replay gives them as they were in force, not as they were typed
    assert_holds(today, mission)


@each_release
def test_every_message_of_the_bag_is_migrated_to_what_its_own_definition_reads(release):
    def plain(message):
        return json.loads(json.dumps(asdict(message), default=np.ndarray.tolist))

    with AnyReader([release / "bag"]) as reader:
        pairs = [
            (plain(deserialize(data, c.msgtype)), plain(reader.deserialize(data, c.msgtype)))
            for c, _, data in reader.messages()
        ]
    assert len(pairs) > 4 * len(table(release / "track.csv"))
    for today, released in pairs:
        if "answer" in released:
            assert (today["answer"]["links"], today["answer"]["has_further_gain"]) == ([], False)
        if released.get("status") == "no_full_los":
            assert not today["answer"]["full_los"]
            released["status"] = "converged"
        assert_holds(today, released)
