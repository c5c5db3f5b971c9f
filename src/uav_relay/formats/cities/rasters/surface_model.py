"""Telling the bare ground in a raster of heights from the buildings and trees on it."""

import numpy as np
from scipy import ndimage

from uav_relay.core.vectors import Array
from uav_relay.formats.cities.rasters.raster import filled

WALL_M = 2.5  # a lower step is part of the ground
_ZERO_M, _OPEN_SHARE = 0.5, 0.1  # in a raster of heights above the ground
_COARSEST_M = 15.0  # wider cells cannot tell a building from a hill
_WIDEST_M = 120.0  # of a building
_TALL_M = 150.0  # no town is mostly taller
_STEEPEST = 0.8  # of a hill, rise over run


def bare_ground(values: Array, cell_m: float) -> Array:
    """The same raster without what stands on it. `values` may have NaN."""
    if _counts_from_the_ground(values, cell_m):
        return np.zeros_like(values)
    surface = opened = filled(values)
    if cell_m > _COARSEST_M:
        return surface
    # Ever wider openings wear a hill down little by little, but take a building all at once.
    built = np.zeros(values.shape, bool)
    for reach in range(1, min(round(_WIDEST_M / cell_m), *values.shape) // 2 + 1):
        before, opened = opened, ndimage.grey_opening(opened, 2 * reach + 1, mode="nearest")
        built |= before - opened > max(WALL_M, 2 * _STEEPEST * cell_m)
    return filled(np.where(built, np.nan, surface)) if built.any() and not built.all() else surface


def _counts_from_the_ground(values: Array, cell_m: float) -> bool:
    """Whether much of it is zero or empty, and the rest rises from that in walls, not shores."""
    heights = np.nan_to_num(values)
    zero = np.abs(heights) < _ZERO_M
    if cell_m > _COARSEST_M or zero.mean() < _OPEN_SHARE or heights.min() < -WALL_M:
        return False
    if zero.all():
        return False
    broad = ndimage.distance_transform_edt(~zero).max() * cell_m > _WIDEST_M
    if broad or np.median(heights[~zero]) > _TALL_M:
        return False  # land beside the sea, or beside a gap in the data
    if not (np.abs(values) < _ZERO_M).any() and ndimage.label(~zero)[1] < 2:
        return False  # one piece of land in an empty frame
    rim = heights[ndimage.binary_dilation(zero) & ~zero]
    return bool(len(rim) and np.median(rim) > max(WALL_M, _STEEPEST * cell_m / 2))
