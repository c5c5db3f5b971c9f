"""A city on uneven ground."""

from functools import cached_property

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.geometry.footprints import Footprints
from uav_relay.geometry.mesh import GROUND_M, Mesh
from uav_relay.geometry.sight import Sight
from uav_relay.geometry.terrain import Terrain


class Landscape:
    """Buildings whose heights are already those of the frame, and the terrain under them."""

    def __init__(self, buildings: Footprints | Mesh, terrain: Terrain) -> None:
        self.buildings, self.terrain = buildings, terrain

    @classmethod
    def raising(cls, flat: Footprints, terrain: Terrain) -> "Landscape":
        """Each height counts from the lowest ground on its outline, as in OpenStreetMap."""
        bases = lowest_ground(flat, terrain)
        return cls(Footprints(flat.polygons, flat.heights + bases, flat.names, bases), terrain)

    @cached_property
    def footprints(self) -> Footprints:
        return standing(self.buildings.footprints, self.terrain)

    def ground(self, columns: Array) -> Array:
        return self.terrain.height(columns)

    def roof(self, columns: Array) -> Array:
        return np.maximum(self.buildings.tops(columns), self.ground(columns))

    def sight(self, nodes: Array) -> Sight:
        return _Both(self.buildings.sight(nodes), self.terrain.sight(nodes))

    def blocked(self, starts: Array, ends: Array) -> Array:
        return self.buildings.blocked(starts, ends) | self.terrain.blocked(starts, ends)

    def inside(self, points: Array) -> Array:
        return self.buildings.inside(points) | self.terrain.inside(points)

    def near(self, points: Array, distance_m: float) -> Array:
        return self.buildings.near(points, distance_m) | self.terrain.near(points, distance_m)

    def ranges(self, position: Array, azimuths: Array, elevations: Array, reach: float) -> Array:
        fan = (position, azimuths, elevations, reach)
        return np.minimum(self.buildings.ranges(*fan), self.terrain.ranges(*fan))

    def triangles(self) -> tuple[Array, Array]:
        (built, walls), (ground, faces) = self.buildings.triangles(), self.terrain.triangles()
        return np.vstack([built, ground]), np.vstack([walls, faces + len(built)])


def lowest_ground(city: Footprints, terrain: Terrain) -> Array:
    """(footprints,) at the corners of each."""
    bases = np.full(len(city.polygons), np.inf)
    np.minimum.at(bases, city.owner, terrain.height(city.walls[:, :2]))
    return bases


def standing(city: Footprints, terrain: Terrain) -> Footprints:
    """The same roofs, with walls down to the terrain. What is buried goes."""
    bases = lowest_ground(city, terrain)
    if np.array_equal(bases, city.bases):
        return city
    kept = np.flatnonzero(city.heights > bases + GROUND_M)
    names = [city.names[index] for index in kept]
    return Footprints(city.polygons[kept], city.heights[kept], names, bases[kept])


class _Both(Sight):
    def __init__(self, first: Sight, second: Sight) -> None:
        self._first, self._second = first, second

    def clear(self, position: Array) -> Array:
        return self._first.clear(position) & self._second.clear(position)

    def lowest(self, node: int, columns: Array, floor: float) -> Array:
        return np.maximum(*(s.lowest(node, columns, floor) for s in (self._first, self._second)))
