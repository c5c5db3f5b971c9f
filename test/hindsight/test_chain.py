"""The chain that judges a log's readings, against a sum over every case."""

import itertools

import numpy as np
import pytest
from scipy import stats
from support.flights import readings, track

from uav_relay.hindsight import markov
from uav_relay.hindsight.shadow_chain import ShadowChain
from uav_relay.onboard.belief.priors import Priors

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
    heard, priors = readings(points, reading), Priors()
    chain = ShadowChain(priors, 24.0, 9)
    (prior, moves), residual_db = chain.chain(3.0), chain.residual_db(2.0)
    log = chain.log_likelihood(heard, clear_db, residual_db)
    states = markov.smooth(markov.scaled(log), prior, moves, np.ones(2, int))

    error = reading - clear_db - residual_db
    widths = np.append(np.zeros(9), np.gradient(residual_db[9:]))
    sound = stats.norm.pdf(error, 0, np.sqrt(heard.noise_db**2 + widths**2 / 12))
    glitch = stats.norm.pdf(error, -priors.glitch_db, priors.glitch_db / 2)
    likelihood = (1 - priors.glitch) * sound + priors.glitch * glitch
    assert states[:, 0] == pytest.approx(marginals(likelihood, prior, [moves] * 2), abs=0.005)
