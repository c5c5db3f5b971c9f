"""Each belief against a sum over every case, or against another library."""

import itertools

import numpy as np
import pytest
from scipy import optimize, special, stats
from support.flights import MISSION, NODES, free_space, history, track

from uav_relay.onboard.belief import markov, shadow_map, skyline, stretches
from uav_relay.onboard.belief.channel_fit import ChannelFit
from uav_relay.onboard.belief.crowd import LEVELS_DB, Crowd
from uav_relay.onboard.belief.place_evidence import log_gaussian
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.belief.readings import Readings
from uav_relay.onboard.belief.shadow_chain import CLEAR_STATES, Profile, ShadowChain
from uav_relay.onboard.belief.shadow_map import draw_states
from uav_relay.onboard.belief.track_segments import summarise

SEEDS = pytest.mark.parametrize("seed", range(3))


def marginals(likelihood, prior, moves):
    """(n, states), by a sum over every path. `moves` has one matrix for each step."""
    n, states = likelihood.shape
    paths = np.array(list(itertools.product(range(states), repeat=n)))
    weight = prior[paths[:, 0]] * likelihood[np.arange(n), paths].prod(axis=1)
    for step, matrix in enumerate(moves):
        weight = weight * matrix[paths[:, step], paths[:, step + 1]]
    return np.array([np.bincount(column, weight, states) for column in paths.T]) / weight.sum()


@SEEDS
def test_smoothing_is_the_sum_over_every_path(seed):
    rng = np.random.default_rng(seed)
    prior, steps = rng.dirichlet(np.full(4, 3)), rng.integers(1, 4, 5)
    moves = markov.drift(rng.uniform(0.5, 2, 4).cumsum(), 1.0, prior)
    assert prior @ moves == pytest.approx(prior) and moves.sum(axis=1) == pytest.approx(1)
    likelihood = rng.random((6, 2, 4)).astype("f") ** 4
    found = markov.smooth(likelihood, prior, moves, steps)
    powers = [np.linalg.matrix_power(moves, n) for n in steps]
    for chain in range(2):
        expected = marginals(likelihood[:, chain], prior, powers)
        assert found[:, chain] == pytest.approx(expected, abs=1e-5)


def test_a_drift_has_the_spread_that_was_asked_for():
    values = np.arange(-30.0, 31)
    moves = markov.drift(values, 2.5, np.full(61, 1 / 61))
    assert np.sqrt(moves[30] @ values**2) == pytest.approx(2.5, rel=0.01)


@SEEDS
def test_the_shadow_chain_is_the_sum_over_every_path(seed):
    rng = np.random.default_rng(seed)
    points = track([[0, 0, 50], [9, 0, 50]], 3.01)
    clear_db = np.full((3, 1), -90.0)
    reading = clear_db - np.round(rng.uniform(-2, 20, (3, 1)))
    readings, priors = Readings.of(history(points, reading), 2.0), Priors()
    chain = ShadowChain(priors, 24.0)
    prior, moves = chain.chain(3.0)
    profile = chain.follow(readings, clear_db, 2.0, np.array([True]))

    error = reading - clear_db - profile.residual_db
    widths = np.append(np.zeros(CLEAR_STATES), np.gradient(profile.residual_db[CLEAR_STATES:]))
    sound = stats.norm.pdf(error, 0, np.sqrt(readings.noise_db**2 + widths**2 / 12))
    glitch = stats.norm.pdf(error, -priors.glitch_db, priors.glitch_db / 2)
    likelihood = (1 - priors.glitch) * sound + priors.glitch * glitch
    assert profile.states[0] == pytest.approx(marginals(likelihood, prior, [moves] * 2), abs=0.005)


@SEEDS
def test_the_chance_of_a_jump_is_the_sum_over_every_path(seed):
    gain = np.random.default_rng(seed).normal(0, 4, (10, 1))
    noise = np.ones_like(gain)
    found = stretches.Stretches(None, gain, noise, noise, noise * np.nan, None).jumps()
    first, again = stretches._FIRST_JUMP, stretches._NEXT_JUMP
    moves = np.array([[1 - first, first], [1 - again, again]])
    spreads = np.sqrt(2 + stretches._DRIFT_DB**2 + np.array([0, stretches._JUMP_DB**2]))
    likelihood = stats.norm.pdf(np.diff(gain, axis=0), 0, spreads)
    expected = marginals(likelihood, np.linalg.matrix_power(moves, 200)[0], [moves] * 8)
    assert found[:, 0] == pytest.approx(expected[:, 1], abs=1e-4)


@SEEDS
def test_a_places_evidence_is_scipys_normal_density(seed):
    rng = np.random.default_rng(seed)
    covariance = stats.wishart(20, np.eye(12), seed=rng).rvs()
    columns = rng.normal(0, 5, (12, 30))
    expected = stats.multivariate_normal(cov=covariance).logpdf(columns.T)
    assert np.ptp(log_gaussian(columns.astype("f"), covariance) - expected) < 1e-3


@SEEDS
def test_the_crowds_posterior_is_the_sum_over_every_users_place_and_level(seed):
    rng, crowd = np.random.default_rng(seed), Crowd(700.0, Priors())
    log = np.full((3, len(crowd.places), len(LEVELS_DB)), -np.inf, "f")
    cells = [(rng.integers(400, 460, 4), rng.choice(np.arange(12, 22), 4, False)) for _ in log]
    for user, cell in zip(log, cells):
        user[cell] = rng.normal(0, 1, 4)
    expected = np.zeros((3, 4))
    for picks in itertools.product(range(4), repeat=3):
        weight = np.exp(crowd.log_prior.astype(float))  # over common levels and crowds
        for user, (places, levels), k in zip(log, cells, picks):
            prior = np.outer(crowd.levels[:, levels[k]], crowd.crowds[:, places[k]])
            weight = weight * prior * np.exp(user[places[k], levels[k]])
        expected[range(3), picks] += weight.sum()
    found = np.array([user[cell] for user, cell in zip(crowd.posterior(log, shared=0), cells)])
    assert found == pytest.approx(expected / expected.sum(axis=1, keepdims=True), abs=2e-3)


