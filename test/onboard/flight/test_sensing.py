"""The drone flies only where its range sensor has looked."""

import math

import numpy as np
import pytest
import shapely

from uav_relay import InputError, Mission, Phase, Reference, load_scenario
from uav_relay.geometry.footprints import Footprints
from uav_relay.onboard.flight.superposer import Superposer
from uav_relay.simulation.range_sensor import RangeSensor
from uav_relay.simulation.vehicle import Vehicle


def fly(blocks, start, goal, seconds, scans_until_s=math.inf, phase=Phase.EXPLORE, **flight):
    """The track, and its least distance from the blocks: west, south, east, north and height."""
    flight = {"range_sensor_m": 30, "accel_mps2": 4, "min_altitude_m": 10} | flight
    mission = Mission(base_station=(0, 0, 5), links=("base", "a"), flight=flight)
    city = Footprints([shapely.box(*block[:4]) for block in blocks], [b[4] for b in blocks])
    superposer, sensor = Superposer(mission), RangeSensor(city, mission.flight)
    vehicle, track = Vehicle(mission.flight, np.array(start, float)), []
    while (t := vehicle.t) < seconds:
        if t < scans_until_s:
            superposer.see(t, vehicle.position, sensor.scan(vehicle.position))
        reference = Reference(t, np.array(goal, float), phase)
        vehicle.step(superposer.step(t, vehicle.position, reference))
        track.append(vehicle.position)
    track = np.array(track)
    fine = np.linspace(track[:-1], track[1:], 10).reshape(-1, 3)
    across = shapely.distance(city.polygons[:, None], shapely.points(fine[:, :2]))
    return track, np.hypot(across, np.maximum(fine[:, 2] - city.heights[:, None], 0)).min()


@pytest.mark.parametrize("reach_m", [12, 25, 150])
@pytest.mark.parametrize("aside_m", [-0.15, 0.7, 2.1])
def test_a_thin_mast_is_given_its_clearance_at_any_speed(reach_m, aside_m):
    mast = (200, aside_m, 200.3, aside_m + 0.3, 99)
    flight = {"speed_mps": 30, "range_sensor_m": reach_m, "max_altitude_m": 41}
    track, nearest_m = fly([mast], (0, 0, 40), (260, 0, 40), 60, **flight)
    assert 3 <= nearest_m < 7 and track[-1, 0] == pytest.approx(260, abs=0.1)


@pytest.mark.parametrize("aside_m", [0, 0.6, 1.5, 2.5])
def test_a_mast_under_a_descent_is_given_its_clearance_too(aside_m):
    mast = (aside_m - 0.15, -0.15, aside_m + 0.15, 0.15, 50)
    assert fly([mast], (0, 0, 90), (0, 0, 20), 40, descent_mps=2)[1] > 2.7


def test_coarse_beams_slow_the_drone_to_what_they_are_sure_to_find():
    flight = {"range_sensor_step_deg": 2, "thinnest_obstacle_m": 0.4, "speed_mps": 20}
    track, nearest_m = fly([(90, 0, 90.4, 0.4, 99)], (0, 0, 40), (150, 0, 40), 40, **flight)
    speed = np.linalg.norm(np.diff(track, axis=0), axis=1).max() * 3.2
    assert nearest_m >= 3 and 4 < speed < math.sqrt(2 * 4 * (0.4 / math.radians(2) - 3))


@pytest.mark.parametrize("clearance_m, reach_m", [(12, 14), (25, 32), (50, 60)])
def test_a_wide_clearance_holds(clearance_m, reach_m):
    flight = {"clearance_m": clearance_m, "range_sensor_m": reach_m, "max_altitude_m": 45}
    _, nearest_m = fly([(90, -30, 120, 20, 99)], (0, 0, 40), (200, 0, 40), 60, **flight)
    assert 0.99 * clearance_m <= nearest_m < reach_m


def test_sight_counts_from_where_the_last_scan_was_taken():
    flight = {"scans_until_s": 10, "speed_mps": 20, "sample_hz": 1, "budget_m": 9000}
    track, _ = fly([(900, 0, 910, 9, 9)], (0, 0, 40), (800, 0, 40), 30, **flight)
    assert 15 < track[-1, 0] - track[8, 0] <= 30 - 3


@pytest.mark.parametrize("roof_m, ends_under_m", [(1, 31), (40, 50)])
def test_a_sensor_that_cannot_look_down_descends_only_where_it_has_looked(roof_m, ends_under_m):
    blind = {"range_sensor_elevation_deg": (-25, 25)}
    track, nearest_m = fly([(-2, -2, 2, 2, roof_m)], (0, 0, 60), (0, 0, 30), 150, **blind)
    assert nearest_m >= 3 and track[:, 2].min() < ends_under_m
    assert np.abs(track[:, :2]).max() > 10  # it had to look from the side


@pytest.mark.parametrize("view", [(-90, 90), (-30, 30)])
def test_one_scan_of_dust_does_not_trap_the_drone(view):
    flight = {"range_sensor_m": 30, "range_sensor_elevation_deg": view}
    mission = Mission(base_station=(0, 0, 5), links=("base", "a"), flight=flight)
    superposer, vehicle = Superposer(mission), Vehicle(mission.flight, np.array([0.0, 0, 40]))
    dust = vehicle.position + 2.5 * np.vstack([np.eye(3)[:2], -np.eye(3)[:2]])
    for step in range(60):
        t, position = vehicle.t, vehicle.position
        superposer.see(t, position, dust if step == 0 else dust[:0])
        vehicle.step(superposer.step(t, position, Reference(t, np.array([50.0, 0, 40]))))
    assert vehicle.position[0] == pytest.approx(50, abs=0.1)


def test_a_hover_does_not_circle_an_obstacle_beside_its_goal():
    wall = [(3, -1, 9, 1, 99)]
    track, _ = fly(wall, (-2, 0, 40), (0, 0, 40), 20, phase=Phase.HOVER)
    assert np.ptp(track[-20:], axis=0).max() < 0.05 and abs(track[-1, 1]) < 0.01


@pytest.mark.parametrize(
    "flight, words",
    [
        ({"clearance_m": 29}, "range_sensor_m must exceed clearance_m"),
        ({"range_sensor_step_deg": 4, "thinnest_obstacle_m": 0.3}, "only within 4.3 m"),
        ({"range_sensor_elevation_deg": [-7, 52]}, "only 3.7 m under the drone"),
        ({"range_sensor_elevation_deg": [5, 52]}, "with the level between them"),
    ],
)
def test_a_clearance_that_the_sensor_cannot_keep_is_refused(scene, flight, words):
    with pytest.raises(InputError, match=rf"scene\.yaml: flight: .*{words}"):
        load_scenario(scene(field=True, flight=flight))
