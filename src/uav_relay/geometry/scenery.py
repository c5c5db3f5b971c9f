"""The part of a city that a 3D view shows."""

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.geometry.city import City
from uav_relay.geometry.terrain import grid_faces, sampled

_GROUND_POINTS = 80  # along a side


def nearest_walls(city: City, middle: Array, most: int) -> Array:
    """(n, 3, 3) corners of the buildings' triangles that are nearest to a point of the map."""
    vertices, faces = city.buildings.triangles()
    away = np.linalg.norm(vertices[:, :2][faces].mean(axis=1) - middle, axis=1)
    return vertices[faces[np.argsort(away)[:most]]]


def ground_within(city: City, bounds: Array) -> Array:
    """(n, 3, 3) corners of the terrain's triangles in a box; none on flat ground."""
    if city.terrain is None:
        return np.empty((0, 3, 3))
    points = np.dstack(sampled(city.terrain, bounds, _GROUND_POINTS)).reshape(-1, 3)
    return points[grid_faces(_GROUND_POINTS, _GROUND_POINTS)]
