"""What the belief concludes from readings whose truth is known."""

import numpy as np
import pytest
from support.flights import CORNERS, NODES, believe, free_space, history, track

from uav_relay.onboard.belief.attendance import present
from uav_relay.onboard.belief.shadow_chain import CLEAR_STATES

POINTS = track()
FLOWN_M = 3.0 * np.arange(len(POINTS))


def noisy(gain_db, seed=0):
    return np.random.default_rng(seed).normal(gain_db, 2)


def shadows(losses_db):
    """(n, links) with a shadow on every other 70 m of each user's link."""
    stretch = (FLOWN_M[:, None] + [0, 0, 25, 50]) // 70
    chosen = np.take(losses_db, (stretch // 2 + np.arange(4)).astype(int), mode="wrap")
    return chosen * (stretch % 2) * [0, 1, 1, 1]


@pytest.mark.parametrize("gain_db", [0, -12, 9])
def test_most_users_are_found_whatever_their_antennas(gain_db):
    clear_db = free_space(POINTS) + np.array([0, gain_db, gain_db - 3, gain_db + 3])
    loss_db = shadows([25])
    belief = believe(POINTS, noisy(clear_db - loss_db))
    assert np.linalg.norm((belief.fit.nodes - NODES)[:, :2], axis=1)[1:].mean() < 40
    assert np.median(np.abs(belief.fit.gains(POINTS) - clear_db)) < 0.7
    said = belief.profile.per_sample(belief.profile.clear) > 0.5
    assert (said == (loss_db == 0)).mean() > 0.95


@pytest.mark.parametrize(
    "losses_db, floor_db, sharp",
    [([18], -999, 1), ([30], -999, 1), ([9, 35, 16, 26], -999, 0), ([10, 40, 13, 40], -108, 0)],
)
def test_it_learns_whether_shadows_are_cliffs(losses_db, floor_db, sharp):
    reading_db = noisy(free_space(POINTS) - shadows(losses_db))
    belief = believe(POINTS, np.where(reading_db > floor_db, reading_db, np.nan))
    assert belief.sharpness == sharp


def test_reflections_keep_their_losses_under_shadowing():
    slow_db = 3 * np.sin(FLOWN_M[:, None] / 11 + np.arange(4))
    loss_db = shadows([9, 35, 10, 26])
    belief = believe(POINTS, noisy(free_space(POINTS) + slow_db - loss_db))
    assert belief.disguise > 0.5
    found_db = -belief.profile.per_sample(belief.profile.states @ belief.residual_db)
    assert np.median(found_db[loss_db == 35]) == pytest.approx(35, abs=3)


def test_a_reading_under_the_floor_says_weak_here_and_a_dropout_says_nothing():
    loss_db = shadows([30])
    reading_db = noisy(free_space(POINTS) - loss_db)
    dropped = np.random.default_rng(1).random(reading_db.shape) < 0.1
    belief = believe(POINTS, np.where((reading_db < -102) | dropped, np.nan, reading_db))
    clear = belief.profile.per_sample(belief.profile.clear)
    assert clear[loss_db > 0].mean() < 0.1 and clear[dropped & (loss_db == 0)].mean() > 0.75


def test_glitches_are_no_shadows():
    reading_db = noisy(free_space(POINTS))
    reading_db -= 18 * (np.random.default_rng(1).random(reading_db.shape) < 0.07)
    belief = believe(POINTS, reading_db)
    assert belief.profile.clear.mean() > 0.97
    assert np.abs(belief.fit.gains(POINTS) - free_space(POINTS)).mean() < 0.5


def test_repeats_add_no_confidence():
    """A hover at which the radio repeats one low reading, against one with fresh low readings."""
    points = np.vstack([POINTS, np.tile(CORNERS[-1], (40, 1))])
    reading_db = noisy(free_space(points))
    reading_db[-40:, 1] -= 12

    def doubt(reading_db):
        belief = believe(points, reading_db)
        states = belief.map.states(points[-1:])[1, 0]
        variance = states @ belief.residual_db**2 - (states @ belief.residual_db) ** 2
        return np.sqrt(variance), states[:CLEAR_STATES].sum()

    fresh_db, fresh_clear = doubt(reading_db)
    reading_db[-40:, 1] = reading_db[-40, 1]
    repeated_db, repeated_clear = doubt(reading_db)
    assert repeated_db > 2 * fresh_db and fresh_clear < 0.01 and repeated_clear > 0.1


def test_memory_stays_bounded_on_a_long_flight():
    points = track(CORNERS * 8)
    belief = believe(points, noisy(free_space(points)))
    assert len(points) > 2000 > len(belief.history) and len(belief.profile.count) <= 601


def test_a_user_who_is_heard_again_counts_again():
    reading_db = noisy(free_space(POINTS))
    reading_db[:-1, 2] = np.nan
    unheard = history(POINTS[:-1], reading_db[:-1])
    assert present(unheard, hopeful=False).tolist() == [True, True, False, True]
    assert present(history(POINTS, reading_db), hopeful=False).all()


def test_a_long_silence_is_weakness_once_the_radio_has_shown_a_floor():
    reading_db = noisy(free_space(POINTS))
    reading_db[-150:, 2] = np.nan
    assert not present(history(POINTS, reading_db), hopeful=True)[2]
    reading_db[20:50, 1] = np.nan
    assert present(history(POINTS, reading_db), hopeful=False).all()
