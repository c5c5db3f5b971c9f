"""Each step of the inference, against brute force."""

import numpy as np
import pytest
import shapely
from scipy import linalg, stats
from support.flights import MISSION, NODES, free_space, readings, track

from uav_relay.geometry.footprints import Footprints
from uav_relay.geometry.height_map import HeightMap
from uav_relay.onboard.belief.clearance import Clearance
from uav_relay.onboard.belief.evidence import Evidence
from uav_relay.onboard.belief.gaussians import offsets_between
from uav_relay.onboard.belief.loss import Loss, LossFit, Z, cells
from uav_relay.onboard.belief.motion import Claims
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.belief.regression import Normal, regress
from uav_relay.onboard.belief.shadows import Kernel, Shadows
from uav_relay.onboard.belief.stretches import Stretches
from uav_relay.onboard.belief.whereabouts import Locator
from uav_relay.onboard.mission import Known

SEEDS = pytest.mark.parametrize("seed", range(3))


@SEEDS
def test_the_regression_is_the_whole_models_posterior_and_evidence(seed):
    rng = np.random.default_rng(seed)
    own_terms, shared_terms = rng.normal(size=(1, 3, 9, 4)), rng.normal(size=(3, 9, 5))
    target = rng.normal(size=(1, 3, 9))
    own, shared = (
        Normal(rng.normal(size=shape), rng.uniform(0.3, 3, shape)) for shape in ((2, 3, 4), (2, 5))
    )
    for_each, for_all, log = regress(own_terms, shared_terms, target, own, shared)
    terms, expected = np.hstack([linalg.block_diag(*own_terms[0]), np.vstack(shared_terms)]), []
    for k in range(2):
        mean, spread = (
            np.append(own.mean[k], shared.mean[k]),
            np.append(own.spread[k], shared.spread[k]),
        )
        covariance = terms * spread**2 @ terms.T + np.eye(27)
        moved = spread**2 * (terms.T @ np.linalg.solve(covariance, target.ravel() - terms @ mean))
        assert np.append(for_each[k], for_all[k]) == pytest.approx(mean + moved)
        expected.append(stats.multivariate_normal(terms @ mean, covariance).logpdf(target.ravel()))
    assert np.diff(log) == pytest.approx(np.diff(expected))


@SEEDS
def test_the_shadows_are_those_of_rejection_sampling(seed):
    rng = np.random.default_rng(seed)
    points = rng.uniform((60, -60, 30), (180, 60, 90), (12, 3))
    kernel, clear = (
        Kernel(NODES[:1], np.zeros(1), 0.5, Priors()),
        points[:6, 1] + rng.normal(0, 20, 6) > 0,
    )
    expected, lucks = rng.normal(0, 0.5, (1, 12)), rng.standard_normal((2, 20_000, 1, 6))
    likelihood = ((Z > 0) == clear[:, None])[None].astype("f")
    shadows = Shadows(points[:6], kernel, expected[:, :6], likelihood, np.zeros((1, 6), bool))
    added, left = shadows.at(points[6:], lucks[0])
    found = (expected[:, 6:] + added + left * lucks[1])[:, 0]
    drawn = rng.multivariate_normal(expected[0], kernel(points, points)[0], 1_000_000)
    kept = drawn[((drawn[:, :6] > 0) == clear).all(axis=1), 6:]
    assert len(kept) > 400
    assert (found > 0).mean(axis=0) == pytest.approx((kept > 0).mean(axis=0), abs=0.05)
    assert found.std(axis=0) == pytest.approx(kept.std(axis=0), abs=0.08)


def test_a_users_place_is_the_posterior_on_a_fine_grid():
    mission, priors = MISSION.model_copy(update={"links": ("base", "a")}), Priors()
    points, rng = track()[:130], np.random.default_rng(0)
    heard = readings(points, rng.normal(free_space(points)[:, :2], 2))
    clearance, seen = Clearance(mission, priors), Stretches.of(heard, np.ones(len(points)))
    evidence = Evidence(seen, mission, clearance, 2.0, Loss(20, 5, 2), 3.0)
    grid = np.mgrid[-100:500:8, -300:400:8, 2:3].reshape(3, -1).T.astype(float)
    distance, levels = np.hypot(*grid.T[:2]), evidence.levels_db
    base = evidence.of([0], NODES[:1])[0, 0, 0] * stats.norm.pdf(levels, -82, 10)
    level = base @ stats.norm.pdf(levels - levels[:, None], -4, 9)
    weight = evidence.of([1], grid)[0, 0] @ level * stats.lognorm.pdf(distance, np.log(2), 0, 330)
    weight /= distance

    locator, ends, drawn = Locator(mission, priors, clearance), None, []
    for _ in range(40):
        ends = locator.locate(evidence, Claims.of(mission, priors, clearance), ends, rng).ends
        drawn.append(ends[:, 1, :2])
    for axis, values in enumerate(np.vstack(drawn[3:]).T):
        for share in (0.2, 0.5, 0.8):
            below = weight[grid[:, axis] < np.quantile(values, share)].sum() / weight.sum()
            assert below == pytest.approx(share, abs=0.08)


@pytest.mark.parametrize(("edge_db", "depth_db"), [(26, 0), (5, 14)])
def test_the_loss_is_found_from_its_own_draws(edge_db, depth_db):
    rng = np.random.default_rng(0)
    expected = rng.uniform(-1, 1, 3000)
    z = rng.normal(expected)
    residual_db = rng.normal((z < 0) * (depth_db * z - edge_db), 2)
    found = LossFit(Priors(), 24).fit(cells(expected, residual_db), z > 99, np.ones(3000), 2)
    assert (found.edge_db, found.depth_db) == pytest.approx((edge_db, depth_db), abs=1.5)


def test_a_rays_margin_over_the_map_has_the_sign_of_true_sight():
    rng = np.random.default_rng(0)
    corners = rng.uniform(20, 200, (25, 2)) * rng.choice([-1, 1], (25, 2))
    city = Footprints(shapely.box(*corners.T, *(corners.T + 18)), rng.uniform(10, 60, 25))
    known = Known(city=HeightMap.of(city, city.bounds, np.zeros(2)))
    clearance = Clearance(MISSION.model_copy(update={"known": known}), Priors())
    points, end = rng.uniform((-150, -150, 20), (150, 150, 90), (600, 3)), NODES[:1]
    [margin] = clearance.margin(end.T[..., None], offsets_between(end, points))
    blocked = city.blocked(np.tile(end, (600, 1)), points)
    assert 0.15 < blocked.mean() < 0.85 and ((margin < 0) == blocked).mean() > 0.95


@pytest.mark.parametrize("distance_m", range(300, 700, 35))
def test_a_tower_anywhere_along_a_long_ray_blocks_it(distance_m):
    city = Footprints([shapely.box(distance_m, -15, distance_m + 30, 15)], [200])
    known = Known(city=HeightMap.of(city, city.bounds, np.zeros(2)))
    clearance = Clearance(MISSION.model_copy(update={"known": known}), Priors())
    end, point = NODES[:1], np.array([[750.0, 0, 120]])
    assert clearance.margin(end.T[..., None], offsets_between(end, point)) < -1
