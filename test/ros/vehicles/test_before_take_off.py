"""What the bridge makes of a vehicle's setup. It talks real MAVLink to the stand-in."""

import time
from contextlib import closing

import numpy as np
import pyproj
import pytest
from support.autopilot import AS_SHIPPED, GEOID_M, Served
from support.scenes import ORIGIN

pytest.importorskip("uav_relay_msgs.msg", reason="the ROS packages are not built: use make test")

from uav_relay import Mission
from uav_relay_ros.vehicles.mavlink import setup
from uav_relay_ros.vehicles.mavlink.battery import Battery
from uav_relay_ros.vehicles.mavlink.cells import resting_percent
from uav_relay_ros.vehicles.mavlink.link import Link
from uav_relay_ros.vehicles.mavlink.supervisor import State, Supervisor
from uav_relay_ros.vehicles.mavlink.telemetry import Telemetry

EARTH = pyproj.Geod(ellps="WGS84")
FLIGHT = {"min_altitude_m": 40, "geofence_radius_m": 800, "accel_mps2": 2.5, "range_sensor_m": None}
both = pytest.mark.parametrize("family", ["px4", "arducopter"])


class Bridge:
    def __init__(self, drone, **flight):
        mission = Mission(
            origin=ORIGIN, base_station=(0, 0, 5), links=("base", "a"), flight=FLIGHT | flight
        )
        self.drone, self.link = drone, Link(drone.address, 1, 1)
        self.heard = Telemetry(self.link, mission, 0.0, 0)
        self.supervisor = Supervisor(self.link, self.heard, mission, Battery(25, 600))

    def until(self, condition):
        deadline = time.monotonic() + 60  # only so that a broken run ends
        while not condition():
            assert time.monotonic() < deadline, self.supervisor.obstacle()
            self.heard.update()
            self.supervisor.step()
            time.sleep(0.004)

    def verdict(self):
        heard = self.heard
        self.until(lambda: heard.setup.settled and not (heard.fault() or heard.battery_unknown))
        return self.supervisor.obstacle()


@pytest.fixture
def bridge(monkeypatch):
    monkeypatch.setattr(setup, "_AGAIN_S", 1.1)
    opened = []

    def start(family, parameters=None, flight=None, **state):
        drone = Served(family, 4, origin=(ORIGIN["lat"], ORIGIN["lon"], 410))
        drone.parameters |= parameters or {}
        vars(drone).update(state)
        opened.append(Bridge(drone, **flight or {}))
        return opened[-1]

    yield start
    for each in opened:
        with closing(each.drone):
            each.link.close()


FENCED = {"FENCE_ENABLE": 1}


@pytest.mark.parametrize(
    "family, parameters, advice",
    [
        ("arducopter", AS_SHIPPED["arducopter"], ["RTL_ALT is 1500", "to 4000 "]),
        ("arducopter-4.7", AS_SHIPPED["arducopter-4.7"], ["RTL_ALT_M is 15", "to 40 "]),
        ("arducopter", {"WPNAV_ACCEL": 100.0, "GUID_TIMEOUT": 5.0}, ["to 250 ", "GUID_TIMEOUT"]),
        ("arducopter-4.7", {"WP_ACC": 1.0}, ["WP_ACC is 1", "to 2.5 "]),
        ("arducopter", FENCED, ["FENCE_ALT_MAX is 100", "to 122 ", "RADIUS is 300", "to 800 "]),
        ("arducopter-4.7", FENCED | {"FENCE_TYPE": 1, "FENCE_ALT_MAX_TP": 0}, ["to 532 "]),
        ("px4", AS_SHIPPED["px4"], ["COM_OBL_RC_ACT is 0"]),
        ("px4", {"GF_MAX_HOR_DIST": 500.0, "COM_FLT_TIME_MAX": 300}, ["to 800 ", "to 600 "]),
        ("px4", {"RTL_RETURN_ALT": 30.0, "GF_MAX_VER_DIST": 90.0}, ["to 40 ", "to 122 "]),
    ],
)
def test_a_setup_that_would_spoil_the_mission_is_refused(bridge, family, parameters, advice):
    on_the_pad = bridge(family, parameters)
    verdict = on_the_pad.verdict()
    assert [words for words in advice if words not in verdict] == [], verdict
    assert on_the_pad.supervisor.take_off() == verdict and on_the_pad.supervisor.state is State.IDLE


