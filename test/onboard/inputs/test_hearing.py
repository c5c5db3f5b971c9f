import numpy as np
import pytest

from uav_relay.onboard.inputs.hearing import Hearing

PERIOD_S = 1 / 3.2


@pytest.mark.parametrize("odometry_hz", [10, 20, 25, 30, 50])
def test_a_silent_radio_shows_at_the_second_sample_whatever_the_odometrys_beat(odometry_hz):
    """A real vehicle's samples fall on its odometry's stamps, so two may be only 0.6 s apart."""
    stamps = np.ceil(np.arange(40) * PERIOD_S * odometry_hz) / odometry_hz
    for last_heard in range(10, 30):
        hearing, deaf = Hearing(1, PERIOD_S), []
        for sample, t in enumerate(stamps[: last_heard + 3]):
            hearing.add(t, np.array([-80.0 if sample <= last_heard else np.nan]))
            deaf.append(hearing.deaf(slice(None)))
        assert deaf[-1] and not any(deaf[:-1])
