import json
from pathlib import Path

import numpy as np
import pytest
from support.city_files import MUNICH, feature, geojson, read, square

from uav_relay import load_scenario


def test_world_reports_and_draws(cli, town):
    done = cli("world", town, "-o", "town.sdf", "--origin", "48.137,11.575")
    coverage = 121 * 18**2 / 418**2
    assert done.status == 0
    assert f"coverage {coverage:.0%}, floor area ratio {coverage * 20 / 3:.2f}" in done.out
    assert Path("town.png").read_bytes().startswith(b"\x89PNG")
    back, first = read(Path("town.sdf").resolve()), read(town, MUNICH)
    assert back.origin == MUNICH
    assert back.city.walls == pytest.approx(first.city.walls, abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["world", "none.osm"], "none.osm: no such file"),
        (["world", "city.geojson", "--origin", "48"], "LAT,LON"),
        (["world", "city.geojson", "--default-height", "-1"], "default_height_m"),
        (["world", "city.geojson", "-o", "city.geojson"], "this command reads it"),
        (["world", "."], "no mesh"),
        (["run", "city.geojson"], "uav-relay init city.geojson"),
        (["init", "city.geojson", "--users", "0"], "--users"),
    ],
)
def test_bad_commands(cli, town, arguments, cause):
    done = cli(*arguments)
    assert (done.status, done.err.count("\n")) == (2, 1)
    assert cause in done.err


def test_other_files_are_sent_to_their_commands(cli, town):
    Path("study.yaml").write_text("cities: {town: city.geojson}\n")
    assert "uav-relay bench study.yaml" in cli("run", "study.yaml").err
    town.rename("my town.json")
    assert "uav-relay init 'my town.json'" in cli("run", "my town.json").err


def test_init_writes_a_scenario_that_runs(cli, town):
    town.rename("a #1: {odd}.geojson")
    assert cli("init", "a #1: {odd}.geojson", "-o", "mine/s.yaml", "--users", 3).status == 0
    scenario = load_scenario("mine/s.yaml")
    assert scenario.city.roof(scenario.nodes[:, :2]).tolist() == [20, 0, 0, 0]
    assert 80 < np.linalg.norm(scenario.nodes[0] - scenario.nodes[1:].mean(axis=0)) < 300
    assert cli("run", "mine/s.yaml").status == 0
    assert json.loads(Path("out/result.json").read_text())["geodetic"]["lat"] == pytest.approx(
        48.137, abs=0.01
    )
    assert "--force" in cli("init", "B", "-o", "mine/s.yaml").err


def test_a_southern_origin(cli):
    assert cli("init", "sparse", "--origin", "-33.9,151.2").status == 0
    assert load_scenario("scenario.yaml").settings.origin.lat == -33.9


def test_init_keeps_the_import_options(cli, tmp_path):
    geojson(tmp_path, [feature(square(0, 0), convert=lambda *p: p)])
    assert cli("init", "city.geojson", "--crs", "local", "--default-height", 7).status == 0
    assert load_scenario("scenario.yaml").city.heights.tolist() == [7]


def test_init_keeps_the_legal_ceiling_among_towers(cli, tmp_path):
    centres = [(x, y) for x in range(-200, 201, 40) for y in range(-200, 201, 40)]
    city = geojson(tmp_path, [feature(square(*c, 25), height=180) for c in centres])
    assert cli("init", city).status == 0
    flight = load_scenario("scenario.yaml").mission.flight
    assert flight.min_altitude_m < flight.max_altitude_m == 120
