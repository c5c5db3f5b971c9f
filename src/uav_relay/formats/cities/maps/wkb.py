"""Well-known binary, through shapely.

The surface types of 3D buildings are renamed first: GDAL hands a MultiPatch over as TINs, and
GEOS knows neither those nor polyhedral surfaces.
"""

import struct

import numpy as np
import shapely

from uav_relay.core.vectors import Array

_POLYGON, _MULTIPOLYGON, _COLLECTION = 3, 6, 7
# Polyhedral surfaces, TINs and triangles are laid out as these are.
_LIKE = {15: _MULTIPOLYGON, 16: _MULTIPOLYGON, 17: _POLYGON}
_FLAGS, _HAS_Z, _HAS_M = 0xF0000000, 0x80000000, 0x40000000


def shapes_from(blobs: Array) -> Array:
    """None for what cannot be read."""
    shapes = shapely.from_wkb(blobs, on_invalid="fix")
    for index in np.flatnonzero(shapely.is_missing(shapes)):
        try:
            _rename(data := bytearray(blobs[index] or b""), 0)
        except (struct.error, IndexError, ValueError):
            continue
        shapes[index] = shapely.from_wkb(bytes(data), on_invalid="fix")
    return shapes


def _rename(data: bytearray, at: int) -> int:
    """Gives the geometry that starts here a type that GEOS knows, and returns its end."""
    order = "<" if data[at] else ">"
    code, count = struct.unpack_from(f"{order}II", data, at + 1)
    extra, own = divmod(code & ~_FLAGS, 1000)
    kind = _LIKE.get(own, own)
    struct.pack_into(f"{order}I", data, at + 1, code - own + kind)
    axes = 2 + (extra + 1) // 2 + bool(code & _HAS_Z) + bool(code & _HAS_M)
    at += 9
    for _ in range(count):
        if kind == _POLYGON:
            at += 4 + 8 * axes * struct.unpack_from(f"{order}I", data, at)[0]
        elif kind in (_MULTIPOLYGON, _COLLECTION):
            at = _rename(data, at)
        else:
            raise ValueError("not a surface")
    return at
