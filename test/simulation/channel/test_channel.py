import numpy as np
import pytest
import shapely
from scipy import stats

from uav_relay.geometry.footprints import Footprints
from uav_relay.simulation.channel.channel import Channel
from uav_relay.simulation.channel.emulator import Emulator
from uav_relay.simulation.channel.mean_channel import MeanChannel
from uav_relay.simulation.channel.models import preset_model

WALL = Footprints([shapely.box(-50, 40, 50, 50)], [80])
NODES = np.array([[0.0, -100, 30], [0, 100, 30]])  # one clear and one blocked, both 100 m off
HERE = np.array([0.0, 0, 30])


def readings(count, **settings):
    emulator = Emulator(WALL, NODES, ("base", "user"), preset_model(Channel(**settings)), 1)
    return np.array([emulator.measure(0, HERE).gain_db for _ in range(count)])


def test_loss_noise_and_dropouts():
    gains = readings(4000, loss_at_1m_db=40, exponent=2.5, nlos_loss_db=22, noise_db=3, dropout=0.2)
    assert np.nanmean(gains, axis=0) == pytest.approx([-90, -112], abs=0.2)
    assert np.nanstd(gains, axis=0) == pytest.approx([3, 3], abs=0.15)
    assert np.isnan(gains).mean() == pytest.approx(0.2, abs=0.02)


def test_flags_are_given_only_when_asked():
    flags = [
        Emulator(WALL, NODES, ("a", "b"), preset_model(Channel(los_labels=on)), 1)
        .measure(0, HERE)
        .los
        for on in (1, 0)
    ]
    assert flags[0].tolist() == [1, 0] and flags[1] is None


def test_shadowing_is_fixed_in_space_and_decays_exponentially():
    channel, city, pairs = Channel(noise_db=0, shadowing_db=4), Footprints([], []), []
    for seed in range(12):
        emulator = Emulator(
            city, np.tile(NODES[0], (200, 1)), ("n",) * 200, preset_model(channel), seed
        )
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


def mean_gain(points, clear=True, heading=0.0, seed=1, **settings):
    """To a node at zero."""
    mean = MeanChannel(preset_model(Channel(**settings)), ("base",), seed)
    return mean.gain_db(np.zeros((1, 3)), np.array(points, float), clear, heading)[..., 0]


def test_the_dipole():
    gains = mean_gain([(100, 0, 0), (0, 0, 100)], antenna="dipole")
    assert gains + 86.53 == pytest.approx([2.15, -15], abs=0.01)


@pytest.mark.parametrize(
    "height, blocked_db", [(250, -116.96), (100, -116.96), (22.5, -130.57), (5, -130.57)]
)
def test_the_3gpp_losses_and_the_heights_at_which_they_hold(height, blocked_db):
    points = [(np.sqrt(1000**2 - height**2), 0, height)] * 2
    gains = mean_gain(points, np.array([[True], [False]]), preset="3gpp_uma_av", frequency_ghz=2)
    assert gains == pytest.approx([-100.02, blocked_db], abs=0.01)


def test_a_links_own_gain_moves_that_link_alone():
    assert readings(20, link_gain_db={"user": -6}) - readings(20) == pytest.approx(
        np.tile([0, -6], (20, 1))
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_airframe_has_its_depth_is_smooth_and_turns_with_the_nose(seed):
    angle = np.radians(np.arange(360))
    ring = np.column_stack([80 * np.cos(angle), 80 * np.sin(angle), np.full(360, 60)])

    def lobes(points, degrees=0):
        return mean_gain(points, True, np.radians(degrees), seed, airframe_db=10) - mean_gain(
            points
        )

    pattern = lobes(ring)
    assert np.ptp(pattern) == pytest.approx(10, abs=0.01) and abs(pattern.mean()) < 1e-9
    assert np.abs(pattern - np.roll(pattern, 1)).max() < 0.3
    assert lobes(ring, 40) == pytest.approx(np.roll(pattern, 40))
    assert lobes(ring * (3, 3, 1)) == pytest.approx(pattern)
    assert np.abs(lobes(ring * (1e-5, 1e-5, 1))).max() < 0.01
