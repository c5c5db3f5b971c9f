import csv
import gc
import tracemalloc

import numpy as np
import pytest

from uav_relay import Phase, Status, load_scenario, run
from uav_relay.evaluation import schemes
from uav_relay.simulation.loop import Simulation

BOTH = pytest.mark.parametrize("planner", ["equipotential", "adaptive"])
HALF = {"traced": "_spread", "district": "_1"}  # one of each city's two maps
# A deep yard round the first user, whom the base station cannot see from over it.
YARD = [
    (-20, 115, 0, 120, 200),
    (-20, 130, 0, 135, 200),
    (-20, 115, -15, 135, 200),
    (-5, 115, 0, 135, 200),
]


@BOTH
@pytest.mark.parametrize("objective", ["sum_rate", "balancing", "sensing"])
def test_a_search_from_shadow_ends_hovering_near_the_optimum(scene, planner, objective):
    radio = {"base_power_dbm": 36 if objective == "sum_rate" else 26}
    scenario = load_scenario(
        scene(objective=objective, radio=radio, flight={"budget_m": 3500, "budget_s": 500})
    )
    result = run(scenario, planner)
    assert result.truth.value > 0.88 * schemes.optimum(scenario)
    assert result.found or (planner, objective) == ("adaptive", "sum_rate")  # which may drop a user
    assert np.linalg.norm(result.track.position[-1] - result.answer.position) < 0.5
    assert result.truth.broken_limits() == []


@BOTH
def test_a_seed_gives_one_run(scene, planner):
    path = scene(field=True, flight={"budget_m": 400})
    first, again, other = (
        run(load_scenario(path, {"seed": s}), planner).track.position for s in (1, 1, 2)
    )
    assert np.array_equal(first, again) and not np.array_equal(first, other)


@BOTH
@pytest.mark.parametrize("budget", [{"budget_m": 5}, {"budget_m": 300}, {"budget_s": 40}])
def test_the_budget_includes_the_way_back(scene, planner, budget):
    result = run(load_scenario(scene(field=True, flight=budget)), planner)
    assert result.status is Status.BUDGET and result.truth.broken_limits() == []


@pytest.mark.parametrize("base_dbm", [-10, 75])
def test_without_a_surface_it_says_so_and_still_answers(scene, base_dbm):
    path = scene(radio={"base_power_dbm": base_dbm}, flight={"budget_m": 9000, "budget_s": 1500})
    result = run(load_scenario(path), "equipotential")
    assert result.status is Status.NO_SURFACE and result.found


def test_a_silent_user_does_not_hold_up_the_others(scene):
    flight = {"budget_m": 1800, "budget_s": 400}
    scenario = load_scenario(scene(field=True, channel={"silent": ["user_2"]}, flight=flight))
    result = run(scenario)
    assert result.success and result.summary["silent_links"] == ("user_2",)
    assert result.summary["power_split"]["user_2"] == 0
    assert result.truth.value > 0.85 * schemes.optimum(scenario)


@pytest.mark.slow
def test_without_a_full_los_point_it_names_the_link_and_offers_the_best(scene, cli):
    users = [[-10, 125, 1.5], [30, 80, 1.5], [40, 90, 1.5]]
    path = scene(
        blocks=YARD, users=users, field=True, flight={"max_altitude_m": 60, "budget_m": 2000}
    )
    said = cli("run", path)
    assert said.status == 0 and "blocked: user_1." in said.out and "best point flown" in said.out


def hover(flight, steps):
    return [flight.step().reference.phase for _ in range(steps)]


@pytest.mark.parametrize("place", [(40, 163, 1.5), (0, 360, 1.5)], ids=["hidden", "farther"])
@pytest.mark.slow
def test_it_searches_again_when_a_user_moves(scene, place):
    flight = Simulation(load_scenario(scene(field=True, objective="balancing")))
    flight.run()
    assert set(hover(flight, 200)) == {Phase.HOVER}
    flight.world.emulator.move("user_1", np.array(place))
    assert Phase.EXPLORE in hover(flight, 100)
    assert flight.run().found


@pytest.mark.slow
def test_an_hours_hover_is_calm_and_keeps_memory_flat(scene):
    flight = Simulation(load_scenario(scene(channel={"los_labels": False, "dropout": 0.05})))
    flight.run()
    assert set(hover(flight, 9000)) == {Phase.HOVER}
    tracemalloc.start()
    hover(flight, 500)
    gc.collect()
    before = tracemalloc.get_traced_memory()[0]
    assert set(hover(flight, 2000)) == {Phase.HOVER}
    gc.collect()
    grown = tracemalloc.get_traced_memory()[0] - before
    tracemalloc.stop()
    assert grown < 40_000  # 20 bytes a sample, which leaves room for caches but for no object


@pytest.mark.slow
def test_the_margin_keeps_the_answer_off_the_shadows_edge(scene):
    path = scene(
        radio={"base_power_dbm": 30},
        planners={"adaptive": {"require_los": True}},
        flight={"min_altitude_m": 15, "budget_m": 3000, "budget_s": 900},
    )
    survival = {
        margin: [
            run(
                load_scenario(path, {"planners.adaptive.margin_m": margin, "seed": seed})
            ).truth.drift_survival(3)
            for seed in range(3)
        ]
        for margin in (0, 4)
    }
    assert np.mean(survival[0]) < 0.95 < np.mean(survival[4])


def in_bps_per_hz(row):
    return float(row["mbps"]) / 20 if "mbps" in row else float(row["bps_per_hz"])  # over 20 MHz


def scores(shared, suite, planner, pattern):
    with (shared / "suites" / suite / "optimum.csv").open() as file:
        optimum = {row["scenario"]: in_bps_per_hz(row) for row in csv.DictReader(file)}
    paths = sorted((shared / "suites" / suite).glob(f"*{HALF.get(suite, '')}-{pattern}.yaml"))
    rows = [schemes.evaluate(load_scenario(path), planner) for path in paths]
    assert rows and not any(row["broken_limits"] for row in rows)
    assert suite == "paper" or not any(row["hits"] for row in rows)
    return sum(row["value"] for row in rows) / sum(optimum[path.stem] for path in paths), rows


@pytest.mark.parametrize("objective, least", [("sum_rate", 0.94), ("balancing", 0.90)])
@pytest.mark.slow
def test_equipotential_on_half_the_paper_suite(shared, objective, least):
    assert scores(shared, "paper", "equipotential", f"{objective}-*[02468]")[0] > least


@pytest.mark.parametrize(
    "suite, planner, objective, least",
    [
        ("paper", "genie", "*", 0.98),
        ("paper", "adaptive", "sum_rate", 0.96),
        ("paper", "adaptive", "balancing", 0.93),
        ("field", "adaptive", "sum_rate", 0.90),
        ("field", "adaptive", "balancing", 0.86),
        ("field", "equipotential", "*", 0.42),
        ("traced", "adaptive", "sum_rate", 0.78),
        ("traced", "adaptive", "balancing", 0.7),
        ("district", "adaptive", "demand", 0.83),
        ("district", "adaptive", "balancing", 0.72),
    ],
)
@pytest.mark.slow
def test_a_sample_of_the_suites(shared, suite, planner, objective, least):
    """Each floor is the whole suite's score in docs/results.md, less a sample's scatter."""
    score, _ = scores(shared, suite, planner, f"{objective}-00")
    # A formula suite's optimum is in full LOS, and a sum may do better with a user in shadow.
    assert least < score < (1.25 if objective == "sum_rate" and suite != "traced" else 1.02)
