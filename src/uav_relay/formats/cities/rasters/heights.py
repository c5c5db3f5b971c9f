"""A raster of heights as the ground under a map's buildings, or as the whole city."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from uav_relay.core.account import Account
from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array
from uav_relay.formats.cities import crop
from uav_relay.formats.cities.faces import object_array
from uav_relay.formats.cities.imported import Imported
from uav_relay.formats.cities.limits import LIMITS, check_count
from uav_relay.formats.cities.maps.heights import FOOT_M, is_in_feet
from uav_relay.formats.cities.placing import DEGREES, Frame, is_local, place
from uav_relay.formats.cities.rasters.raster import Raster, filled, matrix_of, opened, read_heights
from uav_relay.formats.cities.rasters.surface_model import WALL_M, bare_ground
from uav_relay.formats.cities.reading import Reading
from uav_relay.geometry.footprints import Footprints
from uav_relay.geometry.landscape import Landscape, standing
from uav_relay.geometry.terrain import MAX_GRID_POINTS, HeightGrid

_MARGIN_M = (300.0, 5000.0)  # of ground round the buildings: more, where the cells are coarse
_ROOF_STEPS_M = (0.5, 1.0, 3.0)  # roofs are rounded to the first that gives few enough pieces
_FLAT_M = 0.05


def read(reading: Reading) -> Imported:
    """A surface model, a terrain model, or heights above the ground."""
    account = reading.account
    with opened(reading.file) as file:
        crs, unit_m = _conventions(file, reading.crs, reading.scale, account)
        corners = crop.outline(file.bounds)
        if (window := reading.window(crs)) is not None:
            corners = crop.outline(window)
        frame = place(corners, crs, reading.origin, account)[1]
        if reading.district is not None:
            window = crop.file_bounds(frame, reading.district.bounds)
        raster = read_heights(file, window, account)
    raster = replace(raster, values=raster.values * unit_m)
    cell_m = _cell_m(raster.matrix, raster.outline()[0], frame)
    account.read[f"raster cell of {cell_m:.3g} m"] += raster.values.size
    ground = bare_ground(raster.values, cell_m)
    datum_m = reading.datum(ground.min()) if ground.any() else reading.ground_m or 0.0
    roofs = np.where(
        raster.values - ground >= (WALL_M if ground.any() else 1), raster.values, np.nan
    )
    buildings = _pieces(replace(raster, values=roofs - datum_m), frame)
    if np.abs(ground - datum_m).max() < _FLAT_M:
        if not len(buildings.heights):
            raise InputError("the raster is level all over")
        account.guessed["the heights are buildings' over flat ground"] += not ground.any()
        return Imported(buildings, frame.origin, account, frame, datum_m)
    if len(buildings.heights):
        account.guessed["what rises in walls is built on, and the rest is the ground"] += 1
    terrain = _grid(replace(raster, values=ground - datum_m), frame, None, cell_m)
    city = Landscape(standing(buildings, terrain), terrain)
    return Imported(city, frame.origin, account, frame, datum_m)


def read_terrain(reading: Reading, city: Frame, buildings: Footprints) -> tuple[HeightGrid, float]:
    """The ground round another file's buildings, and the height that became z = 0."""
    account = reading.account
    with opened(reading.file) as file:
        frame = _frame_beside(file, city)
        unit_m = _conventions(file, frame.crs, None, account)[1]
        core = buildings.bounds if reading.district is None else reading.district.bounds
        cell_m = _cell_m(matrix_of(file), frame.to_file(np.array([core[:2]]))[0], frame)
        spare_m = cell_m * math.sqrt(MAX_GRID_POINTS) - np.ptp(np.reshape(core, (2, 2)), 0).max()
        bounds = core + np.clip(spare_m / 2, *_MARGIN_M) * np.array([-1, -1, 1, 1])
        raster = read_heights(file, crop.file_bounds(frame, bounds), account)
    heights = raster.values * unit_m
    anchors = shapely.get_coordinates(shapely.centroid(buildings.polygons))
    beyond = ~raster.covers(frame.to_file(anchors))
    if beyond.all():
        raise InputError("no building stands on it; check the crs of both")
    account.read[f"terrain cell of {cell_m:.3g} m"] += heights.size
    account.guessed["the nearest known ground, for a building off the raster"] += int(beyond.sum())
    datum_m = reading.datum(np.nanmin(heights))
    return _grid(replace(raster, values=filled(heights) - datum_m), frame, bounds, cell_m), datum_m


