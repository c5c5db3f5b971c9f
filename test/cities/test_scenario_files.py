import json
import re
from pathlib import Path

import numpy as np
import pytest
from city_files import MUNICH, feature, geojson, lon_lat, read, square
from pydantic import BaseModel

from uav_relay import InputError, load_scenario
from uav_relay.world.formats import CityFile
from uav_relay.world.generator import Generated
from uav_relay.world.scenario import ScenarioFile

TEXT = """# Müller's town
city: city.geojson
origin: {lat: 48.137, lon: 11.575}
base_station: [0, 0, 23]
users:
  - [100, 50, 1.5]
radio:
  bandwidth_hz: 2e9
"""


@pytest.fixture
def town(tmp_path):
    centres = [(x, y) for x in range(-200, 201, 40) for y in range(-200, 201, 40)]
    return geojson(tmp_path, [feature(square(*c, 18), height=20, name="<b>&") for c in centres])


def load(town, text, encoding="utf-8"):
    town.with_name("s.yaml").write_bytes(text.encode(encoding))
    return load_scenario(town.with_name("s.yaml"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_as_windows_saves_it(town, encoding):
    text = TEXT.replace("\n", "\r\n").replace("city.geojson", ".\\city.geojson")
    scenario = load(town, text.replace("radio:", "radio:\xa0"), encoding)
    assert scenario.settings.radio.bandwidth_hz == 2e9
    assert scenario.nodes.tolist() == [[0, 0, 23], [100, 50, 1.5]]


@pytest.mark.parametrize("with_origin", [True, False])
def test_geodetic_positions(town, with_origin):
    text = TEXT.replace("[100, 50, 1.5]", "{{lon: {}, lat: {}}}".format(*lon_lat(100, 50)))
    scenario = load(town, text if with_origin else re.sub("origin.*", "", text))
    assert scenario.nodes[1] == pytest.approx([100, 50, 1.5], abs=0.1)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (
            "bandwidth_hz",
            "bandwith_hz",
            "radio: unknown key 'bandwith_hz'; did you mean 'bandwidth_hz'",
        ),
        ("city:", "citty:", "did you mean 'city'"),
        ("radio:", "users:", "line 7: the key 'users' is repeated"),
        ("2e9", "wide", "radio.bandwidth_hz: .*'wide'"),
        ("2e9", ".nan", "finite"),
        ("  bandwidth", "\tbandwidth", "line 8: .*spaces, not tabs"),
        ("0, 0, 23", "0, 0, 3", "base_station: .* inside a building 20 m tall"),
        ("[100, 50, 1.5]", "{lat: 11.575, lon: 48.137}", r"users\[0\]: .*swapped"),
        ("lat: 48.137, lon: 11.575", "lon: 48.137, lat: 11.575", "city: .*swapped"),
        ("city.geojson", "{file: city.geojson, layr: a}", "city: .*did you mean 'layer'"),
        ("city.geojson", "none.geojson", "city: .*none.geojson: no such file"),
        ("city.geojson", "http://localhost/city.geojson", "never fetched"),
        ("  - [100, 50, 1.5]", "  []", "users: needs at least 1 item, but has none$"),
        ("0, 0, 23", "0, 0, 23, 4", "base_station: needs at most 3 items, but has 4$"),
        (
            "radio:",
            "flight: {min_altitude_m: 5, max_altitude_m: 15}\nradio:",
            "flight.max_altitude_m: 15 does not clear the 20 m roof at base_station",
        ),
        ("city.geojson", "[1, 2]", "expected the name of a file"),
        pytest.param("2e9", "[" * 500, "over the limit", id="deep"),
    ],
)
def test_mistakes_are_named(town, old, new, cause):
    with pytest.raises(InputError, match=f"s.yaml: .*{cause}"):
        load(town, TEXT.replace(old, new))


def test_an_alias_bomb(town):
    levels = "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 10}]\n" for k in range(10))
    with pytest.raises(InputError, match="over the limit"):
        load(town, "a0: &a0 x\n" + levels)


def test_world_reports_and_draws(cli, town):
    done = cli("world", "import", town, "-o", "town.sdf", "--origin", "48.137,11.575")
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
        (["world", "city.geojson", "-o", "city.geojson"], "this is the source"),
        (["world", "export", "city.geojson", "a.sdf"], "put -o before it"),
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


def test_the_manual_lists_every_key():
    def keys(model):
        for name, field in model.model_fields.items():
            yield name
            if isinstance(field.default, BaseModel):
                yield from keys(type(field.default))

    docs = Path(__file__).parents[2] / "docs"
    manual = (docs / "scenarios.md").read_text() + (docs / "cities.md").read_text()
    every = [*keys(ScenarioFile), *keys(CityFile), *keys(Generated)]
    assert [key for key in every if f"`{key}`" not in manual] == []
