"""Holding a CityJSON's vertices against the extent that it states for itself.

Converters apply a transform twice, which moves a city by thousands of kilometres. Editors leave
an extent stale, or write it in other units, which does no harm.

Vertices that meet the extent only without the translate or the scale are read so, with a warning.
Those over 20 km from it, or of far another size, are refused. The rest are read, with a warning.
"""

from contextlib import suppress
from typing import Any

import numpy as np

from uav_relay.core.account import Account
from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array
from uav_relay.formats.cities.placing import in_area_of_use, is_local, parse_crs

_DEGREE_M = 111_000.0
_ROUNDED_M = 10.0  # an extent may miss by this much, and still be the file's
_STALE_M = 20_000.0  # another tile of the same town is no farther
_FALSE_ORIGIN_M = 1000.0  # a box this near to 0, 0 has lost its translate, or is in degrees
_RESCALED = 50  # times too wide or too narrow; a scale is 0.01 or finer
_HEIGHTS_M = (0.5, 3000.0)  # from the lowest point of a town to its highest


def checked_transform(
    head: dict[str, Any], line: dict[str, Any], stored: Array, crs: str | None, account: Account
) -> tuple[Array, Array]:
    """The scale and the translation that place the (n, 3) `stored` vertices of `line` rightly."""
    one, zero = np.ones(3), np.zeros(3)
    scale, translate = _transform(head)
    extent = _extent(head.get("metadata", {}))
    if extent is None:
        extent = _extent(next(iter(line["CityObjects"].values()), {}))
    if extent is None or not np.isfinite(stored).all():
        return scale, translate
    crs = None if is_local(crs) else crs
    unit_m = _DEGREE_M if crs and parse_crs(crs).is_geographic else 1.0
    corners = np.array([stored.min(axis=0), stored.max(axis=0)])

    def gap_m(box: Array, other: Array = extent) -> float:
        apart = np.maximum(box.min(axis=0)[:2] - other[1], other[0] - box.max(axis=0)[:2])
        return float(apart.max()) * unit_m

    def is_rescaled(box: Array) -> bool:
        size, own = np.ptp(box, axis=0), np.ptp(extent, axis=0).max()
        shrunk = size[:2].max() * _RESCALED < own and 0 < size[2] < _HEIGHTS_M[0]
        return bool(shrunk or (size[:2].max() > own * _RESCALED and size[2] > _HEIGHTS_M[1]))

    def fits(box: Array) -> bool:
        return gap_m(box) <= _ROUNDED_M and not is_rescaled(box)

    def is_on_the_map(box: Array) -> bool:
        placed = gap_m(box, np.zeros((2, 2))) > _FALSE_ORIGIN_M
        return placed and (not crs or in_area_of_use(crs, box.mean(axis=0)[:2]))

    box = corners * scale + translate
    if fits(box):
        return scale, translate
    is_sloppy = not is_on_the_map(extent) or gap_m(box, extent[:, ::-1]) <= _ROUNDED_M
    if not (is_sloppy and is_on_the_map(box)):
        repairs = {"translate": (scale, zero), "scale": (one, translate), "transform": (one, zero)}
        for held, (factor, shift) in repairs.items():
            if fits(corners * factor + shift):
                words = f"the vertices already hold the {held}, as the geographicalExtent shows"
                account.guessed[words] += 1
                return factor, shift
        if is_rescaled(box) or (gap_m(box) > _STALE_M and (is_on_the_map(extent) or crs)):
            raise InputError(
                f"geographicalExtent: it is {_words(extent)}, but the transform puts the vertices "
                f"at {_words(box)}; correct the transform, or remove the extent if it is wrong"
            )
    account.left_out[f"geographicalExtent, {_words(extent)}, where the vertices are not"] += 1
    return scale, translate


def _transform(head: dict[str, Any]) -> tuple[Array, Array]:
    stated = head.get("transform") or {"scale": 1, "translate": 0}
    with suppress(LookupError, TypeError, ValueError):
        scale, translate = (np.full(3, np.array(stated[k], float)) for k in ("scale", "translate"))
        if np.isfinite([scale, translate]).all():
            return scale, translate
    raise InputError("transform: its scale and its translate need three finite numbers each")


def _extent(holder: dict[str, Any]) -> Array | None:
    """(2, 2) the least and the greatest corner on the map; None if it says nothing."""
    try:
        corners = np.array(holder["geographicalExtent"], float).reshape(2, -1)[:, [0, 1]]
    except (LookupError, TypeError, ValueError):
        return None
    return np.sort(corners, axis=0) if np.isfinite(corners).all() and corners.any() else None


def _words(box: Array) -> str:
    return " to ".join(f"({x:.9g}, {y:.9g})" for x, y in box[:, :2])
