"""What colcon installs is whole. Elsewhere the tests run the source, which would hide a gap."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    "source", ["src/uav_relay", "src/uav_relay_ros/uav_relay_ros", "launch", "config", "worlds"]
)
def test_every_file_is_installed(source):
    if not (ROOT / "install").is_dir():
        pytest.skip("the ROS packages are not built here: use make test")
    installed = {file.parts[-2:] for file in (ROOT / "install").rglob("*")}
    files = [f for f in (ROOT / source).rglob("*.*") if f.is_file() and f.suffix != ".pyc"]
    assert files and not [file for file in files if file.parts[-2:] not in installed]
