import numpy as np
import pytest
from support.autopilot_logs import RADIOS
from support.wifi import dump

from uav_relay import Mission
from uav_relay.onboard.inputs.radio_status import Statuses, from_several
from uav_relay.onboard.inputs.wifi_stations import Stations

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
        (128, 128, "wfb-ng", None),
        (0, 108, "elrs", None),  # no packet gets through
        (255, 255, "mlrs", None),
    ],
)
def test_radio_status(rssi, remote, unit, dbm):
    assert Statuses(rssi, remote).dbm(unit) == pytest.approx(dbm or np.nan, nan_ok=True)


@pytest.mark.parametrize("kind", RADIOS)
def test_each_message_shows_its_radio_and_its_level(kind):
    system, fields = RADIOS[kind]
    for dbm in range(-115, -50):
        status = Statuses(*fields(dbm), system)
        assert status.unit() == kind and status.dbm(kind) == pytest.approx(dbm, abs=0.3)
        assert Statuses(*fields(dbm), system=77).unit() is None


def test_two_radios_under_one_id_show_in_their_numbering():
    one, lossy = np.arange(250, 258) % 256, np.arange(0, 80, 10)
    assert not from_several(one) and not from_several(lossy)
    assert from_several(np.column_stack([one, one + 60]).ravel()[:8] % 256)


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
