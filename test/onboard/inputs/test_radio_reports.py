import pytest
from support.wifi import dump

from uav_relay import Mission
from uav_relay.onboard.inputs.radio_reports import Stations, radio_status_dbm

A, B = "02:00:00:aa:bb:01", "02:00:00:aa:bb:02"


def test_a_station_counts_only_when_it_has_been_heard_anew():
    stations = Stations()
    assert stations.fresh(dump((A, -61, 500, 20), (B, -70, 9, 9000)), 0.1) == []
    assert stations.fresh(dump((A, -63, 504, 30), (B, -70, 9, 10)), 0.1) == [(A, -63, 0.03)]
    assert stations.fresh(dump((B, -72, 10, 700)), 0.1) == [(B, -72, 0.1)]


def test_a_driver_without_levels_is_noticed():
    stations = Stations()
    for packets in (1, 2):
        assert stations.fresh(dump((A, 0, packets, 0)), 0.1) == []
    assert stations.without_signal == {A}


@pytest.mark.parametrize(
    "rssi, remote, unit, dbm",
    [
        (114, 90, "sik", -67),
        (114, 0, "sik", None),  # the peer is lost
        (255, 90, "sik", None),
        (190, 0, "dbm", -66),
        (66, 0, "minus-dbm", -66),
        (0, 0, "minus-dbm", None),
    ],
)
def test_radio_status(rssi, remote, unit, dbm):
    assert radio_status_dbm(rssi, remote, unit) == (dbm and pytest.approx(dbm))


@pytest.mark.parametrize(
    "addresses, words",
    [
        ({"b": A}, "'b' is not one of the links"),
        ({"a": "192.0.2.7"}, "neither a MAC address"),
        ({"a": A, "base": A.upper().replace(":", "-")}, "an address of its own"),
    ],
)
def test_bad_addresses(addresses, words):
    with pytest.raises(ValueError, match=words):
        Mission(base_station=(0, 0, 0), links=("base", "a"), addresses=addresses)