def test_the_channel_fit_is_scipys_optimum_with_its_curvature():
    rng, points = np.random.default_rng(0), track()
    readings = Readings.of(history(points, rng.normal(free_space(points), 2)), 2.0)
    everywhere = np.ones(readings.gain_db.shape, bool)
    data = summarise(readings, everywhere, ~everywhere, 45.0)
    start = np.column_stack([NODES[:, :2] + rng.normal(0, 8, (4, 2)), np.full(4, -84.0)])
    start[0, :2] = 0
    spreads = np.array([[0.01, 0.01, 2], *[[20, 20, 4]] * 3])
    fit = ChannelFit(MISSION, Priors())
    fit.anchor(start, spreads[:, None] ** 2 * np.eye(3))
    for _ in range(30):
        fit.update(data)
    weight = 1 / (data.noise_db**2 / data.count + fit.shadowing_db**2 * data.crowding)
    precision, pull = fit._prior()
    root, mean = np.linalg.cholesky(precision).T, np.linalg.solve(precision, pull)
    fit.update(data)

    def errors(theta):
        misfit = np.sqrt(weight) * (data.gain_db - fit._model(theta, data.position)[0])
        return np.append(misfit, root @ (theta - mean))

    best = optimize.least_squares(errors, mean, x_scale="jac", method="lm")
    covariance = np.linalg.inv(best.jac.T @ best.jac)
    assert fit.nodes == pytest.approx(best.x[:16].reshape(4, 4)[:, :3], abs=0.3)
    doubt_m = np.sqrt(np.diag(covariance)[:16].reshape(4, 4)[:, :2].sum(axis=1))
    assert fit.doubt_m == pytest.approx(doubt_m, rel=0.03)
    assert (np.linalg.norm((fit.nodes - NODES)[:, :2], axis=1) < 3 * doubt_m).all()


@SEEDS
def test_the_skyline_is_the_posterior_of_a_ring(seed):
    """On a ring, a marginal is the diagonal of the product of the steps all the way round."""
    rng = np.random.default_rng(seed)
    prior, moves = skyline._chains(Priors())[1]
    likelihood = np.ones((skyline._AZIMUTHS, 1, len(prior)), "f")
    levels, bounds = np.arange(len(prior)), rng.integers(-6, 7, (2, len(likelihood) // 2, 1))
    likelihood[::2, 0] = 0.01 + ((levels > 24 + bounds[0]) & (levels < 38 + bounds[1]))
    found = skyline._smooth(likelihood, prior, moves)[:, 0]
    steps = likelihood[:, 0, :, None] * moves.astype(float)
    for first in (0, 1, 40, 95):
        ring = np.eye(len(prior))
        for step in np.roll(steps, -first, axis=0):
            ring = ring @ step
        assert found[first] == pytest.approx(np.diag(ring) / np.trace(ring), abs=2e-3)


@SEEDS
def test_the_shadow_maps_votes_are_a_sum_over_every_stretch(seed):
    rng, flown = np.random.default_rng(seed), track(step_m=20)
    states = rng.dirichlet(np.full(40, 0.1), (4, len(flown))).astype("f")
    profile = Profile(flown, rng.integers(1, 9, len(flown)), states, np.zeros(40))
    doubt_m, points = rng.uniform(0, 30, 4), flown[::5] + rng.normal(0, 8, (len(flown[::5]), 3))
    found = shadow_map.ShadowMap(profile, NODES, doubt_m, None, np.zeros(31)).votes(points)
    expected = np.zeros(found.shape)
    for link, n, k in itertools.product(range(4), range(len(points)), range(len(flown))):
        a, b = points[n] - NODES[link], flown[k] - NODES[link]
        ra, rb = (np.sqrt(v @ v + doubt_m[link] ** 2 + 1) for v in (a, b))
        squared = (((a / ra - b / rb) / shadow_map.ANGLE_RAD) ** 2).sum() + shadow_map.CORE
        squared += (np.log(ra / rb) / shadow_map.LOG_RANGE) ** 2
        squared += (((a - b) / shadow_map.APART_M) ** 2).sum()
        votes = 1 + profile.count[k] / shadow_map.DWELL_SAMPLES
        expected[link, n] += votes * states[link, k] / squared**2
    assert found == pytest.approx(expected, rel=0.01, abs=1e-6)


@SEEDS
def test_drawn_states_have_their_probabilities(seed):
    rng = np.random.default_rng(seed)
    states = special.softmax(rng.normal(0, 3, (3, 5, 12)), axis=2).astype("f")
    drawn = draw_states(states, 20_000, rng)
    shares = (drawn[..., None] == np.arange(12)).mean(axis=0).transpose(1, 0, 2)
    assert shares == pytest.approx(states, abs=0.02)


def test_states_are_drawn_where_rounding_falls_between_two_quantiles():
    rng, states = np.random.default_rng(0), np.zeros((1, 5000, 41), "f")
    states[0, :, :30] = rng.dirichlet(np.ones(30), 5000) * 0.635
    states[0, :, -1] = 0.365
    assert (draw_states(states, 64, rng) == 40).mean() == pytest.approx(0.365, abs=0.03)
