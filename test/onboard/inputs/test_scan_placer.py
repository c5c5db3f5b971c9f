import math

import numpy as np
import pytest

from uav_relay.onboard.inputs.scan_placer import ScanClock, ScanPlacer

UNIX_S = 1.8e9
TIMES = 100 + np.arange(60) / 10


def ages(stamps, own=False, now=TIMES):
    """How old each scan seems on arrival; NaN for one that is dropped."""
    clock = ScanClock(own)
    taken = [clock.date(stamp, at, UNIX_S + t) for stamp, at, t in zip(stamps, now, TIMES)]
    return TIMES - np.array(taken, float)


@pytest.mark.parametrize("epoch_s", [0, UNIX_S, 5000, -90, 1.5])
def test_on_any_clock_a_running_sensor_is_fresh_and_a_frozen_one_is_not(epoch_s):
    found = ages(np.minimum(TIMES, 103) + epoch_s)
    assert found[1:31] == pytest.approx(0, abs=1e-3) and np.isnan(found[31:]).all()


@pytest.mark.parametrize("epoch_s", [0, UNIX_S, 5000])
def test_a_backlog_shows_as_age(epoch_s):
    lag_s = (TIMES - 100) / 2
    assert ages(TIMES - lag_s + epoch_s)[1:] == pytest.approx(lag_s[1:], abs=0.01)


def test_a_sensor_that_booted_seconds_later_is_fresh_once_its_clock_is_declared():
    assert ages(TIMES - 8, own=True)[1:] == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("epoch_s", [0, 5000])
def test_a_hiccup_of_the_odometry_leaves_no_lasting_error(epoch_s):
    now = TIMES - 1.5 * ((TIMES > 102) & (TIMES < 102.55))
    assert ages(TIMES + epoch_s, now=now)[30:] == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("epoch_s", [0, UNIX_S])
def test_a_steady_delay_on_a_known_clock_is_not_taken_for_another_clock(epoch_s):
    assert ages(TIMES - 5 + epoch_s) == pytest.approx(5, abs=1e-3)


def test_one_scan_on_an_unknown_clock_proves_nothing_and_a_restart_is_followed():
    assert np.isnan(ages(np.full(60, 7000.0))).all()
    assert ages(np.where(TIMES < 103, TIMES + 7000, TIMES - 103))[-20:] == pytest.approx(
        0, abs=0.01
    )


@pytest.mark.parametrize("late", [True, False], ids=["late", "ahead of the odometry"])
def test_a_body_frame_scan_is_placed_with_the_pose_at_its_stamp(late):
    """East at 10 m/s, turning left at 1 rad/s. The return is 20 m ahead at 0.45 s."""
    placer, scan = ScanPlacer(), (0.45, np.array([[20.0, 0, 0]]), True)
    if not late:
        placer.add(*scan)
    for t in np.arange(11) / 10:
        assert late or t > 0.5 or not list(placer.placed())
        placer.locate(t, np.array([10 * t, 0, 50]), (0, 0, math.sin(t / 2), math.cos(t / 2)))
    if late:
        placer.add(*scan)
    [(_, place, points)] = placer.placed()
    assert place == pytest.approx([4.5, 0, 50])
    assert points[0] == pytest.approx([4.5 + 20 * math.cos(0.45), 20 * math.sin(0.45), 50])


def test_a_body_frame_scan_in_a_gap_of_the_odometry_is_refused():
    """From 0 to 4 rad is the long way round, which the two poses cannot tell."""
    placer, ahead = ScanPlacer(), np.array([[1.0, 0, 0]])
    for t in (0, 0.8):
        placer.locate(t, np.zeros(3), (0, 0, math.sin(5 * t / 2), math.cos(5 * t / 2)))
    for scan in ((0.4, ahead, True), (0.4, ahead, False), (0.8, ahead, True)):
        placer.add(*scan)
    with pytest.raises(ValueError, match=r"gap of 0\.8 s"):
        next(placer.placed())
    in_map, at_a_pose = (points[0] for _, _, points in placer.placed())
    assert in_map == pytest.approx([1, 0, 0])
    assert at_a_pose == pytest.approx([math.cos(4), math.sin(4), 0])
