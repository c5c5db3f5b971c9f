"""From a map and three positions to a plan and a rehearsal."""

import json

import numpy as np
import pytest
from support.city_files import lon_lat

from uav_relay import InputError, load_scenario
from uav_relay.formats.mission_file import load_mission


def degrees(east, north):
    return "{1},{0}".format(*lon_lat(east, north))


def test_the_mission_and_its_rehearsal_describe_one_site(cli, town, tmp_path):
    users = ["--user", f"team: #1={degrees(100, 140)},50", "--user", f"null={degrees(-120, 120)}"]
    said = cli("init", town, "--base", f"{degrees(20, -180)},6", *users)
    assert "null is in a building" in said.out
    mission, scenario = load_mission(tmp_path / "mission.yaml"), load_scenario("scenario.yaml")
    assert mission.links == scenario.links == ("base", "team: #1", "null")
    assert mission.known == scenario.mission.known
    assert mission.base_station == pytest.approx((20, -180, 6), abs=0.5)
    assert scenario.nodes[1] == pytest.approx((100, 140, 1.5), abs=0.5)
    assert 9 < np.linalg.norm(scenario.nodes[2, :2] - (-120, 120)) < 13
    assert mission.fence().contains(scenario.nodes).all() and not mission.flight.says_its_sensor
    assert mission.calibration["null"].tx_power_dbm == mission.radio.uav_power_dbm
    assert cli("plan", "mission.yaml").status == 0
    features = json.loads((tmp_path / "out/plan/relay.geojson").read_text())["features"]
    assert "team: #1" in {feature["properties"]["name"] for feature in features}

    again = cli("init", town, "--base", degrees(20, -180), *users, "-o", "other.yaml")
    assert again.status == 2 and "mission.yaml: already there" in again.err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--base 1,2", "at least one --user"),
        ("--user a=1,2", "give --base"),
        ("--base -33.9,151.2 --user a=-33.9,151.2", "--base: over 100 km away"),
        ("--base 1 --user a=1,2", "--base: expected LAT,LON"),
        ("--base 1,2 --user a=1,north", "--user a: lon"),
        ("--base 1,2 --user a=1,2 --user a=1,3", "a name of its own"),
        ("--base 1,2 --user a=1,2 --users 3", "leave it out"),
    ],
)
def test_a_bad_site_is_refused_and_nothing_is_written(cli, town, tmp_path, words, cause):
    said = cli("init", town, *words.split())
    assert said.status == 2 and cause in said.err and not list(tmp_path.glob("*.yaml"))


@pytest.mark.parametrize("names", [["a", "b"], ["a", "a", "b"], ["base", "a", "b"]])
def test_a_scenario_names_each_user_once(scene, names):
    with pytest.raises(InputError, match="names: "):
        load_scenario(scene(names=names))
