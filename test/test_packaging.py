"""The library as pip installs it, and the packages as rosdep resolves them."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import uav_relay
from uav_relay import load_scenario
from uav_relay.evaluation.schemes import optimum

ROOT = Path(__file__).parents[1]


def install(source, target):
    pip = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "-q",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
    ]
    subprocess.run([*pip, "--target", target, source], check=True)


def command(folder, code, *arguments):
    """Outside the checkout, and with ROS out of reach."""
    prelude = "import sys; sys.modules['rclpy'] = None; from uav_relay.cli import main; "
    environment = os.environ | {"PYTHONPATH": str(folder / "site")}
    line = [sys.executable, "-c", f"{prelude}{code}; sys.exit(main())", *map(str, arguments)]
    return subprocess.run(line, cwd=folder, env=environment, capture_output=True, text=True)


@pytest.mark.slow
def test_an_installed_wheel_runs_and_records_without_ros(tmp_path):
    junk = shutil.ignore_patterns(
        ".*", "build", "install", "log", "out", "*.egg-info", "__pycache__"
    )
    install(shutil.copytree(ROOT, tmp_path / "copy", symlinks=True, ignore=junk), tmp_path / "site")
    shutil.rmtree(tmp_path / "copy")
    short = ("--set", "flight.budget_m=800")
    said = command(tmp_path, "print(main.__code__.co_filename)", "run", "--record", *short)
    assert said.returncode == 0 and said.stdout.startswith(str(tmp_path / "site")), said.stderr
    assert command(tmp_path, "pass", "world", "sparse", "-o", "a.sdf").returncode == 0
    assert command(tmp_path, "pass", "world", "dense.yaml").returncode == 0
    short = ("--quick", "--set", "flight.budget_s=5")
    assert command(tmp_path, "pass", "bench", "headline/district", *short).returncode == 0
    assert command(tmp_path, "pass", "doctor", "search").returncode == 0


@pytest.mark.slow
def test_the_example_plugs_in_by_entry_points(tmp_path, scene):
    install(shutil.copytree(ROOT / "examples", tmp_path / "copy"), tmp_path / "site")
    roomy = {"max_altitude_m": 300, "budget_m": 5000, "budget_s": 600}
    path = scene(objective="equal_power", planners={"ascent": {"step_m": 0.8}}, flight=roomy)
    said = command(tmp_path, "pass", "run", path, "--planner", "ascent")
    assert said.returncode == 0, said.stderr
    result = json.loads((tmp_path / "out/result.json").read_text())
    assert list(result["power_split"].values()) == pytest.approx([1 / 3] * 3)
    assert result["truth"]["bps_per_hz"] > 0.9 * optimum(load_scenario(scene(flight=roomy)))


@pytest.mark.slow
def test_the_examples_channel_plugs_in_under_the_radios_habits(tmp_path, scene):
    install(shutil.copytree(ROOT / "examples", tmp_path / "copy"), tmp_path / "site")
    channel = {"preset": "soft_shadow", "options": {"level_loss_db": 20}, "frequency_ghz": 1}
    path = scene(channel=channel | {"noise_db": 0, "step_db": 0.5, "link_gain_db": {"base": 3}})
    said = command(tmp_path, "pass", "bench", path, "--planner", "exhaustive_3d", "statistical")
    assert said.returncode == 0, said.stderr
    assert command(tmp_path, "pass", "run", path).returncode == 0
    with (tmp_path / "out/track.csv").open() as file:
        first = next(csv.DictReader(file))
    # 20 m over the base station, and 128.6 m from a hidden user who is 28.5 m lower.
    assert (first["gain_db_base"], first["gain_db_user_1"]) == ("-55.5", "-90.0")
    said = command(tmp_path, "pass", "run", path, "--set", "channel.options={level_loss: 1}")
    assert said.returncode == 2 and "did you mean 'level_loss_db'" in said.stderr


def test_every_manifest_repeats_the_librarys_version():
    """ROS wants it written out there."""
    versions = [ElementTree.parse(p).findtext("version") for p in ROOT.glob("src/*/package.xml")]
    assert versions == [uav_relay.__version__] * 5
    assert f"\nversion: {uav_relay.__version__}\n" in (ROOT / "CITATION.cff").read_text()


@pytest.mark.parametrize("release", ["humble", "jazzy"])
def test_rosdep_brings_a_drone_no_simulator_viewer_or_plotting(release):
    manifests = pytest.importorskip("catkin_pkg.packages", reason="catkin_pkg comes with ROS")

    def keys(**variables):
        found = set()
        for package in manifests.find_packages(str(ROOT / "src")).values():
            package.evaluate_conditions({"ROS_DISTRO": release} | variables)
            needs = package.build_depends + package.exec_depends + package.test_depends
            found |= {need.name for need in needs if need.evaluated_condition}
        return {key for key in found if re.search("^gazebo|gz|rviz|matplotlib", key)}

    assert keys() == set()
    desktop = {"python3-matplotlib", "rviz2", "ros_gz_sim", "ros_gz_bridge"}
    assert keys(UAV_RELAY_DESKTOP="1") == desktop  # no gazebo_ros, which arm64 lacks
