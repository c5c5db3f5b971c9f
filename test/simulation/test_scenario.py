import re
from pathlib import Path

import pytest
from pydantic import BaseModel
from support.city_files import lon_lat

from uav_relay import InputError, load_scenario
from uav_relay.formats.cities import CityFile
from uav_relay.simulation.cities.generator import Generated
from uav_relay.simulation.scenario import ScenarioFile

TEXT = """# Müller's town
city: city.geojson
origin: {lat: 48.137, lon: 11.575}
base_station: [0, 0, 23]
users:
  - [100, 50, 1.5]
radio:
  bandwidth_hz: 2e9
"""


def load(town, text, encoding="utf-8"):
    town.with_name("s.yaml").write_bytes(text.encode(encoding))
    return load_scenario(town.with_name("s.yaml"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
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


def test_the_manual_lists_every_key():
    def keys(model):
        for name, field in model.model_fields.items():
            yield name
            if isinstance(field.default, BaseModel):
                yield from keys(type(field.default))

    docs = Path(__file__).parents[2] / "docs"
    manual = (docs / "keys.md").read_text() + (docs / "cities.md").read_text()
    every = [*keys(ScenarioFile), *keys(CityFile), *keys(Generated)]
    assert [key for key in every if f"`{key}`" not in manual] == []


def test_a_bundled_world_is_found_by_name_unless_a_file_has_it(town, monkeypatch):
    own = town.parent / (name := "dense")
    shipped = load_scenario(Path(__file__).parents[2] / "worlds/dense.yaml")
    monkeypatch.chdir(town.parent)
    assert load_scenario(name).nodes.tolist() == shipped.nodes.tolist()
    own.write_text(TEXT.replace("city.geojson", str(town)))
    assert len(load_scenario(name).nodes) == 2


def test_another_name_is_no_bundled_world(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(
        InputError, match="dens: no such file; the bundled worlds are dense, sparse, valley"
    ):
        load_scenario("dens")
    with pytest.raises(InputError, match=r"mine/dense\.yaml: no such file"):
        load_scenario("mine/dense.yaml")
