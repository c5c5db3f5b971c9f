"""The review of a recorded flight, on radios with the habits that public logs show."""

import numpy as np
import pytest
from real_radio import Radio, wander
from scipy.stats import multivariate_normal

from uav_relay.hindsight import far_end
from uav_relay.hindsight.far_end import FarEnd, Site
from uav_relay.hindsight.habits import Habits
from uav_relay.hindsight.review import Review
from uav_relay.hindsight.series import Series
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.mission import Mission

MISSION = Mission(links=("base", "user"), base_station=(0, 0, 0))
ROUGH = {"shadowing_db": 4, "lobes_db": 12, "glitch": 0.07, "repeat": 0.4}


def review(track, *links):
    return Review(MISSION, track, np.column_stack(links), [Site(10, 20)] * len(links))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("far", [(150, 40, 3), (2, 1, 1.5)], ids=["afar", "beside the pilot"])
def test_an_open_field_is_clear(seed, far):
    rng = np.random.default_rng(seed)
    track = wander(rng, speed_mps=10)
    track[:, 2] = np.minimum(track[:, 2], 0.5 + 2 * np.arange(len(track)))
    assert (review(track, Radio(far, **ROUGH).dbm(rng, track)).los > 0.5).mean() > 0.95


@pytest.mark.parametrize("seed", range(4))
def test_blocked_stretches_are_found(seed):
    rng, rows = np.random.default_rng(seed), np.arange(500)
    track, blocked = wander(rng), (rows + 60) % 150 < 35
    found = review(track, Radio(**ROUGH | {"lobes_db": 6}).dbm(rng, track, 22 * blocked))
    assert ((found.los[:, 0] < 0.5) == blocked).mean() > 0.96
    assert found.parameters()["nlos_loss_db"][0] == pytest.approx(22, abs=4)


def test_a_weak_or_silent_link_is_not_blocked():
    rng = np.random.default_rng(0)
    track = wander(rng)
    strong, weak = Radio().dbm(rng, track), Radio((-300, 90, 25), -48).dbm(rng, track)
    weak[200:300] = np.nan
    found = review(track, strong, weak)
    assert np.isnan(found.los[200:300, 1]).all()
    assert np.nanmin(found.los) > 0.5


@pytest.mark.parametrize(
    ("step_db", "repeat", "glitch"), [(0, 0, 0), (1, 0.6, 0), (0.5, 0.3, 0.07), (2, 0, 0.03)]
)
def test_a_radios_habits(step_db, repeat, glitch):
    rng = np.random.default_rng(1)
    track = wander(rng, 1500)
    radio = Radio(noise_db=2, step_db=step_db, repeat=repeat, glitch=glitch)
    found = review(track, radio.dbm(rng, track))
    assert (found.habits.step_db, found.habits.sensitivity_db) == (step_db, None)
    assert found.habits.repeat == pytest.approx(repeat, abs=0.05)
    assert found.habits.glitch == pytest.approx(glitch, abs=0.02)
    assert found.noise_db == pytest.approx(2, rel=0.2)


def test_whole_decibels_in_counts_are_no_repeats():
    rng = np.random.default_rng(0)
    track = wander(rng)
    dbm = np.rint(Radio(noise_db=1.3).dbm(rng, track) * 1.9) / 1.9
    assert Habits.of([Series(track, dbm)]).repeat < 0.08


@pytest.mark.parametrize("under", [np.nan, -72], ids=["unheard", "clamped"])
def test_a_floor(under):
    rng = np.random.default_rng(0)
    track = wander(rng, 1000)
    dbm = Radio(noise_db=2).dbm(rng, track)
    assert 0.1 < (dbm < -72).mean() < 0.6
    habits = Habits.of([Series(track, np.where(dbm < -72, under, dbm))])
    assert habits.sensitivity_db == -72
    assert habits.repeat < 0.05


@pytest.mark.slow
def test_far_ends_lie_within_three_times_their_doubt():
    placed = []
    for seed, distance_m in enumerate(np.geomspace(20, 2000, 16)):
        rng = np.random.default_rng(seed)
        track, place = wander(rng, 400), distance_m * np.array([np.cos(seed), np.sin(seed)])
        radio = Radio((*place, 5), **(ROUGH if seed % 2 else {"shadowing_db": 1.5}))
        found = review(track, radio.dbm(rng, track))
        placed += found.placed.tolist()
        assert not placed[-1] or np.hypot(*(found.nodes[0, :2] - place)) < 3 * found.doubt_m[0]
    assert placed[0]
    assert not any(placed[-3:])


def test_a_far_end_that_was_flown_round_has_a_small_doubt():
    found = []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        track, radio = wander(rng, size_m=300), Radio((20, -30, 3), shadowing_db=2, lobes_db=6)
        fit = review(track, radio.dbm(rng, track))
        found.append((np.hypot(*(fit.nodes[0, :2] - (20, -30))), fit.doubt_m[0]))
    error_m, doubt_m = np.transpose(found)
    assert np.median(doubt_m) < 30 and (error_m < 3 * doubt_m).all()


def test_the_grid_against_a_plain_gaussian_density():
    rng, priors = np.random.default_rng(0), Priors()
    track = wander(rng, 80)
    data = review(track, Radio().dbm(rng, track)).links[0].segments()
    places = np.array([[100.0, -50], [0, 0], [-400, 20]])
    position, gain_db = data.position[0], data.gain_db[0]
    kind, spread = 2, 20
    apart = np.hypot(np.linalg.norm(position[:, None] - position, axis=2), far_end.SEGMENT_M / 3)
    slow = far_end.SPREADS_DB[spread] ** 2 * np.exp(-apart / far_end.DISTANCES_M[kind])
    fixed = slow + np.diag(data.variance[0]) + 50.0**2
    expected = []
    for place in places:
        slope = -10 * np.log10(np.linalg.norm(position - (*place, 3), axis=1))
        slope -= slope.mean()
        covariance = fixed + priors.exponent_spread**2 * np.outer(slope, slope)
        density = multivariate_normal(gain_db.mean() + priors.exponent * slope, covariance)
        expected.append(density.logpdf(gain_db))
    found = FarEnd(data, Site(3, 1), priors, places[0])._weigh(places)[kind, spread]
    assert np.diff(found) == pytest.approx(np.diff(expected), abs=0.1)


def test_a_forecast_does_not_follow_the_readings_after_it():
    rng = np.random.default_rng(0)
    track = wander(rng)
    dbm, rows = Radio().dbm(rng, track), np.arange(300, 304)
    dbm[rows] = np.nan
    later = dbm + 6 * np.exp(-np.abs(np.arange(500) - 304) / 8) * (np.arange(500) >= 304)
    first, second = (review(track, each).forecast(0, rows) for each in (dbm, later.round()))
    assert second == pytest.approx(first, abs=0.5)
