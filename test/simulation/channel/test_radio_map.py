import io
import pickle
import zipfile
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from numpy.lib import format as npy
from scipy.interpolate import RegularGridInterpolator
from support.radio_maps import AXES, NODES, SPARE, free_space, grid_points, write_test_map
from support.scenes import BLOCKS

from uav_relay import InputError, load_scenario
from uav_relay.formats.exports.city_files import export
from uav_relay.simulation.channel.radio_map import corners

GAINS = free_space(grid_points())
ORDER = [2, 3, 4, 0]  # the map's row for each of the scenario's links


@pytest.fixture
def load(scene, tmp_path):
    def scenario(arrays={}, channel={}, **changes):  # noqa: B006
        write_test_map(tmp_path / "map.npz", **arrays)
        return load_scenario(scene(channel={"map": "map.npz"} | channel, **changes))

    return scenario


@pytest.mark.parametrize("kind", ["<f2", "<f4", ">f8", np.longdouble])
def test_gains_are_trilinear_inside_and_the_nearest_outside(load, kind):
    rng = np.random.default_rng(0)
    axes = {name: np.sort(rng.uniform(-200, 200, 6)) for name in "xy"} | {"z": [30, 41, 90]}
    stored = np.asfortranarray(rng.uniform(-130, -60, (5, 3, 6, 6)).astype(kind))
    emulator = load(axes | {"gain_db": stored, "note": "further keys are allowed"}).emulator()
    points = rng.uniform((-250, -250, 0), (250, 250, 130), (500, 3))
    inside = np.column_stack(
        [p.clip(*axes[k][:: len(axes[k]) - 1]) for p, k in zip(points.T, "xyz")]
    )
    truth = RegularGridInterpolator([axes[k] for k in "xyz"], stored[ORDER].T.astype(float))
    assert emulator.mean_gain_db(points) == pytest.approx(truth(inside))
    assert emulator.mean_gain_db(points[0], False) == pytest.approx(truth(inside)[0])


def test_one_level_and_cells_without_signal(load):
    gains = GAINS[:, :1].copy()
    gains[2, 0, 10, 20] = -np.inf
    scenario = load({"z": [30], "gain_db": gains})
    assert scenario.emulator().mean_gain_db(np.array([0.0, 0, 55]))[0] == -240
    assert scenario.settings.flight.max_altitude_m == 30


def test_the_limits_that_were_left_out_are_the_grids(load, tmp_path):
    flight = load().mission.flight
    assert flight.geofence == ((-100, -50), (100, -50), (100, 200), (-100, 200))
    assert (flight.max_altitude_m, flight.budget_m) == (100, 900)
    load({"z": AXES["z"] + 25})
    flight = load_scenario(tmp_path / "scene.yaml", {"flight": None}).mission.flight
    assert (flight.min_altitude_m, flight.max_altitude_m) == (55, 120)
    assert load(flight={"geofence_radius_m": 50}).mission.flight.geofence is None


def test_the_drone_stays_above_the_grids_lowest_level(load):
    assert load(flight={"min_altitude_m": 20}).mission.flight.min_altitude_m == 30


def test_losses_in_place_of_gains_are_refused(load):
    with pytest.raises(InputError, match="a loss is a negative gain"):
        load({"gain_db": -GAINS / 2})


@pytest.mark.parametrize(
    "blocks, same",
    [
        (BLOCKS[::-1], True),
        (BLOCKS[1:], False),
        ([*BLOCKS, (80, 0, 80.5, 0.5, 40)], False),
        ([(-45, 95, 45, 110, 23), *BLOCKS[1:]], False),
        ([(-44, 95, 46, 110, 22), *BLOCKS[1:]], False),
    ],
    ids=["reordered", "one gone", "a mast more", "taller", "moved"],
)
def test_a_map_is_refused_once_its_city_has_changed(load, scene, blocks, same):
    remembered = {"city_corners": corners(load_scenario(scene()).city)}
    with nullcontext() if same else pytest.raises(InputError, match="the city has changed"):
        load(remembered, blocks=blocks)


