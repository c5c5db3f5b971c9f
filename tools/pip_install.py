#!/usr/bin/env python3
"""Usage: pip_install.py [EXTRA ...], with extras from dask, drone, gis, gym, live, logs and mesh.

Puts the libraries that the system lacks, or has too old, into `.deps` in the checkout. A colcon
workspace adds that folder to PYTHONPATH, so `ros2 launch` finds them under the system's Python.
"""

import os
import runpy
import subprocess
import sys
import venv
from importlib import metadata
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / ".deps"
requirements = runpy.run_path(str(ROOT / "src/uav_relay/core/libraries.py"))["requirements"]
# ROS's compiled modules need the system's NumPy, and a second Matplotlib breaks 3D plots.
KEPT = ("numpy", "matplotlib")
NEEDED = ("numpy", "packaging", "pip", "tomli")


def main(extras: list[str]) -> int | str:
    if set(extras) - {"dask", "drone", "gis", "gym", "live", "logs", "mesh"}:
        return __doc__
    found = {name: next(iter(metadata.distributions(name=name)), None) for name in KEPT + NEEDED}
    if absent := [name for name in NEEDED if not found[name]]:
        return f"{sys.executable} lacks {', '.join(absent)}: run rosdep install first."
    venv.create(FOLDER, system_site_packages=True, symlinks=True)
    pins = FOLDER / "kept.txt"
    pins.write_text("".join(f"{name}=={found[name].version}\n" for name in KEPT if found[name]))
    wanted = [str(line) for group in ("core", *extras) for line in requirements(group)]
    # What another workspace has on PYTHONPATH must not count as installed.
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    pip = [FOLDER / "bin/python", "-m", "pip", "install", "--quiet", "--prefer-binary", "-c", pins]
    return subprocess.run([*pip, *wanted], env=environment).returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
