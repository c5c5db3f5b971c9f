"""A seeded valley: a winding floor between hills with spurs, and a town on its gentler ground."""

import math

import numpy as np
import shapely

from uav_relay.core.vectors import Array
from uav_relay.geometry.footprints import Footprints
from uav_relay.geometry.landscape import Landscape
from uav_relay.geometry.terrain import HeightGrid

_STEP_M, _BORDER_M = 10.0, 300.0
_DEPTH_M, _HALF_WIDTH_M = (100.0, 160.0), (200.0, 300.0)
_BEND_M, _BEND_LENGTH_M = 90.0, 900.0
_SPUR_M, _SPUR_LENGTH_M, _WAVES = 18.0, (200.0, 600.0), 12  # the first is a standard deviation
_STEEPEST_LOT = 0.35  # rise over run


def settled_valley(town: Footprints, size_m: float, rng: np.random.Generator) -> Landscape:
    """The lowest ground is at z = 0. Of `town`, only what stands on gentle ground is kept."""
    half = size_m / 2 + _BORDER_M
    axis = np.linspace(-half, half, round(2 * half / _STEP_M) + 1)
    heights = _hills(*np.meshgrid(axis, axis), rng)
    bounds = np.array([-half, -half, half, half])
    slopes = HeightGrid(np.hypot(*np.gradient(heights, axis, axis)), bounds)
    gentle = slopes.height(shapely.get_coordinates(shapely.centroid(town.polygons))) < _STEEPEST_LOT
    terrain = HeightGrid((heights - heights.min()).round(2), bounds)
    return Landscape.raising(Footprints(town.polygons[gentle], town.heights[gentle]), terrain)


def _hills(east: Array, north: Array, rng: np.random.Generator) -> Array:
    heading, phase = rng.uniform(0, math.tau, 2)
    along = east * math.cos(heading) + north * math.sin(heading)
    across = north * math.cos(heading) - east * math.sin(heading)
    across -= _BEND_M * np.sin(math.tau * along / _BEND_LENGTH_M + phase)
    rise = -np.expm1(-((across / rng.uniform(*_HALF_WIDTH_M)) ** 2))
    spurs = np.zeros_like(rise)
    for length in rng.uniform(*_SPUR_LENGTH_M, _WAVES):
        heading, phase = rng.uniform(0, math.tau, 2)
        way = east * math.cos(heading) + north * math.sin(heading)
        spurs += np.cos(math.tau * way / length + phase) * math.sqrt(2 / _WAVES)
    return rise * rng.uniform(*_DEPTH_M) + _SPUR_M * spurs * (0.2 + 0.8 * rise)
