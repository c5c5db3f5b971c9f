import csv
import importlib.util
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

from uav_relay import load_scenario, make_objective
from uav_relay.simulation.tracing import backend

traces = pytest.mark.skipif(not importlib.util.find_spec("sionna"), reason="needs the trace extra")
COARSE = ("--spacing", 10, "--rays", "5e4")


@traces
@pytest.mark.slow
def test_three_commands_lead_from_a_city_to_a_search_on_traced_radio(cli, town):
    assert cli("init", town, "--users", 2, "-o", "my work/a.yaml").status == 0
    said = cli("trace", "my work/a.yaml", "--out", "maps/#1: a.npz", "--frequency-ghz", 28, *COARSE)
    assert said.status == 0 and "3/3" in said.err and "reflects as at 10" in said.out
    *_, line, command = said.out.splitlines()
    assert cli(*shlex.split(command.split("uav-relay ")[1])).status == 0
    flown = json.loads(Path("out/result.json").read_text())

    path = Path("my work/a.yaml")
    path.write_text(path.read_text().replace("\nflight:", f"\n{line}\nflight:"))
    scenario = load_scenario(path)
    there = scenario.emulator().mean_gain_db(np.array(flown["position"]))
    assert flown["truth"]["bps_per_hz"] == pytest.approx(
        make_objective(scenario.mission).value(there)
    )
    assert flown["mission"] == scenario.mission.model_dump(mode="json")
    with np.load("maps/#1: a.npz", allow_pickle=False) as stored:
        assert stored["format"] == 1 and stored["frequency_ghz"] == 28
        assert np.array_equal(stored["nodes"], scenario.nodes) and np.ptp(stored["x"]) in (600, 610)
        assert stored["z"][[0, -1]].tolist() == [25, 120]
    over_the_mast = scenario.nodes[0] * (1, 1, 0) + (0, 0, 120)
    friis = -61.4 - 20 * np.log10(120 - scenario.nodes[0, 2])
    assert scenario.emulator().mean_gain_db(over_the_mast)[0] == pytest.approx(friis + 0.5, abs=0.6)
    said = cli("run", path, "--set", "city.scale=1.1")
    assert said.status == 2 and "the city has changed" in said.err
    assert cli("trace", path, "--out", "maps/#1: a.npz", "--depth", 0, *COARSE).status == 0


@traces
@pytest.mark.slow
def test_a_study_traces_a_suite_that_runs_by_itself_and_is_traced_once(cli, town):
    study = {
        "cities": {"a/b": town.name},
        "conditions": "traced",
        "draws": 1,
        "planners": ["exhaustive_3d"],
        "trace": {"spacing_m": 20, "rays": 20_000},
        "experiments": {"few": {"users": 1}, "more": {"users": 3, "objective": "balancing"}},
    }
    Path("study.yaml").write_text(yaml.safe_dump(study))
    assert cli("bench", "study.yaml", "--jobs", 1).status == 0
    suite = Path("out/bench/suite")
    (traced,) = suite.glob("maps/*")
    few, more = map(load_scenario, sorted(suite.glob("*.yaml")))
    assert (
        np.array_equal(few.nodes, more.nodes[:2]) and len(more.settings.channel.link_gain_db) == 4
    )
    assert more.settings.flight.range_sensor_m == 30 and not more.settings.channel.los_labels

    def column(path, key):
        with path.open() as file:
            return [float(row[key]) for row in csv.DictReader(file)]

    assert cli("bench", suite, "--planner", "exhaustive_3d", "--out", "again").status == 0
    for runs in (suite.parent / "runs.csv", Path("again/runs.csv")):
        assert column(runs, "value") == pytest.approx(column(suite / "optimum.csv", "bps_per_hz"))
    made = traced.stat().st_mtime_ns
    cli("bench", "study.yaml", "--set", "channel.step_db=1", "--jobs", 1)
    assert [path.stat().st_mtime_ns for path in suite.glob("maps/*")] == [made]

    sweep = "experiments={band: {users: 3, sweep: {channel.frequency_ghz: [3.5, 7]}}}"
    assert cli("bench", "study.yaml", "--set", sweep, "--jobs", 1).status == 0
    low, high = (load_scenario(path).radio_map.gain_db for path in sorted(suite.glob("*.yaml")))
    assert np.median(low - high) == pytest.approx(6.02, abs=0.1)
    for change in ("trace.frequency_ghz=2", "channel.preset=3gpp_uma_av"):
        said = cli("bench", "study.yaml", "--set", sweep, "--set", change, "--out", "refused")
        assert (
            said.status == 2 and "only one" in said.err and not list(Path("refused").rglob("*.npz"))
        )


@pytest.mark.parametrize(
    "arguments, words",
    [
        (["--frequency-ghz", 3500], "--frequency-ghz: "),
        (["--spacing", 0], "--spacing: "),
        (["--spacing", 0.5], "widen the spacing"),
        (["--extent", 1, 2], "west, south, east and north"),
        (["--extent", -90, 50, 90, 200], "extent is too small: flight.start"),
        (["--extent", 300, "--set", "flight.geofence_radius_m=200"], "extent is too small"),
        (["--out", "scene.yaml"], "ends in .npz"),
        pytest.param(["--material", "concret"], "'concrete'?", marks=[traces, pytest.mark.slow]),
    ],
)
def test_bad_options_are_refused_before_any_tracing(cli, scene, arguments, words):
    said = cli("trace", scene(), *arguments)
    assert (said.status, said.err.count("\n")) == (2, 1) and words in said.err
    assert not list(Path().glob("*.npz"))


def test_a_missing_extra_is_named(cli, scene, monkeypatch):
    monkeypatch.setitem(sys.modules, "drjit", None)
    said = cli("trace", scene())
    assert said.status == 2 and "uav-relay[trace]" in said.err


@traces
@pytest.mark.slow
def test_a_missing_llvm_is_named(scene):
    environment = os.environ | {"DRJIT_LIBLLVM_PATH": "/absent.so", "CUDA_VISIBLE_DEVICES": ""}
    command = [sys.executable, "-m", "uav_relay", "trace", scene()]
    said = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert said.returncode == 2 and "Traceback" not in said.stderr
    assert "apt install libllvm19" in said.stderr and "/absent.so" in said.stderr


@traces
@pytest.mark.slow
def test_an_old_llvm_is_refused_before_it_can_abort(cli, scene, monkeypatch):
    backend.load_sionna()
    import mitsuba

    if not mitsuba.variant().startswith("llvm"):
        pytest.skip("a GPU needs no LLVM")
    monkeypatch.setattr(backend, "LEAST_LLVM", 99)
    said = cli("trace", scene())
    assert said.status == 2 and "needs LLVM 99 or newer, and found LLVM " in said.err
