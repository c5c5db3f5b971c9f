"""The top of a report, and the scene that it shares with the other views."""

import json
import math
import re

import numpy as np
import pytest
import shapely
from support.scenes import USERS

from uav_relay import load_scenario, run
from uav_relay.geometry.scenery import solids
from uav_relay.reports.scene.links import Link
from uav_relay.reports.scene.scene import MOST_TRACK_POINTS, Scene, known_city
from uav_relay.simulation.track import Track

KNOWN = {"city": "town.geojson", "users": {"user_1": {"position": USERS[0], "error_m": 5}}}


@pytest.mark.parametrize("command", ["plan", "run"])
def test_a_report_opens_with_the_place_and_a_row_for_each_user(cli, scene, tmp_path, command):
    wifi = {"radio": {"preset": "wifi_2g4"}, "objective": "demand", "demand_mbps": 2}
    cli(command, scene(known=KNOWN, **wifi), "--out", "out")
    result = json.loads((tmp_path / "out/result.json").read_text())
    report = (tmp_path / "out/report.html").read_text()
    margin_db = round(result["margin_db"]["user_1"])
    wanted = [
        "{lat:.6f}, {lon:.6f}".format(**result["geodetic"]),
        "above take-off",
        f"demand met</b></td><td>2 Mbit/s</td><td>2 Mbit/s</td><td>2 Mbit/s</td><td>{margin_db} dB",
        "The site",
        "Each link from the side",
        *(["rate over time"] if command == "run" else []),
        "Why here?",
    ]
    places = [report.index(words) for words in wanted]
    assert places == sorted(places)
    assert len(re.findall("<svg viewBox", report)) == (7 if command == "run" else 4)


def test_a_margin_is_the_link_budget_over_the_lowest_rates_need(scene):
    result = run(load_scenario(scene(radio={"preset": "wifi_2g4"})), "exhaustive_3d")
    radio = result.mission.radio
    metres = np.linalg.norm(result.answer.position - result.mission.base_station)
    loss_db = 20 * math.log10(4 * math.pi * metres * radio.frequency_ghz / 0.299792458)
    noise_dbm = radio.noise_dbm_per_hz + 10 * math.log10(radio.bandwidth_hz)
    expected = radio.base_power_dbm - loss_db - noise_dbm - radio.rates_mbps[0][0]
    assert result.answer.margin_db["base"] == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize(
    ("sight", "mbps", "interval", "demand", "state"),
    [
        ("silent", 0, None, 4, "not heard"),
        ("clear", 0, None, 4, "no service"),
        ("blocked", 1, None, None, "connected"),
        ("clear", 3, (1, 4), 4, "under demand"),
        ("clear", 4, (1, 4), 4, "demand probably met"),
        ("blocked", 4, (4, 4), 4, "demand met"),
    ],
)
def test_a_users_state(sight, mbps, interval, demand, state):
    assert Link("a", sight, 0, None, 0, mbps, interval, demand).state == state


def test_the_known_city_is_drawn_where_the_map_has_it():
    city = {"preset": "valley", "seed": 1}
    scenario = load_scenario("valley", {"known": {"city": city}})
    true, drawn = scenario.city, known_city(scenario.mission)
    areas = [shapely.union_all(each.footprints.polygons) for each in (true, drawn)]
    assert (areas[0] & areas[1]).area > 0.8 * (areas[0] | areas[1]).area
    middles = shapely.get_coordinates(shapely.centroid(true.footprints.polygons))
    assert np.median(np.abs(drawn.roof(middles) - true.roof(middles))) < 1.5


def test_every_building_that_is_shown_has_ground_under_it():
    walls, ground = solids(load_scenario("valley").city, np.array([-150, -150, 150, 150]), 10_000)
    assert np.abs(walls[..., :2]).max() > 150
    assert (ground.min(axis=(0, 1)) <= walls.min(axis=(0, 1)))[:2].all()
    assert (ground.max(axis=(0, 1)) >= walls.max(axis=(0, 1)))[:2].all()


def test_a_long_track_is_thinned_and_keeps_both_ends(scene):
    t, links = np.arange(10_000.0), np.zeros((10_000, 4))
    position = np.outer(t, (2, 0, 0))
    track = Track(t, position, np.full(len(t), "explore"), links, links, links, position, t)
    shown = Scene(load_scenario(scene()).mission, track, None, None).shown
    assert 900 < len(shown) <= MOST_TRACK_POINTS and (shown[0], shown[-1]) == (0, 9999)
