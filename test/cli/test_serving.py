"""A served flight's files, its replay, and the flight after a battery swap."""

import csv
import json
import signal
import subprocess
import sys
import time
from functools import partial
from operator import add
from pathlib import Path

import numpy as np
import pytest
from support.scenes import ORIGIN, USERS
from support.walking import WALKS, served

from uav_relay import InputError, load_scenario, make_planner
from uav_relay.evaluation.schemes import optimum
from uav_relay.formats import belief_file
from uav_relay.simulation.loop import Simulation

pytestmark = pytest.mark.slow
UNTIMED = {"flight.duration_s": None}


def stored(folder):
    return json.loads(Path(folder, "result.json").read_text())


def flown(path, changes=UNTIMED, resume=None):
    flight = Simulation(load_scenario(path, changes))
    if resume:
        belief_file.resume(flight.planner, resume)
    return flight, flight.run()


@pytest.fixture
def first(scene, tmp_path):
    """The scenario, a finished search's result, and its belief after the autopilot's return."""
    flight, result = flown(path := served(scene))
    for step, position in enumerate(
        np.linspace(result.answer.position, flight.scenario.start, 120)
    ):
        flight.agent.step(flight.world.measure(flight.measurement.t + step / 3.2, position))
    belief_file.Keeper(tmp_path / "first").close(flight.planner)
    return path, result, tmp_path / "first"


def test_a_served_flight_says_what_it_delivered_and_replays_alike(cli, scene):
    path = served(scene, 240, walks=WALKS, position_reports={"users": ["user_1"], "period_s": 15})
    said, result = cli("run", path, "--record"), stored("out")
    assert said.status == 0 and "Over 240 s it delivered" in said.out
    assert (
        result["status"] == "served"
        and "Mean rate delivered" in Path("out/report.html").read_text()
    )
    with Path("out/track.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert "follow" in {row["phase"] for row in rows} and len(rows) == 769
    mean_mbps = np.mean([float(row["mbps"]) for row in rows])
    assert mean_mbps == pytest.approx(result["service"]["mean_mbps"], rel=0.01)
    assert mean_mbps == pytest.approx(result["truth"]["mean_mbps"], rel=0.25)
    assert cli("replay", "out/bag").status == 0
    for key in ("position", "predicted_mbps"):
        assert stored("out/replay")[key] == pytest.approx(result[key])
    assert stored("out/replay")["users"]["user_2"] == result["users"]["user_2"]


def test_the_second_flight_goes_straight_to_the_first_ones_point(cli, first):
    path, result, folder = first
    for seed in (2, 3):  # the second of them resumes a flight that was itself resumed
        changes = ("--set", "flight.duration_s=null", "--set", f"seed={seed}")
        assert cli("run", path, *changes, "--resume", folder, "--out", folder).status == 0
        second = stored(folder)
        assert second["position"] == pytest.approx(result.answer.position, abs=1)
        direct_m = np.linalg.norm(result.answer.position - result.track.position[0])
        assert second["path_length_m"] < 1.3 * direct_m


def test_users_who_moved_during_the_swap_are_searched_for(first, monkeypatch):
    path, earlier, folder = first
    monkeypatch.setattr(time, "time", partial(add, time.time(), 300))
    moved = UNTIMED | {"users": (np.array(USERS) + np.array([-200, 150, 0])).tolist()}
    flight = Simulation(load_scenario(path, moved | {"flight.duration_s": 420}))
    belief_file.resume(flight.planner, folder)
    truth = flight.run().truth
    assert (
        truth.value
        > 0.75 * optimum(flight.scenario)
        > truth.values(earlier.answer.position[None])[0]
    )


def test_a_belief_is_as_old_as_the_clock_says(first, monkeypatch):
    path, _, folder = first
    monkeypatch.setattr(time, "time", partial(add, time.time(), 900))
    memory = belief_file.read_belief(folder, load_scenario(path).mission)
    assert memory.t[-1] == pytest.approx(-900, abs=30)


def test_a_flight_that_is_killed_leaves_a_belief_that_opens(scene, tmp_path):
    path = served(scene, 3000, walks=WALKS, position_reports={})
    saved, mission = tmp_path / "out" / belief_file.NAME, load_scenario(path).mission
    command = [sys.executable, "-m", "uav_relay", "run", path, "--out", saved.parent]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        sizes = set()
        while len(sizes) < 20:  # every reading of it stands for a kill at that moment
            assert process.poll() is None
            if saved.exists():
                sizes.add(len(belief_file.read_belief(saved, mission).t))
            time.sleep(0.005)
        process.send_signal(signal.SIGKILL)
    assert flown(path, resume=saved.parent)[1].success


def test_a_belief_of_another_mission_or_place_or_a_damaged_one_is_refused(cli, first):
    path, _, folder = first
    for change, words in {
        "base_station=[20, 0, 10]": "another place: base_station",
        f"origin.lat={ORIGIN['lat'] + 0.0002}": "another place: origin",
        "objective=sum_rate": "another mission: 'objective'",
        "radio.uav_power_dbm=9": "another mission: 'radio'",
        f"users={[*USERS, [0, 200, 2]]}": "another mission: 'links'",
    }.items():
        said = cli("run", path, "--set", change, "--resume", folder)
        assert said.status == 2 and words in said.err and not Path("out").exists()
    assert (
        "only the planner adaptive"
        in cli("run", path, "--planner", "overhead", "--resume", folder).err
    )
    assert "no such file" in cli("run", path, "--resume", "absent").err

    saved, planner = (
        folder / belief_file.NAME,
        make_planner("adaptive", load_scenario(path).mission),
    )
    whole, arrays = saved.read_bytes(), dict(np.load(saved))
    newer = str(arrays["uav_relay_belief"]).replace('"format": 1', '"format": 2')
    for change, words in [
        ({"uav_relay_belief": newer}, "format: not known"),
        ({"position": arrays["position"] * np.nan}, "position: damaged"),
        ({"los": arrays["los"][1:]}, "los: damaged"),
        ({"stops": np.array([print], object)}, "damaged, or not a saved belief"),
    ]:
        np.savez(saved, **arrays | change)
        with pytest.raises(InputError, match=words):
            belief_file.resume(planner, folder)
    saved.write_bytes(whole[: len(whole) // 2])
    with pytest.raises(InputError, match=r"belief\.npz: damaged"):
        belief_file.resume(planner, folder)
