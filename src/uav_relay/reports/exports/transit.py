"""A way from take-off to the hover point for an autopilot alone, which has no range sensor."""

from typing import Any

import numpy as np
import shapely

from uav_relay.core.vectors import Array
from uav_relay.geometry.fence import Fence
from uav_relay.geometry.scenery import patches
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.adaptive.options import options_of

_CORRIDOR_M = 60.0  # roofs this near to the straight line set the height: the map may lack one
_BERTHS_M = (20.0, 10.0, 5.0, 2.0)  # beyond the clearance, from walls; the widest that leaves a way
_DETOUR_M = 400.0
_UNDER_CEILING_M = 2.0  # an autopilot overshoots a climb
_MOST_CORNERS = 100


def transit(mission: Mission, goal: Array) -> Array | None:
    """(n, 3) up above the base station, level to above the goal, and down. None if none is clear.

    It flies over the roofs where the ceiling allows, and round the others.
    """
    flight, start = mission.flight, np.array(mission.flight.start or mission.base_station)
    line = shapely.LineString([start[:2], goal[:2]])
    ceiling_m = max(flight.max_altitude_m - _UNDER_CEILING_M, goal[2])
    if (city := mission.known.city) is None:
        return _level(Fence(mission.fenced_area()), start, goal, ceiling_m)
    ground_m = city.ground_m + (mission.base_ground_m or 0.0)
    tallest = 1 + 2 * options_of(mission).priors.map_height_error
    safe_m = ground_m + tallest * city.buildings_m + flight.clearance_m
    row, column = np.indices(safe_m.shape) + 0.5
    x, y = city.west + city.cell_m * column, city.south + city.cell_m * row
    near = shapely.contains_xy(line.buffer(_CORRIDOR_M + city.cell_m), x, y)
    height_m = min(float(safe_m[near].max(initial=goal[2])), ceiling_m)

    reach, fenced = line.envelope.buffer(_DETOUR_M), mission.fenced_area()
    allowed = reach if fenced is None else reach & fenced
    towers = patches(city, (safe_m > height_m).astype(int)).get(1, shapely.Polygon())
    if _meets_a_roof(mission, goal):
        return None
    for berth_m in _BERTHS_M:
        free = allowed - _widened(towers & reach, flight.clearance_m + berth_m)
        if not free.is_empty and (way := _level(Fence(free), start, goal, height_m)) is not None:
            return way
    return None


def _meets_a_roof(mission: Mission, goal: Array) -> bool:
    """Whether the way down does, as mapped. A sensor may have led the drone nearer than that."""
    assert mission.known.city is not None
    offsets = np.mgrid[-1:1:5j, -1:1:5j].reshape(2, -1).T
    places = goal[:2] + mission.flight.clearance_m * offsets[np.hypot(*offsets.T) <= 1]
    return bool((mission.ground_m(places) + mission.known.city.built_m(places) > goal[2]).any())


def _widened(area: Any, by_m: float) -> Any:
    """With few corners, and nowhere by less."""
    slack_m = by_m / 4
    return area.buffer(by_m + slack_m, quad_segs=2).simplify(slack_m / 2)


def _level(fence: Fence, start: Array, goal: Array, height_m: float) -> Array | None:
    way, above = [np.append(start[:2], height_m)], np.append(goal[:2], height_m)
    if not fence.contains(np.array([start, goal])).all():
        return None
    while not fence.allows(way[-1], above):
        corner = fence.next_corner(way[-1], above)
        if corner is None or len(way) > _MOST_CORNERS:
            return None
        way.append(corner)
    return np.array([*way, above, goal])
