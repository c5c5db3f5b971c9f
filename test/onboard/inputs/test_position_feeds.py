import time
from functools import partial

import pytest

from uav_relay import Mission
from uav_relay.onboard.inputs.inbox import Inbox
from uav_relay.onboard.inputs.position_feeds import Gate, from_cot, from_follow_target
from uav_relay.onboard.signals import PositionReport

MISSION = Mission(
    base_station=(0, 0, 9),
    links=("base", "red", "blue", "green"),
    origin={"lat": 47.4, "lon": 8.5},
    senders={"blue": "ANDROID-7f", "green": "mavlink:42"},
)
NORTH = {"lat": 47.401, "lon": 8.5}  # by 111.2 m


@pytest.fixture
def cot():
    pytak = pytest.importorskip("pytak", reason="pytak, the sender, is not installed")
    return partial(pytak.gen_cot, **NORTH, uid="ANDROID-7f", stale=120)


def admitted(data, later_s=0.0, gate=None, t=5.0):
    gate = gate or Gate(MISSION)
    return gate.admit(t, partial(from_cot, data, time.time() + later_s)) or dict(gate.dropped)


def test_cursor_on_target_is_read_by_uid_or_callsign_whatever_its_height(cot):
    report = admitted(cot(ce=4.5, hae=460), later_s=20)
    assert (report.t, report.user, report.error_m) == (5, "blue", 4.5)
    assert report.place == pytest.approx((0, 111.2), abs=0.1)
    assert report.age_s == pytest.approx(20, abs=5)
    report = admitted(cot(uid="S-1-5", callsign="red"))
    assert (report.user, report.error_m) == ("red", 30)


def test_a_bad_event_is_dropped_and_counted(cot):
    bomb = b'<!DOCTYPE a [<!ENTITY b "ANDROID-7f">]>' + cot().split(b"\n", 1)[1]
    for data, later_s, fault in [
        (cot(stale=10), 15, "stale"),
        (cot(stale=3600), 100, "stale"),
        (cot(), -100, "stale"),
        (cot(lat=8.5, lon=47.4), 0, "absurd"),
        (cot().replace(b"47.401", b"nan"), 0, "absurd"),
        (cot().replace(b'"8.5', b'"inf" x="'), 0, "absurd"),
        (cot(ce=5000), 0, "absurd"),
        (cot(uid="blue"), 0, "from an unknown sender"),
        (cot(uid="base"), 0, "from an unknown sender"),
        (cot(cot_type="b-t-f"), 0, "malformed"),
        (cot()[:-20], 0, "malformed"),
        (cot().replace(b"47.401", b"47,401"), 0, "malformed"),
        (b"\xbf\x01\xbf\x12", 0, "malformed"),
        (bomb, 0, "malformed"),
        (bomb.decode().encode("utf-16-le"), 0, "malformed"),
        (cot() + b" " * 9000, 0, "oversized"),
    ]:
        assert admitted(data, later_s) == {fault: 1}, data[:300]
    gate, data = Gate(MISSION), cot()
    assert admitted(data, gate=gate).user == "blue"
    assert admitted(data, gate=gate, t=9.0) == {"stale": 1}


def test_follow_target_is_thinned_and_survives_its_senders_reboot():
    mavlink = pytest.importorskip("pymavlink.dialects.v20.common", reason="pymavlink is absent")
    sender, gate, zero = mavlink.MAVLink(None, 42), Gate(MISSION), [0] * 3

    def send(t, boot_s):
        fields = 474_010_000, 85_000_000, 460, zero, zero, [1, 0, 0, 0], zero, [6, 6, 9], 0
        message = sender.follow_target_encode(boot_s * 1000, 1, *fields)
        return gate.admit(
            t, partial(from_follow_target, sender.decode(bytearray(message.pack(sender))))
        )

    passed = [send(*times) for times in [(0, 500), (1, 501), (3, 503), (6, 503), (9, 2)]]
    assert [report and report.t for report in passed] == [0, None, 3, None, 9]
    assert (passed[0].user, passed[0].error_m, gate.dropped) == ("green", 6, {"stale": 1})


def test_a_report_belongs_to_the_same_sample_whenever_it_arrives():
    report, early, late = PositionReport(10.0, "red", (1, 2), 5), Inbox(MISSION), Inbox(MISSION)
    early.add(report)
    assert early.due(10.0) == late.due(10.0) == []
    late.add(report)
    assert early.due(10.3125) == late.due(10.3125) == [report]
    late.add(report)
    assert late.due(101) == []
