"""The Python libraries that each use needs, and how to get them. It imports none of them.

A colcon build has no package metadata, so this repeats pyproject.toml. A test compares the two.
"""

import os
import platform
import shlex
import sys
from importlib import metadata
from pathlib import Path

_LINUX_PC = (platform.system(), platform.machine()) == ("Linux", "x86_64")
CORE, PLOTS = "core", "plots"
"""Both come with `pip install`. On a ROS machine the second is apt's, and a drone goes without."""
REQUIREMENTS = {
    CORE: [
        "chardetng-py>=0.3.5",
        "webencodings>=0.5.1",
        "mcap>=1.2.1",
        "numpy>=1.21",
        "plotly>=5.18",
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
    "bayes": ["bayesian-optimization>=3.2"],
    "dask": ["dask[distributed]>=2024.1"],
    "drone": ["pymavlink>=2.4.43", "pyserial>=3.5"],
    "gis": ["pyogrio>=0.12", "osmium>=4", "pyarrow>=15", "rasterio>=1.3.10"],
    "logs": ["openpyxl>=3.1", "pymavlink>=2.4.43", "pyulog>=1.0"],
    "mesh": ["trimesh>=4.4", "pycollada>=0.9.1", f"open3d{'-cpu' * _LINUX_PC}>=0.19"],
    "trace": ["sionna-rt>=2.2,<3"],
}
MODULES = {
    "bayesian-optimization": "bayes_opt",
    "dask": "distributed",
    "open3d-cpu": "open3d",
    "pycollada": "collada",
    "pyserial": "serial",
    "pyyaml": "yaml",
}
"""What a library is imported as, where that is not its name."""
LEAST_LLVM = 19  # for the tracer: 15 and 16 abort, and nothing between has been tried
_OPEN3D_NEEDS = "libusb-1.0-0 libgl1 libegl1 libx11-6 libgomp1"


def install_command(group: str, cause: str = "") -> str:
    """What to type to get these libraries. `cause` is the error that importing one gave."""
    if group == "mesh" and "cannot open shared object file" in cause:
        return f"sudo apt install {_OPEN3D_NEEDS}"
    if group == "trace" and "needs LLVM" in cause:
        return f"sudo apt install libllvm{LEAST_LLVM}"
    if not (checkout := _workspaces_checkout()):
        return shlex.join([sys.executable, "-m", "pip", "install", *REQUIREMENTS[group]])
    if group == PLOTS:
        return "sudo apt install python3-matplotlib"
    if group == "trace":  # it needs a newer NumPy than ROS's, and no ROS
        return (
            "sudo apt install python3-venv && python3 -m venv .tracer && env -u PYTHONPATH "
            f".tracer/bin/pip install {shlex.quote(f'{checkout}[trace]')}"
            "  # then: env -u PYTHONPATH .tracer/bin/uav-relay trace"
        )
    script = str(Path(checkout, "tools", "pip_install.py"))
    return shlex.join([script] if group == CORE else [script, group])


def repair_command(name: str, group: str, cause: str) -> str:
    """What to type if the library `name` is installed, but fails to load with `cause`."""
    if (command := install_command(group, cause)) != install_command(group):
        return command
    pip = shlex.join([sys.executable, "-m", "pip"])
    if not (checkout := _workspaces_checkout()):
        return f"{pip} install --force-reinstall {name}"
    # The usual cause: a copy from pip hides the one that the system's were built with.
    hiding = {n: f for n in ("numpy", name) if (f := _folder(n)) and ".deps" not in f.parts}
    if strays := [n for n, folder in hiding.items() if not folder.is_relative_to("/usr/lib")]:
        sudo = "" if os.access(hiding[strays[0]], os.W_OK) else "sudo "
        return f"{sudo}env PIP_BREAK_SYSTEM_PACKAGES=1 {pip} uninstall {' '.join(strays)}"
    if name in hiding:
        return f"sudo apt install --reinstall python3-{MODULES.get(name, name)}"
    return f"rm -r {shlex.quote(f'{checkout}/.deps')} && {command}"


def _folder(name: str) -> Path | None:
    found = next(iter(metadata.distributions(name=name)), None)
    return Path(str(found.locate_file(""))) if found else None


def _workspaces_checkout() -> str:
    """The checkout's folder, if a colcon workspace runs it under the system's Python."""
    return os.environ.get("UAV_RELAY_CHECKOUT", "") if sys.prefix == sys.base_prefix else ""
