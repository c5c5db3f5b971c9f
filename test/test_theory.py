import numpy as np
import pytest

from uav_relay import load_scenario, make_planner, run, theory
from uav_relay.core.vectors import unit
from uav_relay.link.objectives import Balancing, SumRate
from uav_relay.link.radio import Radio
from uav_relay.onboard.planners.equipotential.surface_patch import Patch

BASE = np.array([0.0, 0, 20])
USERS = np.array([[200.0, 10, 0], [220, -25, 0], [185, 30, 0]])
NODES = np.vstack([BASE, USERS])


def gains(points):
    return -46.53 - 20 * np.log10(np.linalg.norm(points[..., None, :] - NODES, axis=-1))


def balancing(base_watts):
    return Balancing(Radio(uav_power_dbm=30, base_power_dbm=30 + 10 * np.log10(base_watts)))


def imbalance(objective, points):
    return np.subtract(*objective.sides(gains(points)))


@pytest.mark.parametrize(
    "base_watts, exists", [(0.3, True), (2, True), (1e4, False), (1e-5, False)]
)
def test_the_existence_condition_finds_a_crossing(base_watts, exists):
    ends, objective = np.array([[0, 0, 40], [*USERS.mean(axis=0)[:2], 40]]), balancing(base_watts)
    assert theory.surface_exists(objective, *gains(ends)) == exists
    assert np.diff(imbalance(objective, np.linspace(*ends, 500)) > 0).any() == exists


@pytest.mark.parametrize("base_watts", [0.05, 1, 3])
def test_the_sides_balance_on_the_sphere(base_watts):
    sphere = theory.balancing_surface(BASE, USERS, base_watts, 1)
    rays = np.random.default_rng(0).standard_normal((50, 3))
    points = sphere.centre + sphere.radius * rays / np.linalg.norm(rays, axis=1, keepdims=True)
    assert np.abs(imbalance(balancing(base_watts), points)).max() < 1e-9


def test_the_plane_and_the_empty_case():
    plane = theory.balancing_surface(BASE, USERS, 1 / 3, 1)
    points = np.random.default_rng(0).uniform(-200, 200, (50, 3))
    points += np.outer(plane.offset - points @ plane.normal, plane.normal)
    assert np.abs(imbalance(balancing(1 / 3), points)).max() < 1e-9
    assert theory.balancing_surface(BASE, USERS, 100, 1) is None
    assert (
        imbalance(balancing(100), np.random.default_rng(0).uniform(-50, 300, (5000, 3))).min() > 0
    )


def total_variance(offsets):
    rows = np.column_stack([np.ones(len(offsets)), offsets])
    return 25 * np.trace(np.linalg.inv(rows.T @ rows))


def test_the_alternating_spiral_reaches_the_variance_bound_and_nothing_beats_it():
    bound, pattern = theory.variance_bound(100, 20, 5), theory.spiral_pattern(100, 20)
    assert total_variance(pattern) == pytest.approx(bound)
    assert np.linalg.norm(pattern, axis=1).max() == pytest.approx(1.28 * 20, rel=0.01)
    assert 1 < total_variance(theory.spiral_pattern(100, 20, "helix")) / bound < 1.12
    for rays in np.random.default_rng(0).standard_normal((50, 100, 3)):
        assert total_variance(20 * rays / np.linalg.norm(rays, axis=1, keepdims=True)) >= bound


@pytest.mark.parametrize("quadratic", [False, True])
def test_the_mse_bound_holds_on_a_curved_channel(quadratic):
    rng, pattern = np.random.default_rng(0), theory.spiral_pattern(60, 18)
    readings = 0.0035 / 2 * (pattern**2).sum(axis=1)[:, None] + rng.normal(0, 5, (60, 20_000))
    fit = np.linalg.lstsq(np.column_stack([np.ones(60), pattern]), readings, rcond=None)[0]
    mse = np.mean((fit[0] + 20 * fit[1] - 0.0035 / 2 * 20**2) ** 2)
    assert (
        theory.mse_bound(60, 18, 20, 5, curvature=0) * 0.97
        < mse
        < theory.mse_bound(60, 18, 20, 5, quadratic=quadratic)
    )


