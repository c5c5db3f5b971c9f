"""Lines of sight: the interface, and the geometry that every kind of city shares."""

from abc import ABC, abstractmethod

import numpy as np

from uav_relay.core.vectors import Array

SKIN_M = 1e-3
"""A node that lies on a surface is not hidden by it."""


class Sight(ABC):
    """Visibility from a fixed set of nodes."""

    @abstractmethod
    def clear(self, position: Array) -> Array:
        """(nodes,) whether each node sees `position`."""

    @abstractmethod
    def lowest(self, node: int, columns: Array, floor: float) -> Array:
        """(n,) the least height, `floor` or more, from which each (n, 2) column sees the node."""


def beam_directions(azimuths: Array, elevations: Array) -> Array:
    """(azimuths, elevations, 3) unit vectors."""
    azimuth, elevation = np.meshgrid(azimuths, elevations, indexing="ij")
    level = np.cos(elevation)
    return np.stack([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)], -1)


def spans(starts: Array, counts: Array) -> tuple[Array, Array]:
    """Every (row, index) pair with `index` in the row's range of `counts` from `starts`."""
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, np.arange(len(rows)) + (starts - (np.cumsum(counts) - counts))[rows]
