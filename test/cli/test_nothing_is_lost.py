"""Inputs, other people's files and finished results outlast every command."""

import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from real_radio import Radio, save, wander

from uav_relay import InputError, load_scenario, run

QUICK = ("--planner", "exhaustive_3d")
SLEEPER = """
import os, pathlib, time
from uav_relay import Planner

class Sleeps(Planner):
    def search(self, estimate):
        pathlib.Path(f"{os.getpid()}.pid").touch()
        time.sleep(100)
"""


@pytest.fixture
def log(tmp_path):
    rng = np.random.default_rng(0)
    track = wander(rng, 40)
    save(tmp_path / "log.csv", track, Radio().dbm(rng, track), ["a"])


@pytest.mark.parametrize(
    "command, name",
    [
        (("run", "scene.yaml", *QUICK, "--out", "."), "result.json"),
        (("run", "scene.yaml", *QUICK, "--out", "."), "report.html"),
        (("bench", "scene.yaml", *QUICK, "--out", "."), "summary.csv"),
        (("replay", "log.csv", "--out", "."), "track.csv"),
        (("replay", "log.csv", "--out", "."), "channel.yaml"),
        (("world", "town.geojson", "-o", "copy.sdf"), "copy.png"),
        (("world", "town.geojson", "-o", "copy.geojson"), "copy.geojson"),
        (("world", "town.geojson", "-o", "copy.obj"), "copy.obj"),
    ],
)
def test_a_command_replaces_its_own_file_and_no_other(cli, scene, log, command, name):
    scene()
    assert cli(*command).status == 0 and cli(*command).status == 0
    Path(name).write_text("t,x,y,z,mine\n")
    before = {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}
    said = cli(*command)
    assert said.status == 2 and said.err.count("\n") == 1 and name in said.err
    assert {path: path.read_bytes() for path in Path().iterdir() if path.is_file()} == before


def test_a_world_that_was_edited_by_hand_is_kept(cli, town):
    assert cli("world", town, "-o", "a.sdf").status == 0
    edited = Path("a.sdf").read_text().replace("<shadows>false", "<shadows>true")
    Path("a.sdf").write_text(edited)
    assert cli("world", town, "-o", "a.sdf").status == 2 and Path("a.sdf").read_text() == edited


def test_an_input_is_kept_under_any_name_though_this_program_wrote_it(cli, scene):
    assert cli("world", scene(), "-o", "town.sdf").status == 0
    Path("other.sdf").symlink_to("town.sdf")
    for name in ("town.sdf", "other.sdf"):
        said = cli("world", scene(city="town.sdf"), "-o", name)
        assert said.status == 2 and "reads it" in said.err


def test_a_map_from_a_survey_is_not_traced_over(cli, scene):
    np.savez("scene.npz", format=1, gain_db=np.zeros(3))
    said = cli("trace", scene())
    assert said.status == 2 and "did not write this" in said.err


def test_the_results_of_a_release_are_known_as_our_own(cli, scene):
    shutil.copytree(Path(__file__).parents[1] / "released/4b3b800", "out")
    assert cli("run", scene(), *QUICK).status == 0


def test_python_keeps_other_peoples_files_too(scene, tmp_path):
    (tmp_path / "track.csv").write_text("mine")
    with pytest.raises(InputError, match=r"track\.csv"):
        run(load_scenario(scene()), "exhaustive_3d").save(tmp_path)
    assert (tmp_path / "track.csv").read_text() == "mine"


@pytest.mark.parametrize(
    "command, words, name",
    [
        (("run", "scene.yaml", *QUICK), "True value", "result.json"),
        (("replay", "log.csv"), "The best point", "result.json"),
        (("bench", "scene.yaml", "--planner", "lawnmower"), "lawnmower", "summary.json"),
    ],
)
def test_a_result_outlasts_ctrl_c_while_the_report_is_drawn(
    cli, scene, log, monkeypatch, command, words, name
):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    scene(flight={"budget_m": 100})
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", interrupt)
    said = cli(*command, "--out", "out")
    assert said.status == 130 and words in said.out
    assert json.loads(Path("out", name).read_text())["format"] == 1


def test_a_bag_leaves_the_last_of_the_disk_to_the_result(cli, scene, monkeypatch):
    def usage(_):
        used = sum(path.stat().st_size for path in Path("out/bag").iterdir())
        return SimpleNamespace(free=10_100_000 - used)

    monkeypatch.setattr(shutil, "disk_usage", usage)
    said = cli("run", scene(flight={"budget_m": 300}), "--record")
    assert said.status == 2 and said.err.endswith("ends early: the disk is nearly full\n")
    assert json.loads(Path("out/result.json").read_text())["path_length_m"] > 100
    assert cli("replay", "out/bag").status in (0, 1)


@pytest.mark.slow
def test_a_bag_that_cannot_be_written_costs_one_line_and_no_result(scene, tmp_path):
    said = subprocess.run(
        [
            sys.executable,
            "-B",
            "-m",
            "uav_relay",
            "run",
            scene(flight={"budget_m": 300}),
            "--record",
        ],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000)),
    )
    assert said.returncode == 2 and "Traceback" not in said.stderr
    assert said.stderr.count("uav-relay: ") == 1 and "True value" in said.stdout
    assert json.loads((tmp_path / "out/result.json").read_text())["path_length_m"] > 100


def is_running(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    return False


def soon(condition):
    """The limit only keeps a broken run from hanging."""
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_killing_bench_ends_its_workers(scene, tmp_path, how):
    pytest.importorskip("matplotlib", reason="the command draws, and Matplotlib is absent")
    (tmp_path / "sleeper.py").write_text(SLEEPER)
    words = ["-m", "uav_relay", "bench", scene(), "--planner", "sleeper:Sleeps"]
    command = ["env", "--default-signal", sys.executable, *words]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as bench:
        [worker] = (int(path.stem) for path in soon(lambda: list(tmp_path.glob("*.pid"))))
        bench.send_signal(how)
        try:
            assert soon(lambda: not is_running(worker))
        finally:
            if is_running(worker):
                os.kill(worker, signal.SIGKILL)
