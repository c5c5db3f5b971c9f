"""A square of ground in equal cells, which a map is drawn on."""

from dataclasses import dataclass

import numpy as np

from uav_relay.core.vectors import Array

_MARGIN_M = 40.0


@dataclass(frozen=True)
class Square:
    bounds: Array
    """West, south, east and north."""
    cells: int
    """Along a side."""

    @classmethod
    def round(cls, points: Array, cells: int = 1) -> "Square":
        """Holds (n, 3) points with a margin. A point that is NaN is left out."""
        low, high = np.nanmin(points[:, :2], axis=0), np.nanmax(points[:, :2], axis=0)
        middle, half = (low + high) / 2, (high - low).max() / 2 + _MARGIN_M
        return cls(np.append(middle - half, middle + half), cells)

    @property
    def middle(self) -> Array:
        return (self.bounds[:2] + self.bounds[2:]) / 2

    @property
    def width_m(self) -> float:
        return float(self.bounds[2] - self.bounds[0])

    @property
    def cell_m(self) -> float:
        return self.width_m / self.cells

    @property
    def axes(self) -> Array:
        """(2, cells) east and north of the cells' middles."""
        return self.bounds[:2, None] + (np.arange(self.cells) + 0.5) * self.cell_m

    def layer(self, height_m: float) -> Array:
        """(cells², 3) the middles at one height, eastwards in rows from the south."""
        x, y = np.meshgrid(*self.axes)
        return np.column_stack([x.ravel(), y.ravel(), np.full(x.size, height_m)])
