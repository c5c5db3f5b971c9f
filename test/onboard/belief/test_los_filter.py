import numpy as np
import pytest

from uav_relay import Mission
from uav_relay.onboard.belief.los_filter import LosFilter
from uav_relay.onboard.signals import BLOCKED


def follow(user_db, seed=0, repeat=0.0):
    """The user's probability of LOS at a hover 100 m from the base station."""
    rng, los = (
        np.random.default_rng(seed),
        LosFilter(Mission(base_station=(0, 0, 0), links=("a", "b"))),
    )
    readings = rng.normal(np.column_stack([np.full(len(user_db), -85.0), user_db]), 2)
    for n in np.flatnonzero(rng.random(len(readings) - 1) < repeat):
        readings[n + 1] = readings[n]
    return np.array([los.update(np.array([0, 80, 60.0]), row, None)[1] for row in readings])


@pytest.mark.parametrize("seed", range(5))
def test_a_shadow_that_fades_away_without_a_step_ends(seed):
    user_db = np.concatenate([np.full(50, -90), np.linspace(-115, -90, 200), np.full(50, -90)])
    los = follow(user_db, seed)
    assert los[55:80].mean() < BLOCKED and los[-40:].mean() > 0.9


@pytest.mark.parametrize("seed", range(5))
def test_repeated_glitches_do_not_latch(seed):
    user_db = -90 - 18 * (np.random.default_rng(seed).random(2000) < 0.07)
    blocked = follow(user_db, seed, repeat=0.5) < 0.5
    longest = np.diff(np.flatnonzero(~blocked)).max()
    assert blocked.mean() < 0.12 and longest < 20


def test_a_link_that_is_only_weak_is_not_called_blocked():
    assert follow(np.full(300, -118.0))[20:].min() > BLOCKED
