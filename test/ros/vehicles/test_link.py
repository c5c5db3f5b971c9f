"""Serial and TCP carry the same conversation as UDP."""

import os
import socket
import time
import tty
from contextlib import suppress

import pytest
from support.autopilot import Autopilot

from uav_relay import Mission

pytest.importorskip(
    "uav_relay_ros.vehicles.mavlink", reason="the ROS packages are not built: use make test"
)

from uav_relay_ros.vehicles.mavlink.link import Link
from uav_relay_ros.vehicles.mavlink.telemetry import Telemetry

MISSION = Mission(origin={"lat": 47.4, "lon": 8.5}, base_station=(0, 0, 5), links=("base", "a"))


def converse(telemetry, descriptor, origin=(47.401, 8.5, 400)):
    """Until the position is known, or three seconds have passed."""
    os.set_blocking(descriptor, False)
    drone = Autopilot("arducopter", lambda data: os.write(descriptor, data), origin)
    drone.error[:] = (1, 2, -3)
    for _ in range(300):
        with suppress(BlockingIOError):
            drone.receive(os.read(descriptor, 4096))
        drone.step()
        if telemetry.update():
            return
        time.sleep(0.01)


@pytest.mark.parametrize("ground_m", [0, 60])
def test_serial_and_the_frame(ground_m):
    mission = MISSION.model_copy(update={"base_ground_m": ground_m or None})
    terminal, port = os.openpty()
    tty.setraw(port)
    telemetry = Telemetry(Link(f"{os.ttyname(port)}:921600", 1, 1), mission, 10, cells=0)
    converse(telemetry, terminal)
    # It stands on its pad, though the autopilot says that it is 3 m up.
    assert telemetry.position == pytest.approx([2, 1 + 111.18, 10 + ground_m], abs=0.02)


def test_tcp_a_far_origin_and_a_hang_up():
    with socket.create_server(("127.0.0.1", 0)) as server:
        link = Link(f"tcp:127.0.0.1:{server.getsockname()[1]}", 1, 1)
        telemetry = Telemetry(link, MISSION, 0, cells=0)
        telemetry.update()
        with server.accept()[0] as peer:
            converse(telemetry, peer.fileno(), origin=(8.5, 47.4, 0))
            assert "over 10 km" in telemetry.fault()
    telemetry.update()
    assert "cannot use" in link.fault
