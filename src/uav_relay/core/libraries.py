"""The Python libraries that each use needs, and how to get them. It imports none of them."""

import os
import shlex
import sys
from importlib import metadata
from pathlib import Path
from typing import Any

CORE, PLOTS = "core", "plots"
"""Both come with `pip install`. On a ROS machine the second is apt's, and a drone goes without."""
# The project's own list, as a file: a colcon build has no package metadata.
_PROJECT = Path(__file__).parent.parent / "data" / "pyproject.toml"
MODULES = {
    "bayesian-optimization": "bayes_opt",
    "chardetng-py": "chardetng_py",
    "dask": "distributed",
    "open3d-cpu": "open3d",
    "pycollada": "collada",
    "pyserial": "serial",
    "pyyaml": "yaml",
}
"""What a library is imported as. Metadata cannot say so for one that is not installed."""
LEAST_LLVM = 19  # for the tracer: 15 and 16 abort, and nothing between has been tried
_OPEN3D_NEEDS = "libusb-1.0-0 libgl1 libegl1 libx11-6 libgomp1"


def requirements(group: str) -> list[Any]:
    """Those of `CORE`, `PLOTS` or an extra that apply on this machine, without their markers."""
    import tomli
    from packaging.requirements import Requirement

    project = tomli.loads(_PROJECT.read_text("utf-8"))["project"]
    plots = [line for line in project["dependencies"] if line.startswith("matplotlib")]
    core = [line for line in project["dependencies"] if line not in plots]
    lines = (project["optional-dependencies"] | {CORE: core, PLOTS: plots})[group]
    here = [r for r in map(Requirement, lines) if not r.marker or r.marker.evaluate()]
    return [Requirement(str(requirement).partition(";")[0]) for requirement in here]


def install_command(group: str, cause: str = "") -> str:
    """What to type to get these libraries. `cause` is the error that importing one gave."""
    if group == "mesh" and "cannot open shared object file" in cause:
        return f"sudo apt install {_OPEN3D_NEEDS}"
    if group == "trace" and "needs LLVM" in cause:
        return f"sudo apt install libllvm{LEAST_LLVM}"
    if not (checkout := _workspaces_checkout()):
        return shlex.join([sys.executable, "-m", "pip", "install", *map(str, requirements(group))])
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
