"""Each habit's statistics, over every source of mean gain."""

import numpy as np
import pytest
from support.radio_maps import write_test_map

from uav_relay import load_scenario

HERE, COUNT = np.array([0.0, 60, 100]), 1500
SOURCES = {"formula": {}, "3gpp": {"preset": "3gpp_uma_av"}, "map": {"map": "map.npz"}}


@pytest.fixture(params=SOURCES)
def measure(request, scene, tmp_path):
    write_test_map(tmp_path / "map.npz")

    def sample(**habits):
        emulator = load_scenario(scene(channel=SOURCES[request.param] | habits)).emulator()
        samples = [emulator.measure(t, HERE) for t in range(COUNT)]
        gains = np.array([sample.gain_db for sample in samples])
        assert (np.isnan(gains) == np.isnan([sample.los for sample in samples])).all()
        return gains

    return sample


def test_readings_go_to_the_nearest_step(measure):
    rounded = measure(step_db=2)
    error = rounded - measure()
    assert not (rounded % 2).any() and np.abs(error).max() <= 1
    assert (error.mean(), error.std()) == pytest.approx((0, 2 / 12**0.5), abs=0.03)


def test_glitches_are_18_db_low_and_strike_links_apart(measure):
    error = measure(glitch=0.1) - measure()
    struck = error < -9
    assert error == pytest.approx(-18.0 * struck)
    assert struck.mean() == pytest.approx(0.1, abs=0.012)
    assert (struck[:, 0] & struck[:, 1]).mean() == pytest.approx(0.01, abs=0.008)


def test_repeats_come_in_geometric_runs_and_fill_no_gap(measure):
    plain, stale = measure(dropout=0.1), measure(dropout=0.1, repeat=0.4)
    assert (np.isnan(plain) == np.isnan(stale)).all()
    change = np.diff(stale, axis=0)
    same, heard = change == 0, ~np.isnan(change)
    assert same[heard].mean() == pytest.approx(0.4, abs=0.025)
    assert same[1:][same[:-1] & heard[1:]].mean() == pytest.approx(0.4, abs=0.04)
    assert np.array_equal(stale[1:][~same], plain[1:][~same], equal_nan=True)


def test_just_the_readings_under_the_sensitivity_are_missing(measure):
    plain = measure()
    floor = float(np.median(plain))
    expected = np.where(plain < floor, np.nan, plain)
    assert np.array_equal(measure(sensitivity_db=floor), expected, equal_nan=True)


def test_together_they_report_nothing_under_the_floor_or_off_the_steps(measure):
    floor = float(np.median(measure())) - 10
    rough = measure(step_db=1, repeat=0.4, glitch=0.05, sensitivity_db=floor)
    assert np.nanmin(rough) >= floor and np.nanmax(rough % 1) == 0
    assert np.isnan(rough).mean() == pytest.approx(0.05, abs=0.02)
