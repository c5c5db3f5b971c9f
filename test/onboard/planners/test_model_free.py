"""The two baselines that fly."""

from importlib.metadata import EntryPoint

import numpy as np
import pytest
from support.scenes import BLOCKS

from uav_relay import Planner, load_scenario, run
from uav_relay.core import plugins
from uav_relay.evaluation.schemes import optimum
from uav_relay.onboard.planners.equipotential.planner import Equipotential
from uav_relay.simulation.loop import Simulation

FENCE = [[-100, -40], [100, -40], [100, 160], [-100, 160]]


@pytest.fixture(params=["lawnmower", pytest.param("bayesian", marks=pytest.mark.slow)])
def baseline(request):
    if request.param == "bayesian":
        pytest.importorskip("bayes_opt", reason="needs the bayes extra")
    return request.param


def test_it_beats_its_start_behind_the_same_guard_and_budget(scene, baseline):
    notch = [[-100, -40], [-20, -40], [-20, 20], [-100, 20]]
    flight = {"geofence": FENCE, "keep_out": [notch], "budget_m": 1500, "budget_s": 400}
    scenario = load_scenario(
        scene(field=True, flight=flight, channel={"noise_db": 0, "shadowing_db": 0})
    )
    result = run(scenario, baseline)
    truth = result.truth
    assert truth.hits == 0 and truth.broken_limits() == [] and result.track.length_m > 1000
    assert result.track.position[-1] == pytest.approx(result.answer.position, abs=0.5)
    assert truth.value > 0.85 * truth.values(result.track.position).max()
    assert truth.value > 0.6 * optimum(scenario) > truth.values(scenario.start[None])[0]


@pytest.mark.slow
def test_only_suggestions_that_are_out_of_bounds_count_as_worthless(scene):
    pytest.importorskip("bayes_opt", reason="needs the bayes extra")
    zone = [[-110, 60], [-40, 60], [-40, 170], [-110, 170]]
    limits = {"geofence": FENCE, "keep_out": [zone], "budget_m": 1500, "budget_s": 400}
    flight = Simulation(load_scenario(scene(blocks=BLOCKS[:1], flight=limits)), "bayesian")
    flight.run()
    worthless = [seen["params"] for seen in flight.planner._optimiser.res if seen["target"] == 0]
    assert worthless and all(point["east"] <= -0.4 and point["north"] >= 0.6 for point in worthless)


def test_the_lawnmowers_lanes_cover_its_square_evenly(scene):
    options = {"lawnmower": {"reach_m": 100, "height_m": 25}}
    path = scene(planners=options, flight={"budget_m": 1600, "budget_s": 400})
    result = run(load_scenario(path), "lawnmower")
    x, y, z = result.track.position[result.track.phase == "explore"].T
    crossings = np.flatnonzero(np.diff(x > 0))[-5:]
    assert y[crossings] == pytest.approx([-80, -40, 0, 40, 80], abs=6)
    assert z[crossings] == pytest.approx(55, abs=1.5) and np.ptp(x) > 175


def test_a_users_planner_of_the_same_name_comes_first(monkeypatch):
    theirs = EntryPoint("lawnmower", f"{Equipotential.__module__}:Equipotential", "")
    monkeypatch.setattr(plugins, "entry_points", lambda group: [theirs])
    planners = plugins.Plugins("planner", Planner, {"lawnmower": "absent:Lawnmower"})
    assert planners.load("lawnmower") is Equipotential
