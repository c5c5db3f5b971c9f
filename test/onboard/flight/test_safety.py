"""The guard and the vehicles against planners that do their worst."""

import numpy as np
import pytest
import shapely
from campaign.flight import Reckless

from uav_relay import Mission, Phase, Reference, load_scenario, run
from uav_relay.onboard.flight.command_checker import CommandChecker
from uav_relay.onboard.flight.flight_limits import smooth
from uav_relay.onboard.flight.superposer import Superposer
from uav_relay.onboard.limits import Flight
from uav_relay.onboard.signals import Command
from uav_relay.simulation.vehicle import Vehicle

LIMITS = {"climb_mps": 3, "descent_mps": 2, "accel_mps2": 3}
MISSION = Mission(
    base_station=(0, 0, 5), links=("base", "a"), flight=LIMITS | {"geofence_radius_m": 200}
)
HERE, STILL = np.array([0.0, 0, 50]), np.zeros(3)


def clearance(city, track):
    across = shapely.distance(city.polygons[:, None], shapely.points(track[:, :2]))
    return np.hypot(across, np.maximum(track[:, 2] - city.heights[:, None], 0)).min()


@pytest.mark.parametrize("seed", range(6))
def test_no_planner_can_break_a_limit_or_come_near_a_building(scene, seed):
    rng = np.random.default_rng(seed)
    corners = [
        c
        for c in rng.uniform(-170, 170, (70, 2)).tolist()
        if np.hypot(c[0] + 12, c[1] + 12) > 40 and c[1] < 90
    ]
    blocks = [(x, y, x + 25, y + 25, rng.uniform(25, 100)) for x, y in corners]
    fence = [[-150, -150], [150, -150], [150, 150], [0, 60], [-150, 150]]
    flight = {"geofence": fence, "max_altitude_m": 70, "budget_m": 2000, "budget_s": 240}
    scenario = load_scenario(scene(blocks=blocks, field=True, flight=flight))
    planner = Reckless(scenario.mission)
    planner.seed = seed
    result = run(scenario, planner)
    assert result.track.length_m > 500 and result.truth.broken_limits() == []
    assert 3 <= clearance(scenario.city, result.track.position) < 8


