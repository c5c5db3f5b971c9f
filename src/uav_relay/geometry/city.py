"""What the simulator needs from a city, whether it is made of footprints or of triangles."""

from collections.abc import Hashable
from typing import Protocol

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.geometry.footprints import Footprints
from uav_relay.geometry.mesh import Mesh
from uav_relay.geometry.sight import Sight
from uav_relay.geometry.terrain import Terrain

_SPIRAL_POINTS, _FROM_WALLS_M = 10_000, 1.0  # which reach 100 m


class City(Hashable, Protocol):
    """Static obstacles, in east-north-up metres. Terrain is one; flat ground at z = 0 is not."""

    @property
    def terrain(self) -> Terrain | None:
        """None where the ground is flat."""

    @property
    def buildings(self) -> Footprints | Mesh:
        """The city without its terrain."""

    def ground(self, columns: Array) -> Array:
        """(n,) the ground's height at each (n, 2) point."""

    def sight(self, nodes: Array) -> Sight:
        """Prepare visibility from (nodes, 3) points."""

    def blocked(self, starts: Array, ends: Array) -> Array:
        """(n,) whether each straight segment passes through an obstacle."""

    def roof(self, columns: Array) -> Array:
        """(n,) the height of what stands at each (n, 2) point; in the open, the ground's."""

    def ranges(self, position: Array, azimuths: Array, elevations: Array, reach: float) -> Array:
        """(azimuths, elevations) distances along a fan of beams; infinite past `reach`."""

    def triangles(self) -> tuple[Array, Array]:
        """(v, 3) vertices and (f, 3) faces, wound outwards."""

    @property
    def footprints(self) -> Footprints:
        """The buildings as upright prisms, for maps and statistics. Approximate for a mesh."""

    def inside(self, points: Array) -> Array:
        """(n,) whether each (n, 3) point has an obstacle over it."""

    def near(self, points: Array, distance_m: float) -> Array:
        """(n,) whether each (n, 3) point is inside an obstacle, or nearer to one than this."""


def extent(city: City) -> Array:
    """West, south, east and north of the buildings, or of the terrain if that is all."""
    footprints = city.footprints
    return (
        city.terrain.bounds if city.terrain and not len(footprints.heights) else footprints.bounds
    )


def mapped(city: City, columns: Array) -> Array:
    """(n,) whether the ground is known at (n, 2) points. Flat ground has no edge."""
    if city.terrain is None:
        return np.ones(len(columns), bool)
    bounds = city.terrain.bounds
    return np.asarray(((bounds[:2] <= columns) & (columns <= bounds[2:])).all(axis=1))


def built_height(city: City, columns: Array) -> Array:
    """(n,) how tall what stands at each (n, 2) point is; infinite beyond the terrain's edge."""
    return np.where(mapped(city, columns), city.roof(columns) - city.ground(columns), np.inf)


def nearest_outdoors(city: City, point: Array) -> Array:
    """The point, or else the nearest that is as high above the ground and clear of the walls."""
    if not city.inside(point[None])[0]:
        return point
    turns = np.arange(_SPIRAL_POINTS)  # a sunflower's seeds, one for every three square metres
    offsets = np.sqrt(turns) * np.exp(1j * np.pi * (3 - 5**0.5) * turns)
    places = point[:2] + np.column_stack([offsets.real, offsets.imag])
    above_m = point[2] - city.ground(point[None, :2])[0]
    points = np.column_stack([places, city.ground(places) + above_m])
    return points[np.argmin(city.buildings.near(points, _FROM_WALLS_M))]