def test_a_map_knows_its_city_in_gazebos_world(load, scene, tmp_path):
    city = load_scenario(scene()).city
    export(tmp_path / "town.sdf", city, None)
    assert load({"city_corners": corners(city)}, city="town.sdf").radio_map


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"users": [[-10, 126, 1.5]]}, r"users\[0\]: .*no node there.*\[-10, 125, 1.5\], is 1.0 m"),
        ({"base_station": [0, 0, 12]}, r"base_station: .*no node there"),
        ({"flight": {"max_altitude_m": 101}}, "flight.max_altitude_m: 101 is above .* 100 m"),
        ({"flight": {"min_altitude_m": 110}}, "flight.min_altitude_m: 110 is above"),
        ({"flight": {"min_altitude_m": 15, "max_altitude_m": 20}}, "max_altitude_m: 20 is under"),
        ({"flight": {"geofence_radius_m": 51}}, "geofence_radius_m: reaches beyond .* -50 to 200"),
        ({"flight": {"geofence": [[-9, -9], [101, -9], [0, 99]]}}, "flight.geofence: reaches"),
        ({"flight": {"start": [-120, 0, 40]}}, r"flight.start: .*\[-120, 0\], is outside"),
        ({"flight": {"start": [0, 0, 110]}}, "grid: start is at 110 m"),
        ({"channel": {"preset": "3gpp_uma_av"}}, "channel: a map .*give only one"),
        ({"channel": {"map": "absent.npz"}}, "channel.map: .*absent.npz: no such file"),
        ({"channel": {"map": "~nobody9/a.npz"}}, "channel.map: .*a.npz: no such file"),
        ({"channel": {"link_gain_db": {"user2": 3}}}, "link_gain_db: .*did you mean 'user_2'"),
    ],
)
def test_a_scenario_that_the_map_cannot_serve(load, changes, words):
    with pytest.raises(InputError, match=f"scene.yaml: .*{words}"):
        load(**changes)


@pytest.mark.parametrize(
    "arrays, words",
    [
        ({"format": 2}, "format: 2 is not known"),
        ({"format": None}, "format: missing"),
        ({"format": "1"}, "format: expected real numbers"),
        ({"nodes": None}, "nodes: missing"),
        ({"nodes": NODES[:, :2]}, "nodes: expected .*rows of 3"),
        ({"nodes": NODES * np.nan}, "nodes: must be finite"),
        ({"nodes": NODES.astype(object)}, "nodes: holds pickled objects"),
        ({"extra": {"a": 1}}, "extra: holds pickled objects"),
        ({"y": AXES["y"][::-1]}, "y: must rise"),
        ({"x": 5.0}, "x: expected 2 to"),
        ({"gain_db": GAINS.transpose(0, 3, 2, 1)}, r"gain_db: expected .*\(5, 8, 51, 41\)"),
        ({"gain_db": GAINS + 0j}, "gain_db: expected real numbers"),
        ({"gain_db": np.where(GAINS < -90, np.nan, GAINS)}, "gain_db: has NaN"),
        ({"gain_db": -2 * GAINS}, "gain_db: .* is absurd"),
    ],
)
def test_a_map_with_the_wrong_content(load, arrays, words):
    with pytest.raises(InputError, match=f"channel.map: .*map.npz: {words}"):
        load(arrays)


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("sprung"),)


def huge(good):
    """A header that promises 80 GB, with nothing behind it."""
    data = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(good)) as old, zipfile.ZipFile(data, "w") as new:
        for name in set(old.namelist()) - {"gain_db.npy"}:
            new.writestr(name, old.read(name))
        with new.open("gain_db.npy", "w") as member:
            header = {"descr": "<f8", "fortran_order": False, "shape": (10, 1000, 1000, 1000)}
            npy.write_array_header_1_0(member, header)
    return data.getvalue()


@pytest.mark.parametrize(
    "spoil, words",
    [
        (lambda good: b"", "damaged"),
        (lambda good: good[: len(good) // 2], "damaged"),
        (lambda good: good[:200_000] + b"bad sector" + good[200_010:], "damaged"),
        (lambda good: pickle.dumps(Trap()), "a pickle"),
        (huge, "10,000,000,000 values is over the limit"),
    ],
)
def test_a_damaged_pickled_or_huge_file(cli, scene, tmp_path, spoil, words):
    path = write_test_map(tmp_path / "map.npz")
    path.write_bytes(spoil(path.read_bytes()))
    said = cli("run", scene(channel={"map": "map.npz"}))
    assert (said.status, said.err.count("\n")) == (2, 1) and not Path("sprung").exists()
    assert "map.npz" in said.err and words in said.err


def test_a_user_moves_only_to_a_node_of_the_map(load):
    emulator, corner = load().emulator(), grid_points()[0, 0, 0]
    with pytest.raises(ValueError, match=r"no node there; the nearest, \[20, 120, 1.5\], is 2.0 m"):
        emulator.move("user_1", np.array([22, 120, 1.5]))
    assert emulator.mean_gain_db(corner) == pytest.approx(GAINS[ORDER, 0, 0, 0])
    emulator.move("user_1", np.array(SPARE))
    assert emulator.mean_gain_db(corner)[1] == pytest.approx(GAINS[1, 0, 0, 0])