def _conventions(
    file: Any, crs: str | None, scale: float | None, account: Account
) -> tuple[str | None, float]:
    """The CRS, and the metres in a unit of height."""
    if file.count > 2:
        raise InputError(f"it has {file.count} bands, like a picture; heights have one")
    if file.transform.is_identity or file.transform.is_degenerate:
        raise InputError("it does not say where it lies: it has no georeferencing")
    crs, unit = crs or (file.crs.to_wkt() if file.crs else None), (file.units[0] or "").lower()
    if scale or unit.startswith("m"):
        return crs, scale or 1.0
    by_crs = not unit and is_in_feet(crs)
    account.guessed["the raster's heights are in feet, like its CRS"] += by_crs
    return crs, FOOT_M if by_crs or "ft" in unit or "foot" in unit or "feet" in unit else 1.0


def _frame_beside(file: Any, city: Frame) -> Frame:
    """A raster without a CRS is in degrees if it looks so, and else in the buildings' system."""
    if file.crs and city.origin:
        return Frame(file.crs.to_wkt(), city.origin)
    in_degrees = np.abs(file.bounds).max() <= 360 and max(file.res) < 0.05
    return Frame(DEGREES, city.origin) if in_degrees and not is_local(city.crs) else city


def _cell_m(matrix: Array, place: Array, frame: Frame) -> float:
    """The shorter side of a cell there."""
    steps = np.vstack([np.zeros(2), matrix[:2, :2].T])
    corner, *others = frame.to_local(place + steps)
    cell_m = float(np.linalg.norm(others - corner, axis=1).min())
    if not 1e-3 < cell_m < 1e4:
        raise InputError("its cells have no likely size; check the crs")
    return cell_m


def _grid(raster: Raster, frame: Frame, bounds: Array | None, cell_m: float) -> HeightGrid:
    """In the frame, as far as the raster and `bounds` both reach."""
    corners = frame.to_local(raster.outline())
    low, high = corners.min(axis=0), corners.max(axis=0)
    if bounds is not None:
        low = np.maximum(low, bounds[:2])
        high = np.maximum(np.minimum(high, bounds[2:]), low + cell_m)
    step = max(cell_m, math.sqrt((high - low).prod() / MAX_GRID_POINTS))
    x, y = (np.linspace(a, b, max(round((b - a) / step), 1) + 1) for a, b in zip(low, high))
    points = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    heights = raster.at(frame.to_file(points)).reshape(len(y), len(x))
    return HeightGrid(heights.round(3), np.append(low, high))


def _pieces(roofs: Raster, frame: Frame) -> Footprints:
    """A footprint for each stretch of cells at one height. Open cells are NaN."""
    from rasterio.features import shapes

    built = np.isfinite(roofs.values)
    for step in _ROOF_STEPS_M:
        levels = np.rint(np.nan_to_num(roofs.values) / step).astype(np.int32)
        found = list(shapes(levels, built))
        if len(found) <= LIMITS["pieces of roof"] // 5:
            break
    check_count(len(found), "pieces of roof")
    outlines = object_array([shapely.geometry.shape(outline) for outline, _ in found])
    if len(found):
        outlines = shapely.transform(outlines, lambda cells: frame.to_local(roofs.to_file(cells)))
    return Footprints(outlines, [level * step for _, level in found])
