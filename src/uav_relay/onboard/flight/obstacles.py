"""What the range sensor has seen: the obstacles, and the space that it has looked through."""

import math
from collections import deque

import numpy as np

from uav_relay.core.vectors import UP, Array, norm
from uav_relay.onboard.limits import SLACK_M, Flight

HIDDEN = 0.09  # of a return's range: between beams 5° apart, an edge may stand out this far
SCANS_KEPT = 3  # beams slip past an edge in one scan and catch it in the next
_PLACES_KEPT, _APART_M = 64, 1.5  # earlier places, from which a blind cone has been in view
_REMEMBERED_M = 0.5  # returns that have left the view are kept this far apart
_MOST_POINTS, _VOXEL_M = 3000, 0.25  # a real lidar gives far more than the guard needs
_NO_POINTS = np.empty((0, 3))
_PLAIN_RETURNS = 20  # so many, within half the sight, are no bird and cannot slip between beams
_ALONG = np.linspace(0, 1, 6)[:, None]  # the shares of a move at which sight is checked


class Obstacles:
    def __init__(self, flight: Flight) -> None:
        self._flight = flight
        self._margin = flight.clearance_m + SLACK_M
        self.standoff_m = self._margin / (1 - HIDDEN)
        """The distance from a return at which even the slowest flight must stop."""
        low, high = flight.range_sensor_elevation_deg
        self._lowest, self._highest = math.radians(low), math.radians(high)
        self._has_blind_cones = (low, high) != (-90, 90)
        self.forget()

    def forget(self) -> None:
        self._scans: deque[tuple[Array, Array]] = deque()
        self._trail: deque[Array] = deque(maxlen=_PLACES_KEPT)
        self._places = self._points = self._remembered = _NO_POINTS

    def add(self, place: Array, points: Array) -> None:
        """Take one scan from `place`: (n, 3) in the map frame."""
        if len(points) > _MOST_POINTS:
            points = thinned(points, _VOXEL_M)
        self._scans.append((place, points))
        if len(self._scans) > SCANS_KEPT:
            oldest = self._scans.popleft()
            if self._has_blind_cones:
                self._remember(*oldest, place)
        self._places = np.array([*self._trail, *(place for place, _ in self._scans)])
        self._points = np.concatenate([self._remembered, *(points for _, points in self._scans)])

    def cannot_vanish(self, place: Array) -> bool:
        """Whether the last scan saw what a working sensor must see again from here."""
        if not self._scans or len(points := self._scans[-1][1]) < _PLAIN_RETURNS:
            return False
        return bool(self._covers(2 * (points - place)).sum() >= _PLAIN_RETURNS)

    def see_nothing(self, place: Array) -> None:
        """In place of all that has been seen."""
        self._scans.clear()
        self._places, self._points = place[None], _NO_POINTS

    def _remember(self, then: Array, points: Array, now: Array) -> None:
        """Keep what cannot be seen again from here, for as long as a place vouches for it."""
        sight = self._flight.sight_m
        if not self._trail or norm(then - self._trail[-1]) >= _APART_M:
            self._trail.append(then)
        self._trail = deque((p for p in self._trail if norm(p - now) <= sight), _PLACES_KEPT)
        points = np.concatenate([self._remembered, points])
        offsets = points - now
        kept = ~self._covers(offsets) & (_squares(offsets) <= (2 * sight) ** 2)
        self._remembered = thinned(points[kept], _REMEMBERED_M)

    def _covers(self, offsets: Array) -> Array:
        """Whether each of (..., 3) offsets from the sensor is within its view and its sight."""
        ranges = np.linalg.norm(offsets, axis=-1)
        elevation = np.arcsin(offsets[..., 2] / np.maximum(ranges, 1e-9))
        between = (self._lowest - 1e-4 <= elevation) & (elevation <= self._highest + 1e-4)
        return between & (ranges <= self._flight.sight_m)

    def near(self, position: Array) -> Array:
        """Offsets to the returns that are within the sensor's reach."""
        if not len(self._points):
            return self._points
        offsets = self._points - position
        return offsets.compress(_squares(offsets) < (self._flight.range_sensor_m or 0) ** 2, axis=0)

    def margins(self, offsets: Array) -> Array:
        """The room to keep round each return. It grows with range, as the beams spread."""
        return self._margin + HIDDEN * np.sqrt(_squares(offsets))

    def has_seen(self, start: Array, move: Array) -> bool:
        """Whether a scan has covered this straight move, and the clearance beyond its end."""
        sight = self._flight.sight_m - self._margin + 1e-6
        end = (start + move).tolist()
        near_enough = any(math.dist(end, place) <= sight for place in self._places[::-1].tolist())
        return near_enough and self.in_view(start, move)

    def in_view(self, start: Array, move: Array) -> bool:
        """Whether the clearance under a descent, or over a climb, has been in the field of view."""
        if self.view_towards(move[2]) >= math.pi / 2:
            return True
        edge = start + move * _ALONG + UP * math.copysign(self._margin, move[2])
        return bool(self._covers(edge[:, None] - self._places).any(axis=1).all())

    def view_towards(self, rise: float) -> float:
        """How many radians the sensor looks up, or down. Level flight is always in view."""
        if abs(rise) < 1e-6:
            return math.pi / 2
        return self._highest if rise > 0 else -self._lowest


def thinned(points: Array, voxel_m: float) -> Array:
    cells = np.floor(points / voxel_m).astype(np.int64) @ [1 << 42, 1 << 21, 1]
    return points[np.unique(cells, return_index=True)[1]]


def free_distance(offsets: Array, directions: Array, margin: float | Array) -> Array:
    """How far one can go along each of (m, 3) unit directions and stay `margin` from all points.

    A point already within its margin bars only the directions that lead closer to it.
    """
    if not len(offsets):
        return np.full(len(directions), np.inf)
    along = directions @ offsets.T
    slack = margin**2 - _squares(offsets) + along**2
    direction, point = np.nonzero((slack > 0) & (along > 1e-6))
    entry = along[direction, point] - np.sqrt(slack[direction, point])
    free = np.full(len(directions), np.inf)
    np.minimum.at(free, direction, np.maximum(entry, 0))
    return free


def _squares(offsets: Array) -> Array:
    return np.einsum("ij,ij->i", offsets, offsets)
