"""The command on machines that lack things."""

import os
import subprocess
import sys

import pytest
from support.machine import Machine

from uav_relay.core.libraries import install_command, repair_command
from uav_relay.simulation.tracing.backend import llvm_advice


def command(folder, *arguments, **environment):
    """In a process of its own, with the modules in `folder` hiding the real ones."""
    path = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
    return subprocess.run(
        [sys.executable, "-m", "uav_relay", *map(str, arguments)],
        env=os.environ | {"PYTHONPATH": path} | environment,
        cwd=folder,
        capture_output=True,
        text=True,
    )


def test_a_library_that_is_old_broken_or_crashes_is_named_with_its_mend(tmp_path):
    (tmp_path / "pydantic-1.8.2.dist-info").mkdir()
    (tmp_path / "pydantic-1.8.2.dist-info/METADATA").write_text("Name: pydantic\nVersion: 1.8.2")
    (tmp_path / "yaml.py").write_text("raise ImportError('built for another Python')")
    (tmp_path / "shapely.py").write_text("import os; os._exit(139)")
    said = command(tmp_path, "doctor", "search")
    assert said.returncode == 1 and not said.stderr
    for words in ("1.8.2 is not >=2.7", "another Python", "it crashes", "mend: "):
        assert words in said.stdout
    said = command(tmp_path, "run")
    assert said.returncode == 2 and "doctor" in said.stderr and "Traceback" not in said.stderr


@pytest.mark.parametrize(
    "install, ready",
    [
        (lambda m: m.with_gz_sim("gz"), "harmonic"),
        (lambda m: m.with_gz_sim("gz").with_gz_sim("ign"), "fortress, harmonic"),
        (lambda m: m.with_gz_sim("ign").with_gazebo_ros(), "gazebo_ros, fortress"),
        (lambda m: m.with_classic().with_package("ros_gz_bridge"), "classic"),
        (lambda m: m.with_gz_sim("gz", bridge=False), None),
    ],
)
def test_simulators_are_listed_in_the_launch_files_order(
    cli, tmp_path, monkeypatch, install, ready
):
    machine = install(Machine(tmp_path / "ros").with_package("uav_relay_gazebo"))
    for key, value in machine.over({"ROS_DISTRO": "humble"}).items():
        monkeypatch.setenv(key, value)
    said = cli("doctor", "gazebo")
    assert said.status == (0 if ready else 1)
    mend = "mend: sudo apt install ros-humble-ros-gz-sim ros-humble-ros-gz-bridge"
    assert (f"gazebo     {ready}, uav_relay_gazebo" if ready else mend) in said.out


def test_an_unknown_use_is_named(cli):
    said = cli("doctor", "rvis")
    assert said.status == 2 and "did you mean 'rviz'" in said.err


def test_the_mend_suits_the_installation(monkeypatch):
    monkeypatch.setenv("UAV_RELAY_CHECKOUT", "/my ws/relay")
    monkeypatch.setattr(sys, "prefix", sys.base_prefix)
    assert install_command("drone") == "'/my ws/relay/tools/pip_install.py' drone"
    assert install_command("plots") == "sudo apt install python3-matplotlib"
    assert "libusb" in install_command("mesh", "libusb-1.0.so.0: cannot open shared object file")
    monkeypatch.setattr(sys, "prefix", "/a/venv")
    assert install_command("drone").endswith("pip install 'pymavlink>=2.4.43' 'pyserial>=3.5'")


def test_a_library_that_is_installed_but_broken_gets_another_mend(tmp_path, monkeypatch):
    monkeypatch.setenv("UAV_RELAY_CHECKOUT", "/relay")
    monkeypatch.setattr(sys, "prefix", sys.base_prefix)
    (tmp_path / "numpy-9.dist-info").mkdir()
    (tmp_path / "numpy-9.dist-info/METADATA").write_text("Name: numpy\nVersion: 9")
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    assert "pip uninstall numpy" in repair_command("scipy", "core", "dtype size changed")
    assert repair_command("sionna-rt", "trace", llvm_advice(15)) == "sudo apt install libllvm19"
