"""Mean gains on a grid, and playing them back."""

import math
from bisect import bisect
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array
from uav_relay.geometry.city import City
from uav_relay.simulation.channel.channel import Channel
from uav_relay.simulation.channel.models import ChannelModel

SAME_PLACE_M = 0.1  # allows for positions that were rounded, or typed as latitude and longitude


@dataclass(frozen=True, eq=False)
class RadioMap:
    nodes: Array
    """(n, 3) the ground antennas."""
    x: Array
    y: Array
    z: Array
    gain_db: Array
    """(n, z, y, x)."""
    city_corners: Array | None = None
    """(n, 3) of the city that it was traced in, if the map says."""
    frequency_ghz: float | None = None

    def check(self, city: City, channel: Channel) -> None:
        """Refuse a city or a carrier other than the one that was traced."""
        stated, traced = "frequency_ghz" in channel.model_fields_set, self.frequency_ghz
        if stated and traced and not math.isclose(traced, channel.frequency_ghz, rel_tol=1e-3):
            raise InputError(
                f"channel.frequency_ghz: {channel.frequency_ghz:g}, but the map was traced at "
                f"{traced:g} GHz; trace it again"
            )
        if self.city_corners is not None and (change := _change(self, city)) is not None:
            raise InputError(
                "channel.map: the city has changed since this map was traced, for instance at "
                "[{:.0f}, {:.0f}, {:.0f}]; trace it again".format(*change)
            )

    @property
    def low(self) -> Array:
        return np.array([self.x[0], self.y[0], self.z[0]])

    @property
    def high(self) -> Array:
        return np.array([self.x[-1], self.y[-1], self.z[-1]])

    def rows(self, places: Array) -> Array:
        """Which node each of (m, 3) places is. Raises a `ValueError` for one that is none."""
        apart = np.linalg.norm(places[:, None] - self.nodes, axis=2)
        for distances in apart[apart.min(axis=1) > SAME_PLACE_M]:
            nearest = ", ".join(f"{value:g}" for value in self.nodes[distances.argmin()])
            raise ValueError(
                f"the radio map has no node there; the nearest, [{nearest}], "
                f"is {distances.min():.1f} m away"
            )
        return apart.argmin(axis=1)


def corners(city: City) -> Array:
    """(n, 3) what a map remembers of a city. Its file's name, format and order do not count."""
    vertices, faces = city.triangles()
    return np.unique(vertices[np.unique(faces)].astype(np.float32), axis=0)


@lru_cache(maxsize=2)
def _change(radio_map: RadioMap, city: City) -> Array | None:
    """A corner that only one of the two cities has."""
    from scipy.spatial import KDTree

    then, now = radio_map.city_corners, corners(city)
    assert then is not None
    for own, other in ((now, then), (then, now)):
        moved = own[KDTree(other).query(own)[0] > SAME_PLACE_M] if len(other) else own
        if len(moved):
            return moved[0]
    return None


def _between(axis: list[float], value: float) -> tuple[slice, tuple[float, ...]]:
    """The grid points on both sides of a value, and their weights."""
    k = bisect(axis, value)
    if not 0 < k < len(axis):
        return np.s_[-1:] if k else np.s_[:1], (1.0,)
    share = (value - axis[k - 1]) / (axis[k] - axis[k - 1])
    return np.s_[k - 1 : k + 1], (1 - share, share)


class MapPlayback(ChannelModel):
    """Trilinear in dB, and level beyond the grid. The shadows are in the map already."""

    def __init__(self, channel: Channel, radio_map: RadioMap) -> None:
        super().__init__(channel)
        self._map, self._axes = radio_map, [getattr(radio_map, k).tolist() for k in "zyx"]
        self._rows: tuple[bytes, Array] = (b"", np.empty(0, int))

    def _rows_of(self, nodes: Array) -> Array:
        if self._rows[0] != nodes.tobytes():
            self._rows = nodes.tobytes(), self._map.rows(nodes)
        return self._rows[1]

    def _at_one(self, rows: Array, point: Array) -> Array:
        """Every sample of a flight comes here, and SciPy takes five times as long for one."""
        (z, wz), (y, wy), (x, wx) = map(_between, self._axes, point.tolist()[::-1])
        weights = [a * b * c for a in wz for b in wy for c in wx]
        return self._map.gain_db[:, z, y, x].take(rows, 0).reshape(len(rows), -1).dot(weights)

    def gain_db(self, nodes: Array, points: Array, clear: Array) -> Array:
        if points.ndim == 2:
            return self._at_one(self._rows_of(nodes), points[0])
        from scipy.ndimage import map_coordinates

        grid = self._map
        steps = [
            np.interp(points[..., k], axis, np.arange(len(axis)))
            for k, axis in ((2, grid.z), (1, grid.y), (0, grid.x))
        ]
        places = np.array(np.broadcast_arrays(self._rows_of(nodes), *steps))
        return map_coordinates(grid.gain_db, places, output=float, order=1, mode="nearest")

    def check_node(self, position: Array) -> None:
        self._map.rows(position[None])
