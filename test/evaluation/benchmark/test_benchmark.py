import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from support.radio_maps import free_space, grid_points, write_test_map

from uav_relay.evaluation.benchmark.scores import score
from uav_relay.evaluation.schemes import BASELINES

FAULTY = """
import os
from uav_relay import Planner

class Raises(Planner):
    def search(self, estimate):
        raise ZeroDivisionError("<b>oops</b>")

class Dies(Planner):
    def search(self, estimate):
        os._exit(1)
"""


@pytest.fixture
def suite(scene, tmp_path):
    for seed in range(3):
        shutil.move(scene(seed=seed, flight={"budget_m": 500}), tmp_path / f"s{seed}.yaml")
    return tmp_path


def runs(folder="out/bench"):
    with Path(folder, "runs.csv").open() as file:
        return list(csv.DictReader(file))


def untimed(rows):
    return [row | {"compute_s": 0} for row in rows]


def test_it_scores_resumes_and_notices_a_changed_scenario(cli, suite):
    assert cli("bench", suite, "--planner", "equipotential", "exhaustive_3d").status == 0
    first = runs()
    ours, best = json.loads(Path("out/bench/summary.json").read_text())["groups"]
    values = [[float(row[key]) for row in first[::2]] for key in ("value", "optimum")]
    assert ours["score"] == pytest.approx(sum(values[0]) / sum(values[1])) and best["score"] == 1

    kept = next(
        p
        for p in Path("out/bench/runs").iterdir()
        if '"s0"' in p.read_text() and "curve" in p.read_text()
    )
    kept.write_text(kept.read_text()[:40])  # as if the machine had gone down
    (suite / "s2.yaml").write_text((suite / "s2.yaml").read_text().replace("seed: 2", "seed: 9"))
    cli("bench", suite, "--planner", "equipotential", "exhaustive_3d")
    second = runs()
    assert second[1:4] == first[1:4] and untimed(second[:1]) == untimed(first[:1])
    assert second[4]["x"] != first[4]["x"]


@pytest.mark.slow
def test_every_scheme_runs_on_a_map_and_a_changed_map_is_noticed(cli, scene, tmp_path):
    path, values = scene(channel={"map": "map.npz"}, flight={"budget_m": 300}), []
    names = ["adaptive", "equipotential", "genie", *BASELINES]
    for extra_db in (0, 10):
        write_test_map(tmp_path / "map.npz", gain_db=free_space(grid_points()) + extra_db)
        assert cli("bench", path, "--planner", *names).status == 0
        values.append({row["planner"]: float(row["value"]) for row in runs()})
    assert values[1]["exhaustive_3d"] > values[0]["exhaustive_3d"] + 2
    assert values[0]["exhaustive_3d"] > 0.98 * max(values[0].values())


@pytest.mark.slow
def test_a_failed_run_does_not_lose_the_rest(cli, suite):
    (suite / "faulty.py").write_text(FAULTY)
    (suite / "s1.yaml").unlink()
    (suite / "s2.yaml").write_text("city: absent.geojson")
    said = cli("bench", suite, "--planner", "faulty:Raises", "faulty:Dies", "exhaustive_2d")
    assert said.status == 1
    assert [row["status"] for row in runs()] == ["failed", "failed", "placed", *["failed"] * 3]
    assert "ZeroDivisionError" in runs()[0]["error"] and "died" in runs()[1]["error"]
    assert "<b>oops" not in Path("out/bench/report.html").read_text()


@pytest.mark.slow
def test_dask_workers_give_identical_results(cli, suite):
    distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
    cli("bench", suite, "--out", "local")
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, processes=True, **options
    ) as cluster:
        assert cli("bench", suite, "--scheduler", cluster.scheduler_address).status == 0
    assert untimed(runs()) == untimed(runs("local"))


@pytest.mark.slow
def test_the_papers_study_gives_its_tables_and_plots(cli):
    small = ["draws=1", "cities={A: {preset: A, size_m: 600}}", "flight.budget_m=600"]
    said = cli(
        "bench",
        "paper",
        "--planner",
        "equipotential",
        "statistical",
        *(f"--set={item}" for item in small),
    )
    assert said.status == 0 and len(runs()) == 24
    report = Path("out/bench/report.html").read_text()
    for title in (
        "Capacity, Mbit/s",
        "Path length, km",
        "Gain error",
        "Gradient error",
        "power: capacity",
        "users: capacity",
        "sensing: weakest SNR",
        "sum_rate: convergence",
        "users: time to converge",
    ):
        assert title in report


def test_the_bootstrap_interval_matches_the_normal_one():
    values = np.random.default_rng(0).normal(0.9, 0.1, 400)
    middle, low, high = score(values, np.ones(400))
    half = 1.96 * values.std() / 20
    assert (low, high) == pytest.approx((middle - half, middle + half), abs=0.1 * half)


@pytest.mark.parametrize("values", [[0.8], [0.8, 0.8, 0.8]])
def test_one_run_or_like_runs_give_no_interval(values):
    assert score(np.array(values), np.ones(len(values))) == (pytest.approx(0.8), None, None)
