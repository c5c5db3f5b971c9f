import numpy as np
import pytest
import shapely
from scipy import stats

from uav_relay.world.city.footprints import Footprints
from uav_relay.world.radio.channel import Channel
from uav_relay.world.radio.emulator import Emulator

WALL = Footprints([shapely.box(-50, 40, 50, 50)], [80])
NODES = np.array([[0.0, -100, 30], [0, 100, 30]])  # one clear and one blocked, both 100 m off
HERE = np.array([0.0, 0, 30])


def readings(count, **settings):
    emulator = Emulator(WALL, NODES, ("base", "user"), Channel(**settings), 1)
    return np.array([emulator.measure(0, HERE).gain_db for _ in range(count)])


def test_loss_noise_and_dropouts():
    gains = readings(4000, loss_at_1m_db=40, exponent=2.5, nlos_loss_db=22, noise_db=3, dropout=0.2)
    assert np.nanmean(gains, axis=0) == pytest.approx([-90, -112], abs=0.2)
    assert np.nanstd(gains, axis=0) == pytest.approx([3, 3], abs=0.15)
    assert np.isnan(gains).mean() == pytest.approx(0.2, abs=0.02)


def test_flags_are_given_only_when_asked():
    flags = [
        Emulator(WALL, NODES, ("a", "b"), Channel(los_labels=on), 1).measure(0, HERE).los
        for on in (1, 0)
    ]
    assert flags[0].tolist() == [1, 0] and flags[1] is None


def test_shadowing_is_fixed_in_space_and_decays_exponentially():
    channel, city, pairs = Channel(noise_db=0, shadowing_db=4), Footprints([], []), []
    for seed in range(12):
        emulator = Emulator(city, np.tile(NODES[0], (200, 1)), ("n",) * 200, channel, seed)
        places = (HERE, HERE + np.array([37, 0, 0]), HERE)
        pairs.append([emulator.measure(0, p).gain_db - emulator.mean_gain_db(p) for p in places])
    here, there, again = np.hstack(pairs)
    assert np.array_equal(here, again) and here.std() == pytest.approx(4, rel=0.06)
    assert np.corrcoef(here, there)[0, 1] == pytest.approx(np.exp(-1), abs=0.06)


def test_fading_is_rician_when_clear_and_rayleigh_when_blocked():
    amplitude = 10 ** ((readings(3000, noise_db=0, rician_k_db=10) - readings(1, noise_db=0)) / 20)
    assert (
        stats.kstest(amplitude[:, 0], stats.rice(np.sqrt(20), scale=np.sqrt(1 / 22)).cdf).pvalue
        > 0.01
    )
    assert stats.kstest(amplitude[:, 1], stats.rayleigh(scale=np.sqrt(0.5)).cdf).pvalue > 0.01


def test_the_dipole_and_the_3gpp_losses():
    level, under = np.array([100.0, 0, 0]), np.array([0, 0, 100.0])
    dipole = [
        Channel(antenna="dipole").mean_gain_db(offset, 50, True) + 86.53
        for offset in (level, under)
    ]
    assert dipole == pytest.approx([2.15, -15], abs=0.01)
    aerial = Channel(preset="3gpp_uma_av", frequency_ghz=2)
    assert aerial.mean_gain_db(10 * level, 100, np.array([True, False])) == pytest.approx(
        [-100.02, -116.96], abs=0.01
    )
