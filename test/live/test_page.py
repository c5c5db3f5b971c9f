"""The live page: its server, its controls, and what a browser shows."""

import io
import json
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import closing

import numpy as np
import pytest

viser = pytest.importorskip("viser", reason="the live page needs the extra `live`")

from support.browser import chromium, opened
from support.scenes import USERS
from support.walking import served
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from uav_relay import load_scenario, run
from uav_relay.live.controls import Move, Pace
from uav_relay.live.page import Page
from uav_relay.live.rehearsal import Rehearsal
from uav_relay.simulation.loop import Simulation

pytestmark = pytest.mark.slow
SMALL = {"viewport": {"width": 900, "height": 560}}
NAMES = ["<img src=//a.invalid onerror=alert(1)>", "消防", "c"]


@pytest.fixture
def page():
    with closing(Page(0)) as serving:
        yield serving


def websocket(url, **options):
    address, protocol = url.replace("http", "ws"), f"viser-v{viser.__version__}"
    return connect(address, subprotocols=[protocol], proxy=None, max_size=None, **options)


def test_a_port_in_use_is_refused_before_the_flight(cli, scene, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        said = cli("run", scene(), "--live", port := taken.getsockname()[1])
    assert said.status == 2 and f"port {port}: address already in use" in said.err
    assert not (tmp_path / "out").exists()


def test_it_serves_only_this_computers_own_page(page):
    port = f"{int(page.url.rpartition(':')[2]):04X}"
    with open("/proc/net/tcp") as table:  # noqa: PTH123
        assert re.findall(rf"(\w+):{port} \w+:0000 0A", table.read()) == ["0100007F"]
    with websocket(page.url, origin=page.url) as own:
        assert own.recv(30)
    with (
        websocket(page.url, origin="https://site.invalid") as other,
        pytest.raises(ConnectionClosed),
    ):
        other.recv(30)
    assert type(page._server).request_share_url is not viser.ViserServer.request_share_url


def test_browsers_that_stall_or_leave_do_not_change_the_flight(page, scene):
    scenario = load_scenario(scene(field=True))
    flight = Simulation(scenario)
    rehearsal = Rehearsal(flight, page)
    page.controls.requests.append(Pace(False, 1000))
    with websocket(page.url, max_queue=1, close_timeout=0):  # it never reads
        websocket(page.url).close()
        watched = flight.run(rehearsal.watch)
    assert np.array_equal(watched.track.position, run(scenario).track.position)


def test_the_drone_follows_a_user_who_is_moved_and_the_truth_knows_when(page, scene):
    alone = {"users": USERS[:1], "known": {"users": {"user_1": {"position": USERS[0]}}}}
    flight = Simulation(load_scenario(served(scene, 360, position_reports={}, **alone)))
    rehearsal, there = Rehearsal(flight, page), np.array([-330, 220, 1.5])
    page.controls.requests.append(Pace(False, 1000))

    def move(measurement):
        if measurement.t == 120:
            page.controls.requests.append(Move("user_1", there))

    result = flight.run(move, rehearsal.watch)
    before = result.track.position[result.track.t == 120][0]
    assert np.linalg.norm(result.answer.position - there) < np.linalg.norm(before - there) - 60
    places = result.truth.nodes_at(np.array([119, 122]))[:, 1]
    assert places == pytest.approx(np.array([USERS[0], there]))


def pixels(tab):
    from PIL import Image

    return np.array(Image.open(io.BytesIO(tab.screenshot())).convert("RGB")).astype(int)[:, :550]


def wait_for(look):
    deadline = time.monotonic() + 120  # only so that a broken run ends
    while not np.size(found := look()):
        assert time.monotonic() < deadline
    return found


def test_a_browser_sees_the_flight_and_steers_the_simulation(scene, tmp_path):
    known = {"city": "town.geojson", "users": {"c": {"position": USERS[2]}}}
    users = [[-90, 125, 1.5], [90, 130, 1.5], USERS[2]]
    path = scene(names=NAMES, users=users, known=known, flight={"budget_m": 300})
    command = [sys.executable, "-m", "uav_relay", "run", path, "--live", "0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen(["env", "--default-signal", *command], cwd=tmp_path, **pipes) as flying:
        try:
            url = flying.stdout.readline().split()[-1]
            assert any("Ctrl-C" in line for line in flying.stdout)
            with chromium() as browser, opened(browser, url, **SMALL) as tab:  # late, that is
                look_and_steer(tab)
            flying.send_signal(signal.SIGINT)
            assert flying.wait(60) == 0
        finally:
            flying.kill()
    assert json.loads((tmp_path / "out/result.json").read_text())["success"]


def look_and_steer(tab):
    tab.get_by_role("button", name="Pause").click()
    tab.wait_for_selector("#note:has-text('Paused')")
    clock, words = tab.inner_text("#clock"), tab.inner_text("#relay")
    assert all(name in words for name in NAMES) and "Hovering and relaying" in words
    assert tab.locator("#relay img, [class*=icon-share]").count() == 0

    def shown(low, high):
        picture = pixels(tab)
        return np.argwhere(((picture >= low) & (picture <= high)).all(axis=2))

    assert len(wait_for(lambda: shown((200, 200, 0), (255, 255, 140)))) > 100  # the layer's top
    handles = wait_for(lambda: shown((20, 110, 200), (70, 150, 255)))  # their blue squares
    # The rightmost, since a notice about software rendering covers the left.
    row, column = np.median(handles[handles[:, 1] > handles[:, 1].max() - 12], axis=0)
    tab.mouse.move(column, row)
    tab.mouse.down()
    tab.mouse.move(column + 20, row + 90, steps=2)
    tab.mouse.up()
    tab.mouse.move(5, 550)  # a handle under the pointer is not blue
    tab.wait_for_timeout(1500)  # an unmoved user's handle would have jumped back by now
    handles = shown((20, 110, 200), (70, 150, 255))
    assert np.abs(handles - (row + 90, column + 20)).sum(axis=1).min() < 15
    assert tab.inner_text("#clock") == clock

    tab.get_by_role("button", name="30×").click()
    tab.get_by_role("button", name="Resume").click()
    tab.wait_for_function(f"document.getElementById('clock').innerText != '{clock}'")
