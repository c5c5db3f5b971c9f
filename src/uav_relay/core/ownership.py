"""Which files may be replaced: those that this program wrote, and that the command did not read.

A file that people may edit ends in a comment with its checksum, its *seal*. Formats without
comments are known by how they begin. Nothing is kept beside the files, so a copy is known too.
"""

import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from uav_relay.core.errors import InputError

PROGRAM = "uav-relay"
_HASH, _MARKUP = "# written by {} {}\n", "<!-- written by {} {} -->\n"
_SEALS = {".yaml": _HASH, ".obj": _HASH, ".sdf": _MARKUP, ".world": _MARKUP, ".kml": _MARKUP}
_SEALS |= {".svg": _MARKUP, ".tex": "% written by {} {}\n"}
_GEOJSON = rb'\A{"type": "FeatureCollection", "generator": "uav-relay", '
_SIGNATURES = {
    ".csv": rb"\A(t,x,y,z,phase,best_bps_per_hz,gain_db_.*"
    rb'|t,x,y,z,"?gain_db_.*,"?los_.*\n\d+\.\d{6},.*'
    rb"|(scenario,)?experiment,city,sweep,at,objective,planner,.*"
    rb"|scenario,bps_per_hz,x,y,z|samples,radius_m,best_radius_m,gain_error,gradient_error)\n",
    ".geojson": _GEOJSON,
    ".html": rb"\A<!doctype html>\n<html lang=.en.>.{0,200}default-src 'none'; img-src data: blob",
    ".json": _GEOJSON + rb'|\A{\n  "format": 1,\n  "(status": "\w+",\n  "full_los|groups)": ',
    ".kmz": rb"(?s)\APK.*uav-relay\Z",
    ".pdf": rb"(?s)\A%PDF.*/Creator \(uav-relay\)",
    ".plan": rb'\A{\n  "fileType": "Plan",\n  "groundStation": "uav-relay",',
    ".tif": rb"(?s)\AII\*\x00.{0,1000}uav-relay\x00",
    ".npz": rb"(?s)\APK.*tracer\.npy.{0,200}options\.npy|\APK.{28}uav_relay_belief\.npy",
    ".yaml": rb"\Achannel:\n(  \w+: \S+(  # .*)?\n)+?  los_labels: false\n\Z",
}
_PICTURE = rb"(?s)\A\x89PNG.{0,100}Software\x00uav-relay"  # under any name
_GLANCE_BYTES = 65_536
_inputs: ContextVar[set[Path] | None] = ContextVar("inputs", default=None)


@contextmanager
def keeping_inputs() -> Iterator[None]:
    """Within this, no file that has been read is replaced."""
    token = _inputs.set(set())
    try:
        yield
    finally:
        _inputs.reset(token)


def note_input(path: Path) -> None:
    if (inputs := _inputs.get()) is not None:
        inputs.add(path.resolve())


def check_not_input(path: Path) -> None:
    for file in _inputs.get() or ():
        with suppress(OSError):  # what is not there is no input
            if path.samefile(file):
                raise InputError(f"{path}: this command reads it; choose another output")


def check_replaceable(*paths: Path) -> None:
    for path in paths:
        check_not_input(path)
        if not is_replaceable(path):
            raise InputError(
                f"{path}: {PROGRAM} did not write this, or it was changed since; "
                "move it away, or choose another output"
            )


def seal(path: Path, checksum: str) -> bytes:
    """The last line for a file with this SHA-256; empty if its format takes none."""
    return _SEALS.get(path.suffix.lower(), "").format(PROGRAM, checksum[:16]).encode()


def is_replaceable(path: Path) -> bool:
    """Whether nothing is there, or only what this program wrote."""
    try:
        data = path.read_bytes() if path.is_file() else None
    except OSError:
        return False
    if not data:
        return data is not None or not os.path.lexists(path)
    if path.suffix.lower() in _SEALS:
        body = data[: data.rfind(b"\n", 0, -1) + 1]
        if data[len(body) :] == seal(path, hashlib.sha256(body).hexdigest()):
            return True
    ends = data[:_GLANCE_BYTES] + data[_GLANCE_BYTES:][-_GLANCE_BYTES:]
    signatures = filter(None, (_SIGNATURES.get(path.suffix.lower()), _PICTURE))
    return any(re.search(signature, ends) for signature in signatures)
