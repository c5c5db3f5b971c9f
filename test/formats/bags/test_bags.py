import json
import re
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from mcap.reader import make_reader
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import Writer
from support.belief_map import assert_shows_the_belief

from uav_relay import load_scenario
from uav_relay.formats.bags.reader import read_bag
from uav_relay.formats.bags.types import typestore
from uav_relay.formats.bags.writer import BagWriter
from uav_relay.hindsight.bag_replay import replay
from uav_relay.reports.flight_bag import recording
from uav_relay.simulation.loop import Simulation


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    from support.scenes import write_scene

    folder = tmp_path_factory.mktemp("flown")
    flight = Simulation(load_scenario(write_scene(folder, field=True, flight={"budget_m": 600})))
    with closing(BagWriter(folder / "bag")) as bag:
        return bag.folder, flight.run(recording(flight, bag))


def rewrite(source, target, times=1, space=""):
    """As sqlite3, by another library."""
    with AnyReader([source]) as reader, Writer(target, version=8) as writer:
        new = {
            c.id: writer.add_connection(space + c.topic, c.msgtype, typestore=typestore())
            for c in reader.connections
        }
        for lap in range(times):
            for connection, stamp, data in reader.messages():
                writer.write(new[connection.id], stamp + lap * 10**12, data)
    return target


def test_the_bag_opens_elsewhere_by_its_own_definitions(flown):
    bag, result = flown
    with AnyReader([bag]) as reader:
        chosen = [c for c in reader.connections if c.topic == "/measurements"]
        places = [
            reader.deserialize(data, c.msgtype).position.z for c, _, data in reader.messages(chosen)
        ]
    assert places == result.track.position[:, 2].tolist()
    with next(bag.glob("*.mcap")).open("rb") as file:
        assert make_reader(file, validate_crcs=True).get_header().profile == "ros2"


def test_the_bags_view_has_the_reports_belief_map(flown):
    bag, result = flown
    with AnyReader([bag]) as reader:
        chosen = [c for c in reader.connections if c.topic == "/view"]
        views = [reader.deserialize(data, c.msgtype) for c, _, data in reader.messages(chosen)]
    assert len(views) == np.ceil(len(result.track.t) / 32)
    assert_shows_the_belief(views[-1].markers, result)


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_replay_reproduces_the_estimates_and_the_best_point(flown, tmp_path, storage):
    bag, original = flown
    again = replay(
        read_bag(bag if storage == "mcap" else rewrite(bag, tmp_path / "db", space="/uav"))
    )
    assert again.track.gain_db == pytest.approx(original.track.gain_db, abs=1e-9, nan_ok=True)
    assert again.answer.position == pytest.approx(original.answer.position, abs=1e-9)
    assert again.status is original.status


@pytest.mark.slow
def test_the_command_replays_with_other_settings(flown, cli):
    assert "differ from the recorded ones by at most 0 dB" in cli("replay", flown[0]).out
    said = cli("replay", flown[0], "--set", "estimator.window=20", "--out", "other")
    assert float(re.search(r"at most (\S+) dB", said.out)[1]) > 0.5
    assert json.loads(Path("other/result.json").read_text())["mission"]["estimator"]["window"] == 20
    assert "Replay: adaptive, sum_rate" in Path("other/report.html").read_text()


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_a_bag_cut_off_by_a_crash_gives_what_it_holds(flown, tmp_path, storage):
    bag, original = flown
    whole = next(
        (bag if storage == "mcap" else rewrite(bag, tmp_path / "db")).glob(
            "*_0.mcap" if storage == "mcap" else "*.db3"
        )
    )
    cut = tmp_path / whole.name
    cut.write_bytes(whole.read_bytes()[: whole.stat().st_size * 2 // 3])
    opened = read_bag(cut)
    track = replay(opened).track
    assert "cut off" in opened.warnings[0] and 0.4 < len(track.t) / len(original.track.t) < 0.8
    assert np.array_equal(track.position, original.track.position[: len(track.t)])


def test_a_clock_that_jumps_back_starts_afresh(flown, tmp_path):
    opened = read_bag(rewrite(flown[0], tmp_path / "twice", times=2))
    assert replay(opened).answer.position == pytest.approx(flown[1].answer.position)
    assert "jumps back" in opened.warnings[0]


def test_what_is_no_bag_is_refused(cli):
    Path("a.mcap").write_text("hello")
    said = cli("replay", "a.mcap")
    assert said.status == 2 and "a.mcap: neither MCAP nor sqlite3" in said.err
