"""What the simulator needs from a city, whether it is made of footprints or of triangles."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from uav_relay.onboard.vectors import Array

if TYPE_CHECKING:
    from uav_relay.world.footprints import Footprints


class Sight(ABC):
    """Visibility from a fixed set of nodes."""

    @abstractmethod
    def clear(self, position: Array) -> Array:
        """(nodes,) whether each node sees `position`."""

    @abstractmethod
    def lowest(self, node: int, columns: Array, floor: float) -> Array:
        """(n,) the least height, `floor` or more, from which each (n, 2) column sees the node."""


class City(ABC):
    """Static obstacles on flat ground at z = 0, in east-north-up metres."""

    @abstractmethod
    def sight(self, nodes: Array) -> Sight:
        """Prepare visibility from (nodes, 3) points."""

    @abstractmethod
    def blocked(self, starts: Array, ends: Array) -> Array:
        """(n,) whether each straight segment passes through a building."""

    @abstractmethod
    def roof(self, columns: Array) -> Array:
        """(n,) the height of what stands at each (n, 2) point; 0 in the open."""

    @abstractmethod
    def ranges(self, position: Array, azimuths: Array, elevations: Array, reach: float) -> Array:
        """(azimuths, elevations) distances along a fan of beams; infinite past `reach`."""

    @abstractmethod
    def triangles(self) -> tuple[Array, Array]:
        """(v, 3) vertices and (f, 3) faces, wound outwards."""

    @property
    @abstractmethod
    def footprints(self) -> "Footprints":
        """The city as upright prisms, for maps and statistics. Approximate for a mesh."""

    def inside(self, points: Array) -> Array:
        """(n,) whether each (n, 3) point has a building over it."""
        roof = self.roof(points[:, :2])
        return (roof > 0) & (roof > points[:, 2])


def beam_directions(azimuths: Array, elevations: Array) -> Array:
    """(azimuths, elevations, 3) unit vectors."""
    azimuth, elevation = np.meshgrid(azimuths, elevations, indexing="ij")
    level = np.cos(elevation)
    return np.stack([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)], -1)


def spans(starts: Array, counts: Array) -> tuple[Array, Array]:
    """Every (row, index) pair with `index` in the row's range of `counts` from `starts`."""
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, np.arange(len(rows)) + (starts - (np.cumsum(counts) - counts))[rows]
