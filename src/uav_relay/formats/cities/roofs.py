"""From the faces of a 3D building to its roofs."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import shapely

from uav_relay.core.account import Account
from uav_relay.core.vectors import Array
from uav_relay.geometry.footprints import STOREY_M

_FLAT_M = 0.1
_WALL_M, _LEAST_WALLS = 1.0, 3
_LEAST_BASEMENT_M, _TALLEST_STOREY_M, _ABSURD = 2.0, 4.5, 1000


def valid_area(shape: Any) -> Any:
    """The polygons of a shape, repaired where they cross themselves."""
    return shapely.make_valid(shape, method="structure", keep_collapsed=False)


def faces_of(shape: Any) -> Array:
    """The polygons in a shape, however deep in collections."""
    parts = shapely.get_parts(shape)
    while (shapely.get_type_id(parts) > 3).any():
        parts = shapely.get_parts(parts)
    return parts[(shapely.get_type_id(parts) == 3) & ~shapely.is_empty(parts)]


def z_ranges(faces: Array) -> tuple[Array, Array]:
    """The lowest and the highest corner of each."""
    corners, face = shapely.get_coordinates(faces, include_z=True, return_index=True)
    starts = np.searchsorted(face, np.arange(len(faces)))
    return np.minimum.reduceat(corners[:, 2], starts), np.maximum.reduceat(corners[:, 2], starts)


def is_solid(shape: Any) -> bool:
    """Whether it has walls, as a MultiPatch has and an outline with Z has not. In any CRS."""
    if not shape.has_z or len(faces := faces_of(shape)) < _LEAST_WALLS:
        return False
    lows, tops = z_ranges(faces)
    upright = shapely.area(faces) <= 1e-3 * shapely.length(faces) ** 2
    return int((upright & (tops - lows > _WALL_M)).sum()) >= _LEAST_WALLS


def basement_m(attributes: Mapping[str, Any], modelled_m: float) -> float:
    """How much of a model's height is under the ground, by the standard's own attributes."""

    def number(key: str) -> float:
        with suppress(TypeError, ValueError):
            value = float(attributes.get(key, 0))
            return value if 0 < value < _ABSURD else 0.0
        return 0.0

    below, above = number("storeysBelowGround"), number("storeysAboveGround")
    # Many models count basements that they do not draw, so the heights must show one too.
    if height_m := number("measuredHeight"):
        spare_m = min(modelled_m - height_m, below * _TALLEST_STOREY_M)
        return spare_m if spare_m >= _LEAST_BASEMENT_M else 0.0
    if above and modelled_m >= above * STOREY_M + below * _LEAST_BASEMENT_M:
        return min(modelled_m * below / (below + above), below * _TALLEST_STOREY_M)
    return 0.0


def roof_levels(faces: Array, ground_m: float, account: Account) -> list[tuple[Any, float | None]]:
    """An outline for each height above `ground_m`. If none rises, one outline without a height."""
    lows, tops = (z - ground_m for z in z_ranges(faces))
    plans = shapely.force_2d(faces)
    wide = shapely.area(plans) > 2e-3 * shapely.length(plans)  # walls have no width
    roofs = wide & (tops > _FLAT_M)
    if not roofs.any():
        return [(shapely.union_all(valid_area(plans[wide])), None)]
    sloped = (tops - lows)[roofs].max() > _FLAT_M
    account.guessed["building whose sloped roofs are made flat at their ridges"] += int(sloped)
    plans, tops = valid_area(plans[roofs]), tops[roofs].round(2)
    return [(shapely.union_all(plans[tops == top]), top) for top in set(tops.tolist())]
