import csv
import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support.radio_maps import free_space, grid_points, write_test_map

from uav_relay import __version__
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


@pytest.mark.slow
def test_a_sweep_with_seeds_gives_a_tidy_row_per_run_and_says_what_was_run(cli, suite):
    (suite / "s2.yaml").unlink()
    (suite / "s1.yaml").rename(suite / "s_1&.yaml")
    asked = ["--sweep", "radio.uav_power_dbm=20,30", "--seeds", 2, "--set", "flight.budget_m=200"]
    for _ in range(2):  # its own files are no obstacle
        assert cli("bench", suite, *asked, "--planner", "lawnmower", "statistical").status == 0
    found = {(r["scenario"], r["at"], r["seed"], r["planner"]) for r in runs()}
    seeds = {"s0": "01", "s_1&": "12"}
    assert len(runs()) == 16 and found == {
        (name, at, seed, planner)
        for name in seeds
        for at in ("20.0", "30.0")
        for seed in seeds[name]
        for planner in ("lawnmower", "statistical")
    }
    for row in runs():
        assert float(json.loads(row["settings"])["radio.uav_power_dbm"]) == float(row["at"])
    summary = json.loads(Path("out/bench/summary.json").read_text())
    assert (summary["version"], summary["seeds"]) == (__version__, [0, 1, 2])
    assert summary["settings"]["set"] == {"flight.budget_m": "200"}
    scores = {(group["planner"], group["at"]): group["score"] for group in summary["groups"]}
    assert len(summary["comparisons"]) == 4
    for pair in summary["comparisons"]:
        gap = scores[pair["planner"], pair["at"]] - scores[pair["against"], pair["against_at"]]
        assert pair["pairs"] == 4 and pair["difference"] == pytest.approx(gap)
    figure = Path("out/bench/figures/sum_rate_score.svg")
    assert ElementTree.parse(figure).getroot().get("width") == "252pt"
    assert b"/Type3" not in figure.with_suffix(".pdf").read_bytes()
    assert r"sum\_rate & lawnmower" in Path("out/bench/tables/scores.tex").read_text()


@pytest.mark.parametrize(
    "words, cause",
    [
        (["field", "--quick"], "is for the headline set"),
        (["field", "--sweep", "seed=1,1"], "different values"),
        (["field", "--sweep", "seed"], "different values"),
        (["paper", "--sweep", "seed=1,2"], "a sweep of its own"),
        (["field", "--sweep", "flight.budget=1,2"], "did you mean 'budget_"),
        (["headline", "--seeds", 10**6], "over the limit"),
    ],
)
def test_what_cannot_be_swept_is_refused(cli, words, cause):
    said = cli("bench", *words)
    assert said.status == 2 and cause in said.err
