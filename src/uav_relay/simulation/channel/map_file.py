"""A radio map as a file, in format 1: a NumPy .npz without pickles."""

import io
import math
import zipfile
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy

from uav_relay.core.account import printable
from uav_relay.core.errors import InputError
from uav_relay.core.files import check_file, write
from uav_relay.core.settings import MAX_COORDINATE_M
from uav_relay.core.vectors import Array
from uav_relay.simulation.channel.radio_map import RadioMap

FORMAT = 1
MAX_BYTES = 1_000_000_000
MAX_GAINS = 100_000_000
MAX_AXIS = 10_000  # points along an axis, nodes, and keys
NO_SIGNAL_DB = -240.0  # stands for the log of zero, and is within what the estimator accepts
_STRONGEST_DB = 100.0
_KEYS = ("format", "nodes", "x", "y", "z", "gain_db")


def write_map(path: Path, radio_map: RadioMap, **further: Any) -> None:
    """Gains are kept in half precision, which is within 0.07 dB."""
    data = io.BytesIO()
    arrays = {key: value for key, value in vars(radio_map).items() if value is not None}
    arrays["gain_db"] = radio_map.gain_db.astype(np.float16)
    np.savez_compressed(data, format=FORMAT, **arrays, **further)
    write(path, data.getvalue())


def read_map(path: Path) -> RadioMap:
    """Cached until the file changes."""
    check_file(path, MAX_BYTES)
    status = path.stat()
    try:
        return _read(path, (status.st_mtime_ns, status.st_size))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except PermissionError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except Exception as error:  # zipfile, zlib and NumPy raise all sorts on damaged bytes
        raise InputError(f"{path}: damaged, or no .npz file: {printable(error)}") from None


@lru_cache(maxsize=2)
def _read(path: Path, version: tuple[int, int]) -> RadioMap:
    with path.open("rb") as file:
        if file.read(1) == b"\x80":
            raise InputError("a pickle, which is never loaded; save the map with numpy.savez")
    with zipfile.ZipFile(path) as archive:
        shapes = _shapes(archive)

        def load(key: str) -> Array:
            with archive.open(f"{key}.npy") as member:
                return npy.read_array(member, allow_pickle=False)

        if shapes.get("format") not in ((), (1,)):
            raise InputError("format: missing, or not one number")
        if (found := load("format").item()) != FORMAT:
            raise InputError(f"format: {found:g} is not known; this version reads {FORMAT}")
        _check_shapes(shapes)
        nodes, x, y, z = (_coordinates(key, load(key)) for key in ("nodes", *"xyz"))
        city = load("city_corners") if "city_corners" in shapes else None
        frequency = load("frequency_ghz") if shapes.get("frequency_ghz") == () else np.array("")
        return RadioMap(
            *(nodes, x, y, z, _gains(load("gain_db"))),
            None if city is None else _coordinates("city_corners", city),
            float(frequency) if frequency.dtype.kind in "fiu" else None,
        )


def _shapes(archive: zipfile.ZipFile) -> dict[str, tuple[int, ...]]:
    """From the headers alone, so that a huge array is refused before it is unpacked."""
    names, shapes = [name for name in archive.namelist() if name.endswith(".npy")], {}
    if len(names) > MAX_AXIS:
        raise InputError(f"over the limit of {MAX_AXIS:,} keys")
    for name in names:
        with archive.open(name) as member:
            start = io.BytesIO(member.read(2**16))
        old = npy.read_magic(start) == (1, 0)
        shape, _, kind = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(start)
        key = name.removesuffix(".npy")
        if kind.hasobject:
            raise InputError(f"{printable(key)}: holds pickled objects, which are never loaded")
        if key in (*_KEYS, "city_corners") and kind.kind not in "fiu":
            raise InputError(f"{key}: expected real numbers, not {kind}")
        shapes[key] = shape
    return shapes


def _check_shapes(shapes: dict[str, tuple[int, ...]]) -> None:
    if missing := [key for key in _KEYS if key not in shapes]:
        raise InputError(f"{missing[0]}: missing; a radio map has {', '.join(_KEYS)}")
    if (count := math.prod(shapes["gain_db"])) > MAX_GAINS:
        raise InputError(f"gain_db: {count:,} values is over the limit of {MAX_GAINS:,}")
    for key, least, rest in (("nodes", 1, (3,)), ("x", 2, ()), ("y", 2, ()), ("z", 1, ())):
        shape = shapes[key]
        if not shape or shape[1:] != rest or not least <= shape[0] <= MAX_AXIS:
            wanted = f"{least} to {MAX_AXIS:,} {'rows of 3' if rest else 'values in one row'}"
            raise InputError(f"{key}: expected {wanted}, not the shape {shape}")
    city = shapes.get("city_corners", (0, 3))
    if city[1:] != (3,) or math.prod(city) > MAX_GAINS:
        raise InputError(f"city_corners: expected up to {MAX_GAINS // 3:,} rows of 3, not {city}")
    expected = tuple(shapes[key][0] for key in ("nodes", *"zyx"))
    if shapes["gain_db"] != expected:
        raise InputError(
            f"gain_db: expected the shape (nodes, z, y, x) = {expected}, not {shapes['gain_db']}"
        )


def _coordinates(key: str, stored: Array) -> Array:
    values = stored.astype(float)
    if not (np.abs(values) <= MAX_COORDINATE_M).all():
        raise InputError(f"{key}: must be finite, and within 100 km of the origin")
    if values.ndim == 1 and (np.diff(values) <= 0).any():
        raise InputError(f"{key}: must rise from each value to the next")
    return values


def _gains(stored: Array) -> Array:
    strongest = float(stored.max())
    if math.isnan(strongest):
        raise InputError("gain_db: has NaN; where no signal arrives, write a low gain or -inf")
    if strongest > _STRONGEST_DB:
        raise InputError(f"gain_db: {strongest:g} dB is absurd; a loss is a negative gain")
    if stored.min() >= 0:
        raise InputError("gain_db: none is negative; a loss is a negative gain, in dB")
    # SciPy interpolates only single and double precision.
    return np.maximum(stored, NO_SIGNAL_DB, dtype=float if stored.itemsize > 4 else np.float32)
