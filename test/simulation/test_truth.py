"""The judge of every other test must itself be able to say no."""

import math

import numpy as np
import pytest

from uav_relay import load_scenario
from uav_relay.simulation.truth import Truth

LIMITS = {"sample_hz": 1, "climb_mps": 3, "descent_mps": 2, "budget_m": 100, "budget_s": 20}


def judge(path, points):
    scenario, track = load_scenario(path), np.array(points, float)
    return Truth(scenario, scenario.emulator(), track, track[-1])


@pytest.mark.parametrize(
    "points, flight, broken",
    [
        ([(0, 0, 31), (9, 0, 33), (9, 0, 31)], {}, []),
        ([(0, 0, 31), (0, 0, 29.9)], {}, ["floor"]),
        ([(0, 0, 119), (0, 0, 120.1)], {}, ["ceiling"]),
        ([(0, 0, 40), (10.1, 0, 40)], {}, ["speed"]),
        ([(0, 0, 40), (0, 0, 43.1), (0, 0, 41)], {}, ["climb", "descent"]),
        ([(0, 0, 40), (2, 0, 40), (0, 0, 40)], {"accel_mps2": 3}, ["acceleration"]),
        ([(9 * step, 0, 40) for step in range(13)], {}, ["budget_m"]),
        ([(0, 0, 40)] * 22, {}, ["budget_s"]),
        ([(0, 0, 40), (9, 0, 40)], {"geofence_radius_m": 8}, ["geofence"]),
    ],
)
def test_each_broken_limit_is_named(scene, points, flight, broken):
    assert judge(scene(flight=LIMITS | flight), points).broken_limits() == broken


@pytest.mark.parametrize("height, hits", [(44, 2), (46, 0)])
def test_each_entry_into_a_building_is_a_hit(scene, height, hits):
    there_and_back = [(x, 50, height) for x in (20, 35, 45, 60, 70, 45, 20, 10)]
    assert judge(scene(), there_and_back).hits == hits


@pytest.mark.parametrize("point, loss_db", [((0, 125, 101.5), 0), ((0, 25, 31.5), 30)])
def test_the_value_is_the_rate_on_the_mean_channel(scene, point, loss_db):
    truth = judge(scene(users=[[0, 125, 1.5]], radio={"base_power_dbm": 60}), [point])
    gain_db = -46.53 - 20 * math.log10(math.dist(point, (0, 125, 1.5))) - loss_db
    assert truth.value == pytest.approx(math.log2(1 + 10 ** ((30 + gain_db + 60) / 10)))
    assert truth.full_los == (not loss_db)


@pytest.mark.parametrize("body_m, hits", [(0, 0), (0.7, 1)])
def test_a_wall_that_stops_the_drones_body_is_hit(scene, body_m, hits):
    scenario = load_scenario(scene())
    track = np.array([[east, 50, 35] for east in (20, 25, 29.55, 29.55, 25)])
    assert Truth(scenario, scenario.emulator(), track, track[-1], body_m).hits == hits
