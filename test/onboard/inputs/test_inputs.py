import numpy as np
import pytest

from uav_relay import Mission, make_objective
from uav_relay.onboard.inputs.reading_pairer import ReadingPairer, parse_line
from uav_relay.onboard.inputs.stamp_order import StampOrder


def test_readings_are_paired_with_the_position_at_their_stamp():
    calibration = {"a": {"tx_power_dbm": 14, "antenna_db": 3}}
    pairer = ReadingPairer(
        Mission(base_station=(0, 0, 0), links=("base", "a", "b"), calibration=calibration)
    )
    for t in np.arange(0, 3.01, 0.1):
        pairer.locate(t, np.array([10 * t, 0, 50]))
    for line in ("a,-70,1.25", "a;-70;1.25", "base -60 2", "base -62 3", "b -50 3.5"):
        link, rssi, t = parse_line(line)
        pairer.hear(t, link, rssi)
    measurement = pairer.measure()
    assert measurement.gain_db == pytest.approx([-61, -87, np.nan], nan_ok=True)
    assert measurement.taken_at[:2, 0] == pytest.approx([25, 12.5])
    for reading in ((2, "c", -70), (2, "a", np.nan), (-9, "a", -70)):
        with pytest.raises(ValueError):
            pairer.hear(*reading)


def test_stragglers_are_told_from_a_clock_that_jumps():
    order = StampOrder()
    stamps = [10, 11, 11, 9, 12, 900, np.nan, 13, 1, 2, 3, 4, 5]
    assert [item for t in stamps for item in order.admit(t, t)] == [10, 11, 12, 13, 1, 2, 3, 4, 5]


def test_a_calibrated_links_rate_and_share_are_those_of_the_power_received():
    calibration = {"base": {"tx_power_dbm": 30, "antenna_db": 9}, "a": {"antenna_db": 6}}
    radio = {"base_power_dbm": 30, "uav_power_dbm": 0, "bandwidth_hz": 1e6}  # noise of -90 dBm
    links = {"links": ("base", "a", "b"), "objective": "balancing", "radio": radio}
    mission = Mission(base_station=(0, 0, 0), calibration=calibration, **links)
    pairer = ReadingPairer(mission)
    pairer.locate(0.0, np.zeros(3))
    for link in mission.links:
        pairer.hear(0.0, link, -80)
    gain_db, objective = pairer.measure().gain_db, make_objective(mission)
    assert objective.sides(gain_db) == pytest.approx((np.log2(1 + 10), np.log2(1 + 10 / 2)))
    assert objective.power_split(gain_db) == pytest.approx([0.5, 0.5])
