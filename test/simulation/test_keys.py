"""A key does what it says, or is refused."""

import numpy as np
import pytest
from support.radio_maps import write_test_map

from uav_relay import InputError, load_scenario

ONE_METRE_OVER_THE_BASE = np.array([0.0, 0, 11])


def loss_at_1m_db(scenario):
    return -scenario.emulator().mean_gain_db(ONE_METRE_OVER_THE_BASE)[0]


@pytest.mark.parametrize("ghz", [0.868, 5.8, 60])
def test_the_frequency_gives_the_loss_of_free_space(scene, ghz):
    friis = pytest.approx(20 * np.log10(4 * np.pi / (0.299792458 / ghz)))
    assert loss_at_1m_db(load_scenario(scene(channel={"frequency_ghz": ghz}))) == friis
    written_out = scene(channel={"frequency_ghz": ghz, "loss_at_1m_db": 46.53})
    assert loss_at_1m_db(load_scenario(written_out)) == friis
    fitted = scene(channel={"loss_at_1m_db": 44})
    assert loss_at_1m_db(load_scenario(fitted, {"channel.frequency_ghz": ghz})) == friis
    assert loss_at_1m_db(load_scenario(scene())) == 46.53


@pytest.mark.parametrize(
    "channel, words",
    [
        ({"frequency_ghz": 28, "loss_at_1m_db": 45}, "28 gives 61.39; remove one"),
        ({"preset": "3gpp_uma_av", "exponent": 3}, "exponent has no effect"),
        ({"preset": "3gpp_uma_av", "shadowing_db": 3}, "shadowing_db has no effect"),
        ({"map": "map.npz", "nlos_loss_db": 12}, "nlos_loss_db has no effect"),
        ({"map": "map.npz", "frequency_ghz": 28}, "the map was traced at 3.5 GHz"),
    ],
)
def test_a_key_that_would_change_nothing_is_refused(scene, tmp_path, channel, words):
    write_test_map(tmp_path / "map.npz", frequency_ghz=3.5)
    with pytest.raises(InputError, match=words):
        load_scenario(scene(channel=channel))
    with pytest.raises(InputError, match=words):
        load_scenario(scene(), {f"channel.{key}": value for key, value in channel.items()})


def test_a_changed_model_supersedes_the_files_formula(scene):
    path = scene(channel={"exponent": 2.4, "shadowing_db": 2})
    scenario = load_scenario(path, {"channel.preset": "3gpp_uma_av", "channel.frequency_ghz": 10})
    assert loss_at_1m_db(scenario) == pytest.approx(28 + 20)


def test_a_city_that_is_a_plain_name_takes_options(cli, scene):
    heights = load_scenario(scene(), {"city.scale": 0.5}).city.footprints.heights
    assert heights.tolist() == [11, 22.5, 9, 7.5]
    (scene().parent / "in").mkdir()
    (scene().parent / "in/study.yaml").write_text("cities: [../town.geojson]")
    said = cli("bench", "in/study.yaml", "--set", "cities.town.up_axis=y")
    assert said.status == 2 and "up_axis (--up-axis) does not apply to GeoJSON" in said.err


@pytest.mark.parametrize(
    "command",
    [("bench", "old/paper"), ("bench", "./valley"), ("run", "./dense"), ("run", "sparse.yaml")],
)
def test_a_path_that_does_not_exist_is_never_a_bundled_name(cli, command):
    said = cli(*command)
    assert said.status == 2 and "no such file" in said.err


def test_an_origin_in_the_ice_is_swapped(scene):
    with pytest.raises(InputError, match=r"origin: .*swapped"):
        load_scenario(scene(origin={"lat": -71.06, "lon": 42.36}), {"city": {"preset": "A"}})
