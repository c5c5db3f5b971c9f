"""A hit is never a success, and a good answer always is."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
import shapely

from uav_relay import load_scenario, run
from uav_relay.evaluation import schemes

RING = [
    (-60, 15, 60, 25, 60),
    (-60, -25, 60, -15, 60),
    (-25, -15, -15, 15, 60),
    (15, -15, 25, 15, 60),
]
YARD = [(-4, 116, 4, 118, 90), (-4, 122, 4, 124, 90), (-4, 118, -2, 122, 90), (2, 118, 4, 122, 90)]
SHORT = {"budget_m": 300}
BLIND = SHORT | {"range_sensor_m": None}


def result():
    return json.loads(Path("out/result.json").read_text())


def test_by_default_the_drone_keeps_out_of_buildings(cli, scene):
    assert cli("run", scene(blocks=RING, flight=SHORT)).status == 0
    track = np.genfromtxt("out/track.csv", delimiter=",", names=True)
    walls = shapely.union_all([shapely.box(*block[:4]) for block in RING])
    across = shapely.distance(walls, shapely.points(track["x"], track["y"]))
    assert np.hypot(across, np.maximum(track["z"] - 60, 0)).min() > 2.7


@pytest.mark.parametrize("clearance_m, reach_m", [(3, 30), (45, 65)])
def test_the_default_sensor_sees_past_any_clearance(scene, clearance_m, reach_m):
    flight = load_scenario(scene(flight={"clearance_m": clearance_m})).mission.flight
    assert flight.range_sensor_m == reach_m


def test_a_hit_is_the_headline_and_fails(cli, scene):
    said = cli("run", scene(blocks=RING, flight=BLIND))
    assert said.status == 1 and said.out.startswith("FAILED: the drone hit a building")
    assert "Full LOS" not in said.out
    assert not result()["success"] and result()["truth"]["building_hits"]
    assert "<h1>The drone hit" in Path("out/report.html").read_text()


def test_a_hit_scores_nothing(cli, scene):
    said = cli("bench", scene(blocks=RING, flight=BLIND), "--jobs", 1)
    [group] = json.loads(Path("out/bench/summary.json").read_text())["groups"]
    assert said.status == 1 and said.out.startswith("FAILED: 1 of 1 runs hit")
    assert group["score"] == 0 and group["hits"] and group["score_low"] is None
    with Path("out/bench/runs.csv").open() as file:
        assert [(row["status"], row["value"]) for row in csv.DictReader(file)] == [("hit", "0.0")]


@pytest.mark.parametrize(
    "changes, excused",
    [
        ({}, True),
        ({"flight.start": [30, 0, 30]}, False),
        ({"channel.los_labels": False}, False),
    ],
)
def test_only_the_papers_assumptions_excuse_a_hit(scene, changes, excused):
    """Equal powers and heights put the surface midway between the base station and one user."""
    towers = [(x, y, x + 60, y + 60, 200) for x, y in [(-70, 5), (10, 5), (-70, -65), (10, -65)]]
    places = {"base_station": [-100, 0, 1.5], "users": [[100, 0, 1.5]], "blocks": towers}
    path = scene(**places, radio={"base_power_dbm": 30}, flight=BLIND | {"start": [0, 0, 30]})
    row = schemes.evaluate(load_scenario(path, changes), "adaptive")
    assert row["hits"] and (row["value"] > 0) == excused


@pytest.mark.parametrize("require_los", [False, True])
def test_a_blocked_link_fails_only_where_los_is_required(cli, scene, require_los):
    hidden = {"blocks": YARD, "users": [[0, 120, 1.5]], "channel": {"nlos_loss_db": 8}}
    flight = SHORT | {"max_altitude_m": 60}
    said = cli(
        "run", scene(**hidden, flight=flight, planners={"adaptive": {"require_los": require_los}})
    )
    assert said.status == int(require_los) and result()["success"] != require_los
    low, high = result()["interval_90_bps_per_hz"]
    assert result()["blocked_links"] == ["user_1"] and high > 1.02 * low


def test_exhaustive_search_answers_from_python_where_no_point_is_in_full_los(scene):
    path = scene(blocks=YARD, users=[[0, 120, 1.5]], flight={"max_altitude_m": 60})
    found = run(load_scenario(path), "exhaustive_3d")
    assert found.success and not found.truth.full_los
    # The nearest point outside the walls, at 46.53 + 30 dB, with 30 dBm over noise of -60 dBm.
    snr_db = 90 - 76.53 - 20 * np.log10(np.hypot(0, 28.5))
    assert found.truth.value == pytest.approx(np.log2(1 + 10 ** (snr_db / 10)), rel=0.04)
