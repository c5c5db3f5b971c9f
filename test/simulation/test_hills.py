"""Scenarios on uneven ground, from the file to the report."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from support.city_files import MUNICH, feature, geojson, grid_file, grounds, lon_lat, read, square

from uav_relay import load_scenario, run
from uav_relay.core.errors import InputError
from uav_relay.evaluation.schemes import BASELINES, optimum, placed_result
from uav_relay.formats.mission_file import load_mission

pytest.importorskip("rasterio", reason="needs the 'gis' extra")


def at(east, north, **height):
    return dict(zip(("lon", "lat"), lon_lat(east, north)), **height)


def ridge(east, north):
    """It rises to 95 m at east = 5, and then falls to a plateau at 60 m."""
    return np.interp(east, [-195, -95, 5, 105], [0, 20, 95, 60])


@pytest.fixture
def hills(tmp_path):
    geojson(tmp_path, [feature(square(150, 60), convert=lambda *p: p, height=12)])
    grid_file(tmp_path / "ground.asc", lambda east, north: 700 + ridge(east, north))

    def write(**changes):
        content = {
            "city": {"file": "city.geojson", "crs": "local", "terrain": "ground.asc"},
            "origin": {"lat": MUNICH.lat, "lon": MUNICH.lon},
            "base_station": at(150, 0, height=10),
            "users": [at(-145, 0), [-145, 30, 12]],
        }
        (tmp_path / "s.yaml").write_text(yaml.safe_dump(content | changes))
        return tmp_path / "s.yaml"

    return write


def test_geodetic_heights_and_default_limits_count_from_the_ground(hills):
    scenario = load_scenario(hills())
    expected = [[150, 0, 70], [-145, 0, 11.5], [-145, 30, 12]]
    assert scenario.nodes == pytest.approx(np.array(expected), abs=0.01)
    flight = scenario.mission.flight
    assert (flight.min_altitude_m, flight.max_altitude_m, scenario.start[2]) == (90, 180, 90)


def test_limits_that_are_given_stay_heights_in_the_frame(hills):
    flight = load_scenario(hills(flight={"max_altitude_m": 150})).mission.flight
    assert (flight.min_altitude_m, flight.max_altitude_m) == (90, 150)
    assert load_scenario(hills(flight={"min_altitude_m": 35})).mission.flight.min_altitude_m == 35


def test_a_mission_keeps_the_limits_of_its_scenario(hills, tmp_path):
    mission = load_scenario(hills()).mission
    (tmp_path / "m.yaml").write_text(mission.model_dump_json())
    assert load_mission(tmp_path / "m.yaml").model_dump() == mission.model_dump()


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"users": [[-145, 0, 1.5]]}, r"users\[0\]"),
        ({"base_station": [150, 0, 10]}, "base_station"),
        ({"flight": {"start": [5, 0, 50]}}, "flight.start"),
    ],
)
def test_a_place_under_the_ground_is_named(hills, changes, key):
    with pytest.raises(InputError, match=f"{key}: .* is under the ground, which is at"):
        load_scenario(hills(**changes))


def test_flying_blind_into_a_hill_counts_as_a_hit(hills):
    path = hills(flight={"min_altitude_m": 75, "max_altitude_m": 85, "budget_m": 600})
    assert run(load_scenario(path, {"flight.range_sensor_m": None})).truth.hits > 0
    assert run(load_scenario(path)).truth.hits == 0


@pytest.mark.slow
def test_the_search_crosses_the_ridge(hills, cli):
    path = hills(flight={"range_sensor_m": 30, "budget_m": 1200}, channel={"los_labels": False})
    done = cli("run", path)
    truth = json.loads(Path("out/result.json").read_text())["truth"]
    track = np.genfromtxt("out/track.csv", delimiter=",", names=True)
    assert done.status == 0
    assert truth["building_hits"] == 0 and truth["bps_per_hz"] > 0.85 * optimum(load_scenario(path))
    assert (track["z"] - ridge(track["x"], track["y"])).min() > 2.5


@pytest.mark.parametrize("name", BASELINES)
def test_no_baseline_answers_under_the_ground(hills, name):
    east, north, up = placed_result(load_scenario(hills()), name).answer.position
    assert up > ridge(east, north)


@pytest.mark.slow
def test_in_the_bundled_valley_the_ground_hides_the_users_and_the_search_finds_them():
    scenario = load_scenario("valley")
    assert not scenario.city.terrain.sight(scenario.nodes[1:]).clear(scenario.start).any()
    truth = run(scenario).truth
    assert truth.hits == 0 and truth.full_los


def test_init_puts_the_users_on_the_slope(hills, cli):
    hills()
    assert cli("init", "ground.asc", "--crs", "local").status == 0
    east, north, up = load_scenario("scenario.yaml").nodes[1:].T
    assert up - ridge(east, north) == pytest.approx(1.5, abs=0.1)


def test_gazebos_world_has_the_same_ground(hills, cli):
    pytest.importorskip("open3d", reason="needs the 'mesh' extra")
    assert cli("world", hills(), "-o", "w.sdf").status == 0
    back = read(Path("w.sdf").resolve())
    assert grounds(back, (-145, 0), (5, 70), (150, 0)) == pytest.approx([10, 95, 60], abs=0.01)
    assert back.city.roof(np.array([[150.0, 60]])) == pytest.approx(72)


@pytest.mark.parametrize("origin", [{"origin": {"lat": 48.137, "lon": 11.575}}, {}])
def test_degrees_in_a_list_are_not_taken_for_metres(tmp_path, origin):
    places = {"base_station": [48.1371, 11.5752, 20], "users": [[48.138, 11.576, 1.5]]}
    (tmp_path / "s.yaml").write_text(yaml.safe_dump({"city": {"preset": "A"}} | origin | places))
    with pytest.raises(InputError, match=r"base_station: .* looks like degrees.*lat: 48.1371"):
        load_scenario(tmp_path / "s.yaml")
