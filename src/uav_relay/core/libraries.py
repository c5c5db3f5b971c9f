"""The Python libraries that each use needs, and how to get them. It imports none of them.

A colcon build has no package metadata, so this repeats pyproject.toml. A test compares the two.
"""

import os
import platform
import shlex
import sys
from pathlib import Path

_LINUX_PC = (platform.system(), platform.machine()) == ("Linux", "x86_64")
CORE, PLOTS = "core", "plots"
"""Both come with `pip install`. On a ROS machine the second is apt's, and a drone goes without."""
REQUIREMENTS = {
    CORE: [
        "chardet>=7",
        "mcap>=1.2.1",
        "numpy>=1.21",
        "pydantic>=2.7",
        "pyproj>=3.3",
        "pyyaml>=5.4",
        "rosbags>=0.10.10",
        "scipy>=1.8",
        "shapely>=2.1",
        "threadpoolctl>=3.1",
        "tqdm>=4.60",
        "zstandard>=0.19",
    ],
    PLOTS: ["matplotlib>=3.5"],
    "dask": ["dask[distributed]>=2024.1"],
    "drone": ["pymavlink>=2.4.43", "pyserial>=3.5"],
    "gis": ["pyogrio>=0.8", "osmium>=4"],
    "logs": ["openpyxl>=3.1", "pymavlink>=2.4.43", "pyulog>=1.0"],
    "mesh": ["trimesh>=4.4", "pycollada>=0.9.1", f"open3d{'-cpu' * _LINUX_PC}>=0.19"],
    "trace": ["sionna-rt>=2.2,<3"],
}
_OPEN3D_NEEDS = "libusb-1.0-0 libgl1 libegl1 libx11-6 libgomp1"


def install_command(group: str, cause: str = "") -> str:
    """What to type to get these libraries. `cause` is the error that importing one gave."""
    if group == "mesh" and "cannot open shared object file" in cause:
        return f"sudo apt install {_OPEN3D_NEEDS}"
    checkout = os.environ.get("UAV_RELAY_CHECKOUT")  # set by a colcon workspace
    if not checkout or sys.prefix != sys.base_prefix:
        return shlex.join([sys.executable, "-m", "pip", "install", *REQUIREMENTS[group]])
    if group == PLOTS:
        return "sudo apt install python3-matplotlib"
    if group == "trace":  # it may need a newer NumPy than ROS's, and needs no ROS
        pip = shlex.join([".tracer/bin/pip", "install", f"{checkout}[trace]"])
        return f"unset PYTHONPATH && python3 -m venv .tracer && {pip}  # use .tracer/bin/uav-relay"
    script = str(Path(checkout, "tools", "pip_install.py"))
    return shlex.join([script] if group == CORE else [script, group])