@pytest.mark.parametrize("spiral", ["helix", "alternating"])
def test_the_spiral_is_smooth_about_any_axis_and_keeps_above_the_floor(spiral):
    superposer, vehicle, track = Superposer(MISSION), Vehicle(MISSION.flight, HERE), []
    for step in range(900):
        axis = np.array([(0, -1, 0), (0, 1, 0), (0, 0, 1), (1, 1, 0)][step // 100 % 4], float)
        reference = Reference(
            vehicle.t, np.array([0, 0, 33.0]), radius_m=20, axis=axis, spiral=spiral
        )
        vehicle.step(superposer.step(vehicle.t, vehicle.position, reference))
        track.append(vehicle.position)
    track = np.array(track)
    assert np.linalg.norm(np.diff(track, 2, axis=0), axis=1).max() * 3.2**2 < 3 + 1e-6
    assert track[:, 2].min() >= 30 - 1e-9 and np.ptp(track[100:], axis=0).min() > 10


@pytest.mark.parametrize(
    "reference, cause",
    [
        (lambda t: None, "no reference"),
        (lambda t: Reference(t - 5, HERE + 50), "stale"),
        (lambda t: Reference(t, HERE * np.nan), "not finite"),
        (lambda t: Reference(t, HERE, radius_m=np.inf), "absurd"),
        (lambda t: Reference(t, HERE + 50, Phase.HOLD), ""),
    ],
)
def test_bad_input_brings_the_drone_to_a_stop(reference, cause):
    superposer, vehicle = Superposer(MISSION), Vehicle(MISSION.flight, HERE)
    for step in range(40):
        wanted = (
            Reference(vehicle.t, np.array([150.0, 0, 50])) if step < 20 else reference(vehicle.t)
        )
        vehicle.step(superposer.step(vehicle.t, vehicle.position, wanted))
    assert 30 < vehicle.position[0] < 70 and np.abs(vehicle.velocity).max() < 1e-9
    assert cause in superposer.fault


def test_far_outside_the_geofence_a_vehicle_holds():
    checker, here = CommandChecker(MISSION), np.array([900.0, 0, 50])
    checker.take(Command(5, here + 0.02, STILL, STILL), 5, here)
    assert checker.setpoint(5, here) is None and "geofence" in checker.fault


@pytest.mark.parametrize(
    "points, fault",
    [(np.empty((0, 3)), ""), (np.full((9, 3), np.nan), "the range sensor is silent or blind")],
)
def test_an_empty_scan_is_all_clear_and_a_failed_one_is_none(points, fault):
    superposer = Superposer(
        Mission(base_station=(0, 0, 5), links=("base", "a"), flight={"range_sensor_m": 30})
    )
    superposer.see(0, HERE, points)
    superposer.step(0, HERE, Reference(0, HERE + 9))
    assert superposer.fault == fault


def test_a_vehicle_clamps_whatever_it_is_sent():
    rng = np.random.default_rng(0)
    for _ in range(300):
        checker, here = CommandChecker(MISSION), rng.uniform((-135, -135, 30), (135, 135, 120))
        command = Command(5, here + rng.uniform(-25, 25, 3), *rng.uniform(-10, 10, (2, 3)))
        checker.take(command, 5, here)
        goal = checker.setpoint(5.1, here)
        assert 30 <= goal.position[2] <= 120 and np.hypot(*goal.position[:2]) <= 200
        assert np.linalg.norm(goal.velocity) < 10.001 and -2.001 < goal.velocity[2] < 3.001
        assert np.linalg.norm(goal.acceleration) < 3.001
        assert checker.setpoint(5.8, here) is None and "stale" in checker.fault


def test_a_vehicle_starts_to_brake_when_the_next_command_is_overdue():
    checker = CommandChecker(MISSION)
    checker.take(Command(5, HERE, np.array([9.0, 0, 0]), STILL), 5, HERE)
    speeds = [checker.setpoint(5 + age, HERE).velocity[0] for age in (0.3, 0.46, 0.69)]
    assert speeds == pytest.approx([9, 9, 9 - 3 * (0.69 - 1 / 3.2 - 0.15)])


def test_a_superposer_that_starts_in_flight_brakes_from_the_speed_that_it_finds():
    superposer, east = Superposer(MISSION), np.array([10.0, 0, 0])
    for t in (0, 1 / 3.2):
        command = superposer.step(t, HERE + east * t, None)
    assert command.velocity == pytest.approx([10 - 3 / 3.2, 0, 0])


def test_after_an_outage_the_superposer_does_not_take_the_braking_for_speed():
    superposer, vehicle = Superposer(MISSION), Vehicle(MISSION.flight, HERE)
    for _ in range(20):
        command = superposer.step(vehicle.t, vehicle.position, Reference(vehicle.t, HERE + 60))
        vehicle.step(command)
    for _ in range(16):
        vehicle.step(command)
    assert not vehicle.velocity.any()
    assert not superposer.step(vehicle.t, vehicle.position, None).velocity.any()


def test_a_vehicles_setpoint_does_not_trail_the_commands():
    """They speed up evenly, so the true motion is a parabola through their positions."""
    flight = Flight(accel_mps2=2)
    dt, accel = flight.period_s, np.array([2.0, 0, 0])
    for k in range(1, 12):
        t = k * dt
        command = Command(t, accel * t**2 / 2, accel * (t + dt / 2), accel)
        for now in t + dt * np.array([0, 0.3, 0.99]):
            position, velocity, _ = smooth(command, now, flight)
            assert position == pytest.approx(accel * now**2 / 2, abs=2 * dt**2 / 8)
            assert velocity == pytest.approx(accel * now)
