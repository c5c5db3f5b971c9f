"""Outlines that hide what lies within them: a building over its parts, or over its courtyard."""

import numpy as np
import shapely

from uav_relay.core.account import Account
from uav_relay.core.vectors import Array

_PARTS_COVER = 0.95


def apply_parts(shapes: Array, heights: Array, is_part: Array, account: Account) -> None:
    """Parts replace their building's outline where they lie, as OpenStreetMap defines them."""
    parts, wholes = np.flatnonzero(is_part), np.flatnonzero(~is_part)
    inner, outer = shapely.STRtree(shapes[wholes]).query(shapes[parts], predicate="intersects")
    inner, outer = parts[inner], wholes[outer]
    shared = shapely.area(shapely.intersection(shapes[inner], shapes[outer]))
    within = shared > 0.5 * shapely.area(shapes[inner])
    members: dict[int, list[int]] = {}
    for part, whole in zip(inner[within], outer[within]):
        members.setdefault(whole, []).append(part)
        if np.isnan(heights[part]) and not np.isnan(heights[whole]):
            heights[part] = heights[whole]
            account.guessed["part as tall as its building"] += 1
    for whole, own in members.items():
        rest = shapes[whole].difference(shapely.union_all(shapes[own]))
        if rest.area < (1 - _PARTS_COVER) * shapes[whole].area:
            rest = shapely.Polygon()
            account.left_out["outline that its parts replace"] += 1
        shapes[whole] = rest


def open_courtyards(shapes: Array, heights: Array, is_part: Array, account: Account) -> None:
    """Converters write a building with a courtyard, and its outer way as another without."""
    pieces, owner = shapely.get_parts(shapes, return_index=True)
    holed = (shapely.get_num_interior_rings(pieces) > 0) & ~is_part[owner]
    filled = shapely.polygons(shapely.get_exterior_ring(pieces[holed]))
    for piece, twin in shapely.STRtree(shapes).query(filled, predicate="covers").T:
        own, pair = owner[holed][piece], heights[[owner[holed][piece], twin]]
        alike = np.isnan(pair).any() or pair[0] == pair[1]
        if alike and not is_part[twin] and shapes[twin].equals(filled[piece]):
            shapes[twin], heights[own] = shapely.Polygon(), np.fmax(*pair)
            account.left_out["outer way that repeats a building with a courtyard"] += 1
