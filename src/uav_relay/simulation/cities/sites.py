"""Sensible places for a base station and its users in any city."""

import math

import numpy as np
import shapely

from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array
from uav_relay.geometry.city import City, built_height, extent

_USER_M, _MAST_M, _CLUSTER_M, _ELBOW_ROOM_M = 1.5, 3.0, 40.0, 2.0
_KERB_M = 2.0
_AROUND = np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]]) * _ELBOW_ROOM_M


def pick_sites(city: City, users: int, rng: np.random.Generator, headroom: float) -> Array:
    """(1 + users, 3): a base station on a roof, and a group outdoors about 200 m from it.

    The group gathers near a building, so that a map's empty corners are not chosen. It stands
    on whatever is lowest there: the ground or a pavement. `headroom` counts from the ground.
    """
    bounds, built = extent(city), city.footprints.polygons
    anchors = shapely.get_coordinates(shapely.point_on_surface(built))
    anchors = anchors if len(built) else (bounds[None, :2] + bounds[2:]) / 2
    size = float((bounds[2:] - bounds[:2]).max())
    reach = float(np.clip(0.4 * size, 60, 220))
    central = np.argsort(np.linalg.norm(anchors - anchors.mean(axis=0), axis=1))
    for _ in range(100):
        centre = anchors[rng.choice(central[: len(central) // 2 + 1])]
        spots = _ring(rng, centre, 50 * users + 200, 0, _CLUSTER_M)
        floors = built_height(city, (spots[:, None] + _AROUND).reshape(-1, 2))
        floors = floors.reshape(len(spots), -1)
        sites = _ring(rng, centre, 200, 0.7 * reach, 1.3 * reach)
        roofs = built_height(city, sites)
        ground = min(floors.min(), np.sort(roofs)[len(roofs) // 20] + 5)
        outdoors = np.flatnonzero(floors.max(axis=1) < ground + _KERB_M)[:users]
        usable = np.flatnonzero(roofs + _MAST_M < 0.7 * headroom - 5)
        if len(outdoors) == users and len(usable):
            site = usable[roofs[usable[:20]].argmax()]
            base = [*sites[site], max(roofs[site] + _MAST_M, 10)]
            people = np.column_stack([spots[outdoors], floors[outdoors, 0] + _USER_M])
            nodes = np.vstack([base, people]).round(1)
            nodes[:, 2] += city.ground(nodes[:, :2])
            return nodes.round(2)
    raise InputError("found no open ground for the users with a place for the base station")


def _ring(rng: np.random.Generator, centre: Array, count: int, inner: float, outer: float) -> Array:
    angle = rng.uniform(0, math.tau, count)
    radius = np.sqrt(rng.uniform(inner**2, outer**2, count))
    return (centre + radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])).round(1)
