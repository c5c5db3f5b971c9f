import numpy as np
import pytest

from uav_relay import InputError, Mission, Reference
from uav_relay.onboard.flight.superposer import Superposer
from uav_relay.onboard.inputs.lidar import Lidar
from uav_relay.onboard.limits import Flight

FLIGHT = Flight(range_sensor_m=30)
BLANKS = [np.full((50, 3), np.nan), np.zeros((50, 3))]
AHEAD = np.array([[10.0, 0, 0]])


def lidar(mount="0 0 0 0 0 0", least_m=0.5, blank_is_open=False):
    return Lidar(FLIGHT, mount, least_m, blank_is_open)


def test_a_sensor_that_hangs_upside_down_off_centre_and_looks_left():
    hung = lidar(f"0.2, 0, -0.1, {np.pi}, 0, {np.pi / 2}")
    assert hung.returns(np.array([[10.0, 2, 3]]), True)[0] == pytest.approx([2.2, 10, -3.1])


def test_blanks_and_the_airframe_are_no_returns():
    cloud = np.vstack([*BLANKS, [[0.2, 0.1, 0], [np.inf, 0, 0]], AHEAD])
    assert np.array_equal(lidar().returns(cloud, True), AHEAD)
    assert not len(lidar().returns(cloud[:-1], True))  # one beam says that it met nothing


@pytest.mark.parametrize("in_own_frame", [True, False])
@pytest.mark.parametrize("blank", BLANKS)
def test_a_blank_cloud_is_open_only_from_a_sensor_of_that_kind_that_has_seen(blank, in_own_frame):
    blank = blank if in_own_frame else blank + np.array([5, 5, 40])
    usual, of_that_kind = lidar(), lidar(blank_is_open=True)
    usual.returns(AHEAD, in_own_frame)
    for sensor in (usual, of_that_kind):
        with pytest.raises(ValueError, match="blank"):
            sensor.returns(blank, in_own_frame)
    of_that_kind.returns(AHEAD, in_own_frame)
    assert not len(of_that_kind.returns(blank, in_own_frame))


def test_a_covered_sensor_is_blind():
    sensor = lidar(blank_is_open=True)
    sensor.returns(AHEAD, True)
    with pytest.raises(ValueError, match="too near"):
        sensor.returns(np.random.default_rng(0).uniform(0.01, 0.1, (50, 3)), True)


@pytest.mark.parametrize(
    "options, words",
    [
        ({"mount": "0 0 0"}, "x y z roll pitch yaw"),
        ({"mount": "0 0 0 0 0 90"}, "radians"),
        ({"mount": "nan 0 0 0 0 0"}, "2 metres"),
        ({"least_m": 4}, "clearance_m must be"),
    ],
)
def test_what_cannot_be_flown_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        lidar(**options)


@pytest.mark.parametrize("wall_m, blind", [(8, True), (28, False)])
def test_a_near_wall_that_vanishes_is_not_taken_for_open_space(wall_m, blind):
    superposer = Superposer(Mission(base_station=(0, 0, 5), links=("a", "b"), flight=FLIGHT))
    place = np.array([0.0, 0, 50])
    superposer.see(0, place, place + [(wall_m, y, z) for y in range(-4, 5) for z in range(-4, 5)])
    for t in np.arange(1, 6) / 3.2:
        superposer.see(t, place, np.empty((0, 3)))
        command = superposer.step(t, place, Reference(t, np.array([100.0, 0, 50])))
    assert ("blind" in superposer.fault) == blind == (not command.velocity.any())
