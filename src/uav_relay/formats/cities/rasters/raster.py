"""GeoTIFF and ASCII grids of heights, through GDAL."""

import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage

from uav_relay.core.account import Account
from uav_relay.core.errors import InputError, require
from uav_relay.core.vectors import Array
from uav_relay.formats.cities import archives, crop, kinds
from uav_relay.formats.cities.limits import check_count
from uav_relay.geometry.terrain import MAX_GRID_POINTS

_DRIVERS = {kinds.GEOTIFF: "GTiff", kinds.GRID: "AAIGrid"}
_PLAUSIBLE = (-9000.0, 32_000.0)  # in metres or feet; beyond lie the usual marks for no data


@dataclass(frozen=True)
class Raster:
    values: Array
    """(rows, columns), NaN where there is no data."""
    matrix: Array
    """(3, 3) from column and row to the file's coordinates. Whole numbers are cells' corners."""

    def to_file(self, cells: Array) -> Array:
        return _mapped(self.matrix, cells)

    def outline(self) -> Array:
        """(n, 2) in the file's coordinates, through the centres of the outermost cells."""
        rows, columns = self.values.shape
        return self.to_file(crop.outline((0.5, 0.5, max(columns - 0.5, 1), max(rows - 0.5, 1))))

    def covers(self, points: Array) -> Array:
        """(n,) whether there is data at or next to each point in the file's coordinates."""
        column, row = _mapped(np.linalg.inv(self.matrix), points).T
        known = np.isfinite(self.values).astype(float)
        where = [row - 0.5, column - 0.5]
        return ndimage.map_coordinates(known, where, order=1, mode="grid-constant") > 0

    def at(self, points: Array) -> Array:
        """Bilinear between the cells' centres, at (n, 2) points in the file's coordinates."""
        column, row = _mapped(np.linalg.inv(self.matrix), points).T
        return ndimage.map_coordinates(
            self.values, [row - 0.5, column - 0.5], order=1, mode="nearest"
        )


def matrix_of(file: Any) -> Array:
    return np.array(list(file.transform)).reshape(3, 3)


def _mapped(matrix: Array, points: Array) -> Array:
    return points @ matrix[:2, :2].T + matrix[:2, 2]


def filled(values: Array) -> Array:
    """Each NaN takes the nearest value."""
    if not (missing := np.isnan(values)).any():
        return values
    nearest = ndimage.distance_transform_edt(missing, return_distances=False, return_indices=True)
    return values[tuple(nearest)]


@contextmanager
def opened(path: Path, driver: str | None = None) -> Iterator[Any]:
    """The rasterio dataset. Only a driver that reads the file alone is ever used."""
    rasterio = require("rasterio", "gis")
    with archives.staged(path, path.suffix.lower()) as path, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        driver = driver or _driver(path)
        try:
            # GDAL reads an ASCII grid as whole numbers if its first ones are.
            with (
                rasterio.Env(AAIGRID_DATATYPE="Float32"),
                rasterio.open(path, driver=driver) as file,
            ):
                yield file
        except (rasterio.errors.RasterioError, rasterio.errors.CRSError) as error:
            cause = str(error.__cause__ or error).replace(str(path), "it")
            raise InputError(f"not a readable raster: {cause}") from None


def _driver(path: Path) -> str:
    for kind, driver in _DRIVERS.items():
        if re.match(kind.magic, kinds.start_of(path)):
            return driver
    raise InputError("not a GeoTIFF or an ASCII grid")


def read_heights(file: Any, bounds: Array | None, account: Account) -> Raster:
    """The first band within `bounds`, in the file's coordinates, thinned to the limit."""
    size, matrix = np.array([file.width, file.height]), matrix_of(file)
    first, last = np.zeros(2, int), size
    if bounds is not None:
        cells = _mapped(np.linalg.inv(matrix), crop.outline(bounds))
        first = np.floor(cells.min(axis=0) - 1).clip(0, size).astype(int)
        last = np.ceil(cells.max(axis=0) + 1).clip(0, size).astype(int)
    if (last <= first).any():
        raise InputError("the raster does not reach there; check its crs, the origin and the crop")
    count = math.prod((last - first).tolist())
    cell_bytes = np.dtype(file.dtypes[0]).itemsize * file.count
    unpacked = max(count, math.prod(file.block_shapes[0])) * cell_bytes
    check_count(unpacked, "unpacked bytes")
    thinning = max(math.sqrt(count / MAX_GRID_POINTS), 1)
    columns, rows = np.maximum((last - first) / thinning, 1).astype(int).tolist()
    account.guessed[f"cells {thinning:.2g} times as wide as the file's (--crop)"] += thinning > 1.05
    window = ((first[1], last[1]), (first[0], last[0]))
    band = file.read(1, window=window, out_shape=(rows, columns), masked=True)
    values = band.astype(float).filled(np.nan) * file.scales[0] + file.offsets[0]
    values[~((_PLAUSIBLE[0] < values) & (values < _PLAUSIBLE[1]))] = np.nan
    if np.isnan(values).all():
        raise InputError("the raster has no data there")
    to_cells = np.diag([*(last - first) / (columns, rows), 1])
    to_cells[:2, 2] = first
    return Raster(values, matrix @ to_cells)