@pytest.mark.parametrize(
    "reach, table", [(10, (17, 16, 15, 14)), (20, (20, 18, 17, 16)), (30, (21, 20, 18, 17))]
)
def test_the_best_radius_is_the_papers_and_the_bounds_minimum(reach, table):
    radii = np.arange(5, 40, 0.01)
    for samples, printed in zip((40, 60, 80, 100), table):
        best = theory.best_radius(samples, reach, 5)
        assert best == pytest.approx(printed, abs=1)
        assert best == pytest.approx(
            radii[theory.mse_bound(samples, radii, reach, 5, quadratic=True).argmin()], abs=0.01
        )


def test_the_kkt_system_agrees_with_the_closed_form():
    objective, point, q = SumRate(Radio()), np.array([170.0, 5, 40]), np.array([0.3, 0.1, 1])
    problem = theory.Allocation(
        backhaul=lambda g: np.log2(1 + g),
        utility=lambda p, g: np.log2(1 + p * g).sum(),
        constraints=lambda p, g: np.append(p.sum() - 1, -p),
    )

    def snr(x):
        return np.append(*objective.snr(gains(x)))

    def slope(function):
        return (
            np.array([function(point + h) - function(point - h) for h in np.eye(3) * 1e-3]).T / 2e-3
        )

    direction, p_rate, multiplier_rate = theory.perturbation(
        problem, snr(point), slope(snr), q, [0.3] * 3
    )
    normal = slope(lambda x: imbalance(objective, x))
    assert direction == pytest.approx(unit(np.cross(normal, q)), abs=1e-4)
    assert p_rate == pytest.approx(
        slope(lambda x: objective.power_split(gains(x))) @ direction, abs=1e-5
    )

    def price(x):  # one over the water level
        return 1 / np.log(2) / (objective.power_split(gains(x)) + 1 / snr(x)[1:]).min()

    assert multiplier_rate[0] == pytest.approx(slope(price) @ direction, rel=1e-2)

    # On the surface, the planner's own direction is the same one.
    line = np.linspace([0, 0, 40], point, 200_001)
    point = line[np.abs(imbalance(objective, line)).argmin()]
    direction = theory.perturbation(problem, snr(point), slope(snr), q, [0.3] * 3)[0]
    assert direction == pytest.approx(
        Patch(objective, gains(point), slope(gains)).along(q), abs=1e-3
    )


def test_a_literal_flight_is_shorter_than_the_path_length_bound(scene):
    sphere = theory.balancing_surface(
        [0, 0, 10], [[-10, 125, 1.5], [12, 130, 1.5], [0, 145, 1.5]], 1, 1
    )
    start = sphere.centre + sphere.radius * np.array([0, -0.4, 0.84**0.5])
    flight = {"start": start.tolist(), "max_altitude_m": 400, "budget_m": 1e5, "budget_s": 1e4}
    literal = {"equipotential": {"literal": True}}
    path = scene(
        objective="balancing", radio={"base_power_dbm": 30}, flight=flight, planners=literal
    )
    result = run(load_scenario(path), "equipotential")
    assert result.status.value == "converged"
    assert result.track.length_m < theory.path_length_bound(start[2], sphere.radius, 25)
    assert theory.path_length_bound(100, 50, 0) == pytest.approx(150 * np.pi)


def test_auto_flies_the_ring_of_the_best_radius(scene):
    mission = load_scenario(scene(planners={"equipotential": {"radius_m": "auto"}})).mission
    ring = np.hypot(*theory.spiral_pattern(100, theory.best_radius(100, 20, 2.24))[0, ::2])
    assert make_planner("equipotential", mission).radius_m == pytest.approx(ring)