def test_a_change_on_the_ground_station_is_seen_and_a_silent_parameter_is_named(bridge):
    on_the_pad = bridge("arducopter-4.7", FENCED)
    del on_the_pad.drone.parameters["RTL_ALT_M"]
    assert "does not tell RTL_ALT_M" in on_the_pad.verdict()
    mended = {"RTL_ALT_M": 40.0, "FENCE_RADIUS": 801.0, "FENCE_ALT_MAX": 125.0}
    on_the_pad.drone.parameters |= mended
    on_the_pad.until(lambda: not on_the_pad.supervisor.obstacle())
    assert on_the_pad.supervisor.take_off() == ""


def square(command, half_m):
    corners = (
        EARTH.fwd(ORIGIN["lon"], ORIGIN["lat"], 45 + 90 * k, half_m * 2**0.5) for k in range(4)
    )
    return [(command, 4, lat, lon) for lon, lat, _ in corners]


@pytest.mark.parametrize(
    "family, fence, fits",
    [
        ("px4", square(5001, 800), True),
        ("px4", square(5001, 790), False),
        ("arducopter", square(5001, 900) + square(5002, 20), False),
        ("arducopter", [(5005, 820, 0, 0)], True),
        ("arducopter", [(5005, 700, 0, 0)], False),
    ],
)
def test_the_fence_that_is_stored_in_the_vehicle_must_hold_ours(bridge, family, fence, fits):
    verdict = bridge(family, FENCED | {"FENCE_TYPE": 4}, fence=fence).verdict()
    assert verdict == "" if fits else "fence in the autopilot: it cuts into" in verdict


@both
def test_a_kilometre_away_the_position_is_on_the_ellipsoid(bridge, family):
    far = bridge(family, position=np.array([600.0, 800, 0]))
    far.verdict()
    bearing, _, distance_m = EARTH.inv(ORIGIN["lon"], ORIGIN["lat"], *far.drone.lon_lat)
    truly = distance_m * np.array([np.sin(np.radians(bearing)), np.cos(np.radians(bearing))])
    assert far.heard.position[:2] == pytest.approx(truly, abs=0.02)
    assert np.linalg.norm(truly - (800, 600)) > 1
    far.until(lambda: far.heard.geoid_m == pytest.approx(GEOID_M, abs=0.002))


@both
def test_the_floor_counts_from_the_ground_wherever_the_autopilot_has_its_zero(bridge, family):
    drifted = bridge(family, flight={"min_altitude_m": 12}, error=np.array([0.0, 0, -9]))
    assert drifted.verdict() == "" and drifted.supervisor.take_off() == ""
    drifted.until(lambda: drifted.supervisor.state is State.FOLLOWING)
    assert -drifted.drone.position[2] == pytest.approx(13, abs=1.2)


def test_a_bridge_that_starts_in_the_air_takes_the_ground_from_home(bridge):
    flying = {"armed": True, "position": np.array([0.0, 0, -50]), "error": np.array([0.0, 0, 7])}
    late = bridge("arducopter", **flying)
    late.verdict()
    assert late.heard.position[2] == pytest.approx(50, abs=0.01)
    assert "taken to have been full" in late.supervisor.doubt()


@pytest.mark.parametrize("family, percent", [("arducopter", 20), ("px4", 100)])
def test_copters_count_from_full_gives_way_to_the_voltage(bridge, family, percent):
    rebooted = bridge(family, battery=100, cell_volts=3.73)
    assert ("battery is low (20%, by its voltage" in rebooted.verdict()) == (percent == 20)
    assert rebooted.heard.last_charge[0] == percent


@pytest.mark.parametrize("cells", [3, 4, 5, 6, 10, 12, 14])
def test_a_pack_of_a_common_size_is_not_taken_for_fuller_than_it_is(cells):
    for volts in np.arange(3.74, 4.2, 0.02) * cells:
        guessed, known = resting_percent(volts, 0), resting_percent(volts, cells)
        assert guessed <= known if cells in (5, 10) else guessed == known
