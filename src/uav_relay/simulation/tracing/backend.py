"""Loading Sionna RT, which without a GPU needs a recent LLVM and aborts on an old one."""

import os
import re
import sys
from pathlib import Path
from typing import Any

from uav_relay.core.errors import InputError, require
from uav_relay.core.libraries import LEAST_LLVM

_VARIABLE = "DRJIT_LIBLLVM_PATH"


def load_sionna() -> Any:
    if _VARIABLE not in os.environ and (newest := _newest_llvm()):
        os.environ[_VARIABLE] = str(newest)  # Dr.Jit would take the first that it finds
    drjit = require("drjit", "trace")
    found = {n for n in ("LLVM", "CUDA", "Metal") if drjit.has_backend(drjit.JitBackend[n])}
    version = drjit.detail.llvm_version()[0] if "LLVM" in found else 0
    if version < LEAST_LLVM and not found & {"CUDA", "Metal"}:
        raise InputError(llvm_advice(version))
    return require("sionna.rt", "trace")


def llvm_advice(version: int) -> str:
    """`version` is 0 if none would load."""
    state = f"found LLVM {version}" if version else "found none that loads"
    if chosen := os.environ.get(_VARIABLE):
        state += f" at {chosen}"
    how = (
        "brew install llvm"
        if sys.platform == "darwin"
        else f"sudo apt install libllvm{LEAST_LLVM} (on Ubuntu 22.04, from apt.llvm.org)"
    )
    return (
        f"tracing needs LLVM {LEAST_LLVM} or newer, and {state}. Install it with: {how}. "
        f"Then unset {_VARIABLE}, or set it to that libLLVM if it is not under /usr/lib."
    )


def _newest_llvm() -> Path | None:
    versions = {
        int(number[1]): path
        for pattern in ("libLLVM*.so*", "*-linux-gnu/libLLVM*.so*")
        for path in Path("/usr/lib").glob(pattern)
        if (number := re.match(r"libLLVM(?:-|\.so\.)(\d+)", path.name)) and path.is_file()
    }
    return versions[max(versions)] if versions else None
