"""A Gazebo world's <heightmap>: an image or an elevation model, centred on its model."""

from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from uav_relay.core.account import Account
from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array
from uav_relay.formats.cities import archives
from uav_relay.formats.cities.gazebo.models import numbers
from uav_relay.formats.cities.placing import DEGREES, check_extent, place
from uav_relay.formats.cities.rasters.raster import filled, opened, read_heights
from uav_relay.formats.cities.reading import Reading
from uav_relay.geometry.terrain import MAX_GRID_POINTS, HeightGrid

_DRIVERS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".dem": "USGSDEM"}


@dataclass(frozen=True)
class Heightmap:
    grid: HeightGrid
    """In its own frame."""
    matrix: Array
    """From that to the world's."""

    def corners(self) -> Array:
        west, south, east, north = self.grid.bounds
        own = np.array([[west, south], [east, south], [east, north], [west, north]])
        return own @ self.matrix[:2, :2].T + self.matrix[:2, 3]

    def height(self, columns: Array) -> Array:
        """At (n, 2) points of the world; minus infinity beyond its edge."""
        own = (columns - self.matrix[:2, 3]) @ np.linalg.inv(self.matrix[:2, :2]).T
        on = (np.abs(own) <= self.grid.bounds[2:] + 1e-6).all(axis=1)
        return np.where(on, self.grid.height(own) * self.matrix[2, 2] + self.matrix[2, 3], -np.inf)


def load(element: Element, file: Path, matrix: Array, account: Account) -> Heightmap:
    """As Gazebo scales it: the brightest pixel, or the model's whole range, is `size` z tall."""
    driver = _DRIVERS.get(file.suffix.lower())
    with archives.unpacked(Reading(file=file)) as inner, opened(inner.file, driver) as source:
        raster = read_heights(source, None, account)
        is_image = driver in ("PNG", "JPEG") or source.transform.is_identity
        values = filled(raster.values)[::-1]
        if source.colorinterp[0].name == "palette":
            reds = {index: colour[0] for index, colour in source.colormap(1).items()}
            values = np.vectorize(reds.get)(values.astype(int)).astype(float)
        low = 0.0 if is_image else float(values.min())
        if is_image or element.find("size") is not None:
            size = np.array(numbers(element, "size", 3, "1 1 1"))
        else:
            crs = source.crs.to_wkt() if source.crs else DEGREES
            outline = place(raster.outline(), crs, None, Account())[0]
            size = np.append(np.ptp(outline, axis=0), values.max() - low)
    if min(*values.shape) < 2 or (size[:2] <= 0).any():
        raise InputError("<heightmap> needs two pixels each way, and a size above 0")
    if abs(matrix[2, 2]) < 0.999 * np.linalg.norm(matrix[:3, 2]) or not np.linalg.det(matrix):
        raise InputError("<heightmap> is tilted, so it cannot be the ground")
    heights = low + (values - low) * size[2] / ((values.max() - low) or 1)
    shift = np.eye(4)
    shift[:3, 3] = numbers(element, "pos", 3, "0 0 0")
    heightmap = Heightmap(HeightGrid(heights, np.append(-size[:2], size[:2]) / 2), matrix @ shift)
    check_extent(np.append(heightmap.corners(), heights + heightmap.matrix[2, 3]))
    return heightmap


def terrain_of(heightmaps: list[Heightmap], plane_m: float | None) -> HeightGrid:
    """The highest of them and of a ground plane. Round them it is as low as the lowest."""
    corners = np.concatenate([heightmap.corners() for heightmap in heightmaps])
    low, high = corners.min(axis=0), corners.max(axis=0)
    step = np.min([heightmap.grid.step for heightmap in heightmaps], axis=0)
    step *= max(np.sqrt(((high - low) / step).prod() / MAX_GRID_POINTS), 1)
    counts = np.maximum(np.rint((high - low) / step).astype(int), 1)
    step = (high - low) / counts
    x, y = (low[k] + step[k] * np.arange(-1, counts[k] + 2) for k in (0, 1))
    points = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    heights = np.max([heightmap.height(points) for heightmap in heightmaps], axis=0)
    plain_m = heights[np.isfinite(heights)].min(initial=0) if plane_m is None else plane_m
    heights = np.maximum(heights, plain_m).reshape(len(y), len(x))
    return HeightGrid(heights, np.append(low - step, high + step))
