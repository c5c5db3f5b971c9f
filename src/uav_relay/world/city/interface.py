"""What the simulator needs from a city, whether it is made of footprints or of triangles."""

from collections.abc import Hashable
from typing import Protocol

from uav_relay.core.vectors import Array
from uav_relay.world.city.footprints import Footprints
from uav_relay.world.city.sight import Sight


class City(Hashable, Protocol):
    """Static obstacles on flat ground at z = 0, in east-north-up metres."""

    def sight(self, nodes: Array) -> Sight:
        """Prepare visibility from (nodes, 3) points."""

    def blocked(self, starts: Array, ends: Array) -> Array:
        """(n,) whether each straight segment passes through a building."""

    def roof(self, columns: Array) -> Array:
        """(n,) the height of what stands at each (n, 2) point; 0 in the open."""

    def ranges(self, position: Array, azimuths: Array, elevations: Array, reach: float) -> Array:
        """(azimuths, elevations) distances along a fan of beams; infinite past `reach`."""

    def triangles(self) -> tuple[Array, Array]:
        """(v, 3) vertices and (f, 3) faces, wound outwards."""

    @property
    def footprints(self) -> Footprints:
        """The city as upright prisms, for maps and statistics. Approximate for a mesh."""

    def inside(self, points: Array) -> Array:
        """(n,) whether each (n, 3) point has a building over it."""

    def near(self, points: Array, distance_m: float) -> Array:
        """(n,) whether each (n, 3) point is inside a building, or nearer to one than this."""
