"""A city as heights on a grid, small enough to travel inside a mission."""

import base64
import binascii
import zlib
from functools import lru_cache

import numpy as np
from pydantic import Field, model_validator

from uav_relay.core.settings import Coordinate, Settings
from uav_relay.core.vectors import Array
from uav_relay.geometry.city import City

MAX_CELLS = 640
"""Along a side. A larger area gets larger cells."""
_CELL_M = 3.0  # twice the error of a good map's outlines
_STEP_M = 0.5  # of heights
_MOST_TEXT = 4 * MAX_CELLS**2


class HeightMap(Settings):
    """Rows run from the south. A layer is little-endian int16 half metres, in zlib and base64."""

    west: Coordinate
    south: Coordinate
    cell_m: float = Field(ge=0.1, le=1000)
    columns: int = Field(ge=1, le=MAX_CELLS)
    rows: int = Field(ge=1, le=MAX_CELLS)
    buildings: str = Field(max_length=_MOST_TEXT, repr=False)
    """Heights above the ground."""
    ground: str | None = Field(None, max_length=_MOST_TEXT, repr=False)
    """Heights above the base station's ground; absent if the map has no terrain."""

    @model_validator(mode="after")
    def _readable(self) -> "HeightMap":
        _ = self.buildings_m, self.ground_m
        return self

    @classmethod
    def of(cls, city: City, bounds: Array, base: Array) -> "HeightMap":
        """The part within west, south, east and north. `base` is (2,)."""
        size = bounds[2:] - bounds[:2]
        cell_m = max(_CELL_M, float(size.max()) / (MAX_CELLS - 1))
        columns, rows = (size // cell_m + 1).astype(int).tolist()
        x, y = (bounds[k] + cell_m * (np.arange(n) + 0.5) for k, n in enumerate((columns, rows)))
        centres = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
        ground = city.ground(centres)
        return cls(
            west=float(bounds[0]),
            south=float(bounds[1]),
            cell_m=cell_m,
            columns=columns,
            rows=rows,
            buildings=_packed(city.roof(centres) - ground),
            ground=_packed(ground - city.ground(base[None])) if city.terrain else None,
        )

    @property
    def buildings_m(self) -> Array:
        """(rows, columns)"""
        return _unpacked(self.buildings, self.rows, self.columns)

    @property
    def ground_m(self) -> Array:
        """(rows, columns)"""
        if self.ground is None:
            return np.zeros((self.rows, self.columns), np.float32)
        return _unpacked(self.ground, self.rows, self.columns)

    def built_m(self, places: Array) -> Array:
        """(n,) how tall what stands at (n, 2) places is. Nothing stands beyond the edge."""
        share = (places - (self.west, self.south)) / self.cell_m / (self.columns, self.rows)
        return self.buildings_m[self.cells(places)] * (np.abs(share - 0.5) <= 0.5).all(axis=1)

    def cells(self, places: Array) -> tuple[Array, Array]:
        """The row and the column of (..., 2) places; beyond the edge, of the nearest cell."""
        column = ((places[..., 0] - self.west) / self.cell_m).clip(0, self.columns - 1)
        row = ((places[..., 1] - self.south) / self.cell_m).clip(0, self.rows - 1)
        return row.astype(int), column.astype(int)


def _packed(heights_m: Array) -> str:
    steps = np.rint(heights_m / _STEP_M).clip(-(2**15), 2**15 - 1).astype("<i2")
    return base64.b64encode(zlib.compress(steps.tobytes())).decode()


@lru_cache(maxsize=4)
def _unpacked(text: str, rows: int, columns: int) -> Array:
    try:
        data = zlib.decompressobj().decompress(base64.b64decode(text), 2 * rows * columns + 2)
        heights_m = np.frombuffer(data, "<i2").reshape(rows, columns) * np.float32(_STEP_M)
    except (binascii.Error, zlib.error, ValueError):
        raise ValueError(f"its heights are damaged, or are not {rows} by {columns}") from None
    heights_m.flags.writeable = False
    return heights_m
