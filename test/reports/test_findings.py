"""What a search's report says, against brute force."""

import json
import re
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("matplotlib", reason="a report needs Matplotlib")

from support.scenes import write_scene

from uav_relay import ChannelModel, load_scenario
from uav_relay.geometry.square import Square
from uav_relay.reports import headline
from uav_relay.reports.findings import Findings
from uav_relay.reports.search_report import render
from uav_relay.simulation.channel.models import CHANNELS
from uav_relay.simulation.loop import Simulation


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    flight = Simulation(load_scenario(write_scene(tmp_path_factory.mktemp("flown"), field=True)))
    return flight.run(), flight.planner


def figures(report):
    return json.loads(re.search(r'id="figures"[^>]*>(.*?)</script>', report)[1])


def test_it_gives_the_rate_its_interval_and_the_share_of_the_optimum(flown):
    result, truth = flown[0], flown[0].truth
    grid = np.mgrid[-40:41:5, 40:131:5, 30:101:5].reshape(3, -1).T.astype(float)
    values = truth.values(grid)
    page = render(Findings(result))
    assert f"{1000 * result.answer.value:,.0f} Mbit/s" in page
    assert "{:,.0f} to {:,.0f} Mbit/s".format(*1000 * np.array(result.answer.interval)) in page
    assert f"<strong>{truth.value / values.max():.0%}</strong>" in page
    assert headline.place(grid[values.argmax()]) in page
    assert headline.place(np.array([-5.0, 70, 30])) == "5 m west, 70 m north and 30 m up"


def test_the_true_map_is_the_truth_point_by_point(flown):
    truth, square = flown[0].truth, Square(np.array([-70.0, 20, 70, 160]), 23)
    points = np.vstack([square.layer(height) for height in (30.0, 60.0)])
    found = truth.values_over(square.layer(0)[:, :2], np.array([30.0, 60.0])).ravel()
    tower = (np.abs(points[:, :2] - (40, 50)) < 10).all(axis=1) & (points[:, 2] < 45)
    assert tower.any() and np.array_equal(np.isnan(found), tower)
    assert found[~tower] == pytest.approx(truth.values(points)[~tower])


def test_the_believed_map_is_the_planners_own_and_near_the_truth_where_it_flew(flown):
    result, planner = flown
    afresh = result.track.rate_map(result.mission)
    own = type(afresh)(result.mission, planner.belief, planner._served)
    layer = Square.round(result.track.position, 20).layer(result.answer.position[2])
    assert np.corrcoef(afresh.at(layer), own.at(layer))[0, 1] > 0.95
    assert afresh.at(result.answer.position[None]) == pytest.approx(result.answer.value, rel=0.1)
    seen = result.track.position
    assert np.median(np.abs(afresh.at(seen) / result.truth.values(seen) - 1)) < 0.15


def test_the_optimum_follows_users_who_were_moved(flown, scene):
    result, scenario = flown[0], flown[0].truth.scenario
    emulator, moved = scenario.emulator(), [[-90, -60, 1.5], [-80, -70, 1.5], [-95, -75, 1.5]]
    for link, place in zip(scenario.links[1:], moved):
        emulator.move(link, np.array(place))
    assert (Findings(result.judged(scenario, emulator)).optimum.position[:2] < 0).all()


@pytest.mark.parametrize("base_dbm, words", [(0, "base station sets"), (60, "users set")])
def test_it_names_the_side_that_sets_the_limit(flown, base_dbm, words):
    mission = flown[0].mission
    radio = mission.radio.model_copy(update={"base_power_dbm": base_dbm})
    result = replace(flown[0], mission=mission.model_copy(update={"radio": radio}), truth=None)
    assert words in headline.reason(Findings(result))


def test_a_replay_shows_nothing_of_the_truth(flown):
    report = render(Findings(replace(flown[0], truth=None)))
    assert set(figures(report)) == {"believed", "solid", "rate"}
    assert "optimum" not in report.split('id="plotly"')[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    "planner, changes, maps",
    [
        ("exhaustive_3d", {}, {"true"}),
        ("adaptive", {"channel": {"silent": ["user_1", "user_2", "user_3"]}}, {"true"}),
        ("adaptive", {"channel": {"silent": ["base"]}}, {"true"}),
        ("equipotential", {"channel": {"silent": ["user_2"]}}, {"true", "believed"}),
        ("lawnmower", {"blocks": [(-900, 20, 900, 25, 900)]}, {"true", "believed"}),
    ],
)
def test_any_search_has_a_report(cli, scene, planner, changes, maps):
    assert cli("run", scene(**changes), "--planner", planner).status in (0, 1)
    report = Path("out/report.html").read_text()
    assert set(figures(report)) - {"solid", "rate"} == maps
    assert ("The optimum is the best" in report) == (planner != "adaptive")
    dead = changes.get("channel", {}).get("silent") in (["base"], ["user_1", "user_2", "user_3"])
    assert ("nothing can be relayed" in report) == dead and "e-30" not in report.split("<h2>")[0]


def test_a_long_hover_leaves_the_belief_as_it_was(flown):
    mission, track = flown[0].mission, flown[0].track
    rows = np.minimum(np.arange(len(track.t) + 4000), len(track.t) - 1)
    longer = type(track)(*(column[rows] for column in [*vars(track).values()][:-1]))
    assert np.array_equal(longer.rate_map(mission).nodes, track.rate_map(mission).nodes)


class Nearby(ChannelModel):
    def gain_db(self, nodes, points, clear):
        return np.interp(
            np.linalg.norm(points - nodes, axis=-1), [1, 190], [-50, -90], right=np.nan
        )


def test_a_channel_that_holds_only_where_the_drone_flew_still_has_a_report(scene, monkeypatch):
    monkeypatch.setitem(CHANNELS._built_in, "nearby", Nearby)
    scenario = load_scenario(scene(channel={"preset": "nearby"}, flight={"budget_m": 150}))
    report = render(Findings(Simulation(scenario).run()))
    assert "must give finite gains" in report and "believed" in figures(report)


def test_an_optimum_that_would_take_long_is_left_out(flown, scene):
    far = load_scenario(scene(users=[[5000, 5000, 1.5]], channel={"antenna": "dipole"}))
    assert "too long" in Findings(flown[0].judged(far, far.emulator())).no_optimum


def test_without_plotly_it_says_how_to_get_the_maps(flown, monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly", None)
    report = render(Findings(flown[0]))
    assert "need Plotly" in report and "<script" not in report and "Share of the optimum" in report
