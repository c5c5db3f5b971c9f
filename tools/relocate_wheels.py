"""Point the ROS wheels' CMake files at this Python: they name their builder's include folders."""

import re
import sys
import sysconfig
from pathlib import Path

import numpy

FOLDERS = {
    r"/opt/python/[^;\"]*/numpy/_?core/include": numpy.get_include(),
    r"/opt/python/[^;\"]*/include/python3\.\d+": sysconfig.get_path("include"),
}

if not Path(sysconfig.get_path("include"), "Python.h").exists():
    sys.exit("Python's headers are missing: install python3-dev, then run make again.")

for path in Path(sys.prefix, "share").glob("*/cmake/*.cmake"):
    before = after = path.read_text()
    for pattern, folder in FOLDERS.items():
        after = re.sub(pattern, lambda _, folder=folder: folder, after)
    if after != before:
        path.write_text(after)
