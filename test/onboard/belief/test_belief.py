"""What the belief concludes from readings whose truth is known."""

import numpy as np
import pytest
import shapely
from support.flights import CORNERS, MISSION, NODES, believe, free_space, readings, track

from uav_relay.geometry.footprints import Footprints
from uav_relay.geometry.height_map import HeightMap
from uav_relay.onboard.belief import stretches
from uav_relay.onboard.belief.belief import Belief
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.belief.watching.attendance import present
from uav_relay.onboard.mission import Known, KnownUser

POINTS = track()
FLOWN_M = 3.0 * np.arange(len(POINTS))


def noisy(gain_db, seed=0):
    return np.random.default_rng(seed).normal(gain_db, 2)


def shadows(losses_db):
    """(n, links) with a shadow on every other 70 m of each user's link."""
    stretch = (FLOWN_M[:, None] + [0, 0, 25, 50]) // 70
    chosen = np.take(losses_db, (stretch // 2 + np.arange(4)).astype(int), mode="wrap")
    return chosen * (stretch % 2) * [0, 1, 1, 1]


def chance_clear(belief, points=POINTS):
    return belief.draw(points, 64).clear.mean(axis=0)


def knowing(**known):
    return MISSION.model_copy(update={"known": Known(**known)})


@pytest.mark.parametrize("gain_db", [0, -12, 9])
def test_most_users_are_found_whatever_their_antennas(gain_db):
    clear_db = free_space(POINTS) + np.array([0, gain_db, gain_db - 3, gain_db + 3])
    loss_db = shadows([25])
    belief = believe(POINTS, noisy(clear_db - loss_db))
    assert np.linalg.norm((belief.gain.middle - NODES)[:, :2], axis=1)[1:].mean() < 40
    assert np.median(np.abs(belief.gain.typical(POINTS).T - clear_db)) < 0.7
    assert ((chance_clear(belief) > 0.5) == (loss_db == 0)).mean() > 0.95


@pytest.mark.parametrize(
    "losses_db, floor_db, cliff_db",
    [([18], -999, 18), ([30], -999, 30), ([9, 35, 16, 26], -999, 0), ([10, 40, 13, 40], -108, 0)],
)
def test_it_learns_whether_shadows_are_cliffs(losses_db, floor_db, cliff_db):
    reading_db = noisy(free_space(POINTS) - shadows(losses_db))
    loss = believe(POINTS, np.where(reading_db > floor_db, reading_db, np.nan)).loss
    assert loss.reflective == (not cliff_db)
    assert not cliff_db or loss.usual_db == pytest.approx(cliff_db, abs=1.5)


def test_reflections_keep_their_losses():
    slow_db = np.sin(FLOWN_M[:, None] / 11 + np.arange(4))
    loss_db = shadows([9, 35, 10, 26])
    belief = believe(POINTS, noisy(free_space(POINTS) + slow_db - loss_db))
    found_db = free_space(POINTS) - np.median(belief.draw(POINTS).gain_db, axis=0)
    assert np.median(found_db[loss_db == 35]) == pytest.approx(35, abs=3)


def test_a_reading_under_the_floor_says_weak_here_and_a_dropout_says_nothing():
    loss_db = shadows([30])
    reading_db = noisy(free_space(POINTS) - loss_db)
    dropped = np.random.default_rng(1).random(reading_db.shape) < 0.1
    clear = chance_clear(
        believe(POINTS, np.where((reading_db < -102) | dropped, np.nan, reading_db))
    )
    assert clear[loss_db > 0].mean() < 0.1 and clear[dropped & (loss_db == 0)].mean() > 0.75


def test_glitches_are_no_shadows():
    reading_db = noisy(free_space(POINTS))
    reading_db -= 18 * (np.random.default_rng(1).random(reading_db.shape) < 0.07)
    belief = believe(POINTS, reading_db)
    assert belief.shadows.clear.mean() > 0.97
    assert np.abs(belief.gain.typical(POINTS).T - free_space(POINTS)).mean() < 0.5


def test_repeats_add_no_confidence():
    """A hover at which the radio repeats one low reading, against one with fresh low readings."""
    points = np.vstack([POINTS, np.tile(CORNERS[-1], (40, 1))])
    reading_db = noisy(free_space(points))
    reading_db[-40:, 1] -= 12

    def variance(reading_db):
        return believe(points, reading_db).seen.variance[1, -1]

    fresh = variance(reading_db)
    reading_db[-40:, 1] = reading_db[-40, 1]
    assert fresh == pytest.approx(2**2 / 40, rel=0.3)
    assert variance(reading_db) == pytest.approx(2**2, rel=0.3)


def test_a_long_flight_has_few_stretches_and_loses_no_reading():
    points = track(CORNERS * 8)
    heard = readings(points, noisy(free_space(points)))
    seen = stretches.Stretches.of(heard, np.ones(len(points)))
    sound = np.where(heard.dips(), np.nan, heard.gain_db)
    assert len(points) > 2000 and len(seen) == stretches.MOST
    assert (seen.gain_db * seen.count).sum(axis=1) == pytest.approx(np.nansum(sound, axis=0))


def test_a_belief_is_a_value():
    before = Belief(MISSION, Priors())
    said = before.draw(POINTS[:5]).gain_db
    heard = readings(POINTS, noisy(free_space(POINTS)))
    first, again = (before.given(heard).draw(POINTS[:5]).gain_db for _ in range(2))
    assert np.array_equal(first, again) and np.array_equal(before.draw(POINTS[:5]).gain_db, said)
    assert first.std(axis=0).max() < said.std(axis=0).min() / 2


def test_a_position_is_trusted_as_far_as_it_predicts_the_readings():
    said = {"a": NODES[1], "b": NODES[2] + (-250, 200, 0)}
    users = {name: KnownUser(position=tuple(at), error_m=5) for name, at in said.items()}
    belief = believe(POINTS, noisy(free_space(POINTS) - shadows([25])), knowing(users=users))
    right, wrong, unknown = belief.found.position_trust
    assert right > 0.9 and wrong < 0.1 and np.isnan(unknown)
    assert (np.linalg.norm((belief.gain.middle - NODES)[1:3, :2], axis=1) < (8, 50)).all()


def town(seed):
    rng = np.random.default_rng(seed)
    corners = rng.uniform((-50, -150), (320, 180), (150, 2))
    corners = corners[np.linalg.norm(corners[:, None] + 11 - NODES[:, :2], axis=2).min(axis=1) > 20]
    return Footprints(shapely.box(*corners.T, *(corners.T + 22)), rng.uniform(15, 45, len(corners)))


@pytest.mark.parametrize("seed", range(3))
def test_a_map_is_trusted_as_far_as_it_predicts_the_readings(seed):
    sight, probes = town(seed).sight(NODES), POINTS[::4] + np.array([25, 25, 0])
    clear, clear_there = (np.array([sight.clear(p) for p in points]) for points in (POINTS, probes))
    users = {n: KnownUser(position=tuple(at), error_m=5) for n, at in zip("abc", NODES[1:])}

    def with_the_map(city):
        heights = city and HeightMap.of(city, city.bounds, NODES[0, :2])
        belief = believe(
            POINTS, noisy(free_space(POINTS) - 22 * ~clear), knowing(city=heights, users=users)
        )
        return belief.found.map_trust, np.mean((chance_clear(belief, probes) - clear_there) ** 2)

    right, wrong, none = map(with_the_map, (town(seed), town(seed + 10), None))
    assert right[0] > 0.9 and wrong[0] < 0.2
    assert right[1] < none[1] and wrong[1] < none[1] + 0.02


@pytest.mark.slow
def test_its_intervals_hold_on_draws_from_its_own_model():
    """The truth is one draw of the belief before any reading, on the track and beside it."""
    points, held = POINTS[:200], []
    probes = points[::10] + np.random.default_rng(0).normal(0, 10, (20, 3))
    users = {n: KnownUser(position=tuple(at), error_m=30) for n, at in zip("abc", NODES[1:])}
    mission = knowing(users=users)
    for seed in range(24):
        model = Belief(mission, Priors(), seed)
        true_db = model.draw(np.vstack([points, probes]), 2).gain_db[0].astype(float)
        drawn = believe(points, noisy(true_db[:200], seed), mission).draw(probes, 128).gain_db
        low, high = np.quantile(drawn, [0.05, 0.95], axis=0)
        held.append((low < true_db[200:]) & (true_db[200:] < high))
    assert 0.83 < np.mean(held) < 0.97


def test_a_user_who_is_heard_again_counts_again():
    reading_db = noisy(free_space(POINTS))
    reading_db[:-1, 2] = np.nan
    unheard = present(POINTS[:-1], reading_db[:-1], hopeful=False)
    assert unheard.tolist() == [True, True, False, True]
    assert present(POINTS, reading_db, hopeful=False).all()


def test_a_long_silence_is_weakness_once_the_radio_has_shown_a_floor():
    reading_db = noisy(free_space(POINTS))
    reading_db[-150:, 2] = np.nan
    assert not present(POINTS, reading_db, hopeful=True)[2]
    reading_db[20:50, 1] = np.nan
    assert present(POINTS, reading_db, hopeful=False).all()
