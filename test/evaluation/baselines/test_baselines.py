import csv

import numpy as np
import pytest
import shapely
from support.radio_maps import free_space, grid_points, write_test_map
from support.scenes import FOUR_USERS

from uav_relay import load_scenario, make_objective
from uav_relay.evaluation import schemes
from uav_relay.evaluation.baselines.relaxed_geometry import shadow
from uav_relay.evaluation.baselines.statistical import fit_curve, los_probability
from uav_relay.formats.exports.city_files import export
from uav_relay.geometry.footprints import Footprints


@pytest.mark.parametrize(
    "channel",
    [
        {},
        {"nlos_loss_db": 4},
        {"antenna": "dipole"},
        {"airframe_db": 12},
        {"link_gain_db": {"base": 9, "user_2": -6}},
        {"preset": "3gpp_uma_av"},
    ],
)
def test_exhaustive_search_matches_trying_every_point(scene, channel):
    path = scene(
        base_station=[0, 0, 38],
        channel=channel,
        flight={"max_altitude_m": 85, "geofence_radius_m": 160},
    )
    scenario = load_scenario(path)
    points = np.mgrid[-160:161:5, -160:161:5, 30:86:5].reshape(3, -1).T * 1.0
    points = points[(np.hypot(*points.T[:2]) < 159.9) & ~scenario.city.inside(points)]
    clear = ~np.column_stack(
        [scenario.city.blocked(np.tile(node, (len(points), 1)), points) for node in scenario.nodes]
    )
    gains = scenario.emulator().mean_gain_db(points, clear)
    values, full_los = make_objective(scenario.mission).value(gains), clear.all(axis=1)
    assert schemes.optimum(scenario) == pytest.approx(values.max())
    assert schemes.full_los_optimum(scenario) == pytest.approx(values[full_los].max())
    assert schemes.place(scenario, "exhaustive_2d")[1].value == pytest.approx(
        values[full_los & (points[:, 2] == 80)].max()
    )


@pytest.mark.parametrize("suite", ["paper", "field", "traced"])
@pytest.mark.slow
def test_exhaustive_search_matches_a_separate_implementation(shared, suite):
    folder = shared / "suites" / suite
    with (folder / "optimum.csv").open() as file:
        rows = list(csv.DictReader(file))
    # On a formula, that implementation allows no blocked link.
    best = schemes.optimum if suite == "traced" else schemes.full_los_optimum
    ratios = [
        best(load_scenario(folder / f"{r['scenario']}.yaml")) / float(r["bps_per_hz"]) for r in rows
    ]
    assert ratios == pytest.approx([1] * len(rows), abs=0.005)


@pytest.mark.slow
def test_the_optimum_in_mbps_matches_a_separate_implementation(shared):
    folder = shared / "suites" / "district"
    with (folder / "optimum.csv").open() as file:
        rows = list(csv.DictReader(file))[::5]
    assert {row["scenario"].split("-")[1] for row in rows} == {"demand", "balancing"}
    for row in rows:
        scenario = load_scenario(folder / f"{row['scenario']}.yaml")
        mbps = scenario.mission.radio.mbps(schemes.optimum(scenario))
        assert mbps == pytest.approx(float(row["mbps"]), rel=1e-4)


@pytest.mark.parametrize("kind", ["town.geojson", "town.obj"])
def test_on_a_map_the_optimum_is_the_best_safe_point_even_in_shadow(scene, tmp_path, kind):
    if kind == "town.obj":
        pytest.importorskip("open3d", reason="the mesh extra is not installed")
        export(tmp_path / kind, load_scenario(scene()).city, None)
    points = grid_points()
    gains = free_space(points)
    peaks = {
        (40, 50, 40): 40,  # in the tower
        (50, 45, 30): 39,  # on its wall
        (-95, 0, 50): 38,  # outside the fence
        (0, 50, 90): 37,  # above the ceiling
        (55, 45, 30): 30,  # safe, and hidden from the users
    }
    for peak, extra_db in peaks.items():
        gains[:, (points == peak).all(axis=-1)] += extra_db
    write_test_map(tmp_path / "map.npz", gain_db=gains)
    flight = {"max_altitude_m": 85, "geofence": [[-90, -9], [90, -9], [90, 190], [-90, 190]]}
    path = scene(city=kind, channel={"map": "map.npz"}, flight=flight)
    truth = schemes.place(load_scenario(path), "exhaustive_3d")[1]
    assert truth.end.tolist() == [55, 45, 30] and not truth.full_los
    base_db = -43.3 - 20 * np.log10(np.linalg.norm([55, 45, 20])) + 30
    assert truth.value == pytest.approx(np.log2(1 + 10 ** ((base_db + 96.02) / 10)))
    wary = load_scenario(path, {"flight.clearance_m": 6})
    assert schemes.place(wary, "exhaustive_3d")[1].value < truth.value / 2
    assert schemes.place(wary, "exhaustive_2d")[1].end[2] == 80


def test_a_shadow_polyhedron_is_what_the_building_hides():
    rng, node = np.random.default_rng(0), np.array([-40.0, 5, 2])
    hull = shapely.convex_hull(shapely.multipoints(rng.uniform(0, 30, (9, 2))))
    points = rng.uniform((-60, -80, 3), (150, 120, 90), (3000, 3))
    inside = (np.column_stack([points, np.ones(3000)]) @ shadow(hull, 25, node).T < 0).all(axis=1)
    assert (
        inside.any()
        and (inside == Footprints([hull], [25]).blocked(np.tile(node, (3000, 1)), points)).all()
    )


def test_relaxed_geometry_ends_clear_and_near_the_optimum(scene):
    scenario = load_scenario(scene(radio={"base_power_dbm": 30}))
    truth = schemes.place(scenario, "relaxed_geometry")[1]
    assert truth.full_los and truth.value > 0.97 * schemes.full_los_optimum(scenario)


def test_the_los_curve_follows_the_map():
    scenario, rng = load_scenario(FOUR_USERS), np.random.default_rng(5)
    sites = (scenario.nodes.mean(axis=0) + rng.uniform(-300, 300, (3000, 3))) * (1, 1, 0) + (
        0,
        0,
        1.5,
    )
    sites = sites[~scenario.city.inside(sites)]
    angle, curve = rng.uniform(0, 2 * np.pi, len(sites)), fit_curve(scenario, 1.5)
    for degrees in (10, 30, 60):
        rays = np.column_stack(
            [np.cos(angle), np.sin(angle), np.full_like(angle, np.tan(np.radians(degrees)))]
        )
        share = 1 - scenario.city.blocked(sites, sites + 150 * rays).mean()
        assert los_probability(degrees, *curve) == pytest.approx(share, abs=0.12)
