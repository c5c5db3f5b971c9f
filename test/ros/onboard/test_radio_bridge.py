"""The radio bridge, with readings over a topic, UDP and a serial port."""

import itertools
import math
import os
import socket
import time
import tty
from pathlib import Path

import numpy as np
import pytest
from pymavlink.dialects.v20 import common as mavlink
from support.wifi import dump

from uav_relay.core.files import overwrite
from uav_relay.formats.bags.messages import to_measurement
from uav_relay.formats.mission_file import load_mission

pytest.importorskip("uav_relay_msgs.msg", reason="the ROS packages are not built: use make test")

from std_srvs.srv import Trigger
from support.graph import ONBOARD

from uav_relay_msgs.msg import Rssi
from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import encode, odometry, where

TEMPLATE = Path(__file__).parents[3] / "config/mission.yaml"


@pytest.fixture
def udp():
    """A free loopback address, and a function that sends text there."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        address = probe.getsockname()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        yield f"127.0.0.1:{address[1]}", lambda text: sender.sendto(text.encode(), address)


def test_late_and_uneven_readings_get_their_own_position(graph, udp):
    (address, send), (terminal, port) = udp, os.openpty()
    links, began = load_mission(TEMPLATE).links, time.monotonic()
    odom, rssi, heard = (
        graph.publisher(topics.ODOM),
        graph.publisher(topics.RSSI),
        graph.listen(topics.MEASUREMENTS),
    )
    graph.start("radio_bridge", mission=TEMPLATE, udp=address, serial=os.ttyname(port))
    rng, speaking = np.random.default_rng(0), set(links[:2])

    def fly():
        """East at 1 m/s. A reading is -50 dBm less a tenth of where it was taken."""
        t = 10 + time.monotonic() - began
        odom.publish(odometry(t, np.array([t, 0, 50]), np.zeros(3)))
        taken = t - rng.uniform(0, 1.5)
        dbm = -50 - taken / 10
        if "base" in speaking:
            send(f"base {dbm} {taken}\nnonsense\nstranger -60\nuser_1 nan")
        if "user_1" in speaking and rng.random() < 0.3:
            os.write(terminal, f"user_1,{dbm},{taken}\r\n".encode())
        if "user_2" in speaking:
            rssi.publish(Rssi(header=encode.header(taken), link="user_2", rssi_dbm=dbm))

    graph.until(lambda: graph.health["radio_bridge"])
    graph.node.create_timer(0.05, fly)
    graph.until(lambda: graph.health["radio_bridge"][-1] == "silent: user_2")
    speaking.add("user_2")
    graph.until(lambda: graph.health["radio_bridge"][-1] == "measuring" and len(heard) > 15)
    speaking.clear()
    graph.until(lambda: graph.health["radio_bridge"][-1] == "the radio is silent")
    found = [to_measurement(message, links) for message in heard]
    gains, places = (
        np.array([m.gain_db for m in found]),
        np.array([m.taken_at[:, 0] for m in found]),
    )
    errors = gains - (-50 - places / 10 - np.array([24, 16, 16]))
    assert np.isfinite(gains).any(axis=0).all() and np.nanmax(np.abs(errors)) < 1e-6
    assert np.median([m.position[0] - m.taken_at[0, 0] for m in found]) > 0.4
    os.close(terminal)
    graph.says("radio_bridge", "cannot read")
    os.close(port)


def test_wifi_stations_and_radio_status_become_links(graph, tmp_path, monkeypatch):
    """The test plays `iw`, and a SiK radio on a serial port."""
    terminal, port = os.openpty()
    tty.setraw(port)
    stations, mission = tmp_path / "stations.txt", tmp_path / "mission.yaml"
    (tmp_path / "iw").write_text(
        '#!/bin/sh\n[ "$*" = "dev wlan7 station dump" ] && cat stations.txt'
    )
    (tmp_path / "iw").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    addresses = "{base: 'radio_status:51', user_1: 02-00-00-AA-BB-01, user_2: 02:00:00:aa:bb:02}"
    mission.write_text(f"{TEMPLATE.read_text()}addresses: {addresses}\n")
    odom, heard = graph.publisher(topics.ODOM), graph.listen(topics.MEASUREMENTS)
    radio, ticks, began = mavlink.MAVLink(None, 51, 68), itertools.count(), time.monotonic()

    def tick():
        odom.publish(odometry(10 + time.monotonic() - began, np.array([0.0, 0, 50]), np.zeros(3)))
        count = next(ticks)
        overwrite(
            stations,
            dump(
                ("02:00:00:aa:bb:01", -64, count, 5),
                ("02:00:00:aa:bb:02", -50, 7, 60_000),  # gone, but still listed
                ("02:00:00:aa:bb:03", -40, count, 5),
            ),
        )
        if count % 20 == 0:
            os.write(terminal, radio.radio_status_encode(114, 99, 100, 40, 40, 0, 0).pack(radio))

    tick()
    graph.node.create_timer(0.05, tick)
    graph.start("radio_bridge", mission=mission, udp="none", wifi="wlan7", mavlink=os.ttyname(port))
    graph.until(lambda: graph.health["radio_bridge"][-1:] == ["silent: user_2"] and len(heard) > 8)
    gains = np.array([to_measurement(m, ("base", "user_1", "user_2")).gain_db for m in heard])
    assert [set(gain[np.isfinite(gain)].round(3)) for gain in gains.T] == [{-91}, {-80}, set()]
    assert "HEARTBEAT" in {m.get_type() for m in radio.parse_buffer(os.read(terminal, 4096))}
    (tmp_path / "iw").write_text("#!/bin/sh\necho 'No such device (-19)' >&2; exit 237")
    graph.says("radio_bridge", "iw dev wlan7: No such device")
    os.close(terminal)
    os.close(port)


def test_radios_of_one_id_are_told_apart_by_their_ports(graph, tmp_path):
    """Two SiK radios, and on a third port one that nobody knows."""
    ports = [os.openpty() for _ in range(3)]
    for _, port in ports:
        tty.setraw(port)
    addresses = "{base: radio_status, user_1: radio_status@2, user_2: radio_status@3}"
    (tmp_path / "mission.yaml").write_text(f"{TEMPLATE.read_text()}addresses: {addresses}\n")
    odom, heard = graph.publisher(topics.ODOM), graph.listen(topics.MEASUREMENTS)
    began = time.monotonic()

    def tick():
        odom.publish(odometry(10 + time.monotonic() - began, np.array([0.0, 0, 50]), np.zeros(3)))
        for (terminal, _), system, counts in zip(ports, (51, 51, 9), (114, 76, 90)):
            radio = mavlink.MAVLink(None, system, 68)
            os.write(terminal, radio.radio_status_encode(counts, 99, 100, 40, 40, 0, 0).pack(radio))

    named = " ".join(os.ttyname(port) for _, port in ports)
    graph.start("radio_bridge", mission="mission.yaml", udp="none", mavlink=named)
    graph.says("radio_bridge", "waiting for odometry")
    graph.node.create_timer(0.1, tick)
    graph.says("radio_bridge", "user_2: the kind of radio is unknown")
    graph.until(lambda: len(heard) > 5)
    gains = np.array([to_measurement(m, ("base", "user_1", "user_2")).gain_db for m in heard])
    assert [set(gain[np.isfinite(gain)].round(3)) for gain in gains.T] == [{-91}, {-103}, set()]
    for descriptor in itertools.chain(*ports):
        os.close(descriptor)


def test_the_template_flies_with_a_radio_and_holds_when_it_falls_silent(
    graph, udp, autopilot, stops
):
    address, send = udp
    drone, track = (
        autopilot("arducopter", speed=4, origin=(47.3978, 8.5456, 488)),
        graph.listen(topics.ODOM),
    )
    nodes = {"base": (0, 0, 5), "user_1": (90, 60, 1.5), "user_2": (110, 40, 1.5)}

    slow, seconds_sent = [True], set()

    def transmit():
        second = int(where(track[-1])[0]) if track else None
        if slow and second in seconds_sent:
            return
        seconds_sent.add(second)
        for name, place in nodes.items() if track else ():
            send(f"{name} {-20 - 20 * math.log10(math.dist(place, where(track[-1])[1])):.1f}")

    radio = graph.node.create_timer(0.03, transmit)
    no_sensor = {"set": "flight.range_sensor_m=null"}
    graph.start("radio_bridge", mission=TEMPLATE, udp=address, use_sim_time=True, **no_sensor)
    graph.start("mavlink_vehicle", connection=drone.address)
    graph.start(*ONBOARD, use_sim_time=True)
    states = graph.listen(topics.SEARCH_STATE)
    graph.says("mavlink_vehicle", "is ready")
    assert graph.call(Trigger, "takeoff").success
    graph.until(lambda: states and states[-1].answer.full_los and states[-1].flown_m > 40)
    assert "hold" not in {state.phase for state in states}  # with one report a second
    slow.clear()
    drone.speed, began = 1, drone.t
    graph.until(lambda: drone.t > began + 2)
    # The bridge passes readings on once per sample period, so their absence shows that much later.
    stops(drone, radio.cancel, within_s=1 + 1 / 3.2)
    graph.says("search_planner", "the radio gives no readings")
