"""The district that `crop` picks from a larger file."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from uav_relay.core.errors import InputError
from uav_relay.core.settings import MAX_COORDINATE_M
from uav_relay.core.vectors import Array
from uav_relay.formats.cities.placing import Frame
from uav_relay.geometry.geodesy import Origin

NOTHING_WITHIN = (
    "crop: no building lies within it; check the origin and the crs, "
    "and that a box in degrees is under 2° wide"
)
_WIDEST_DEG = 2.0  # a narrower box cannot be meant in metres
_SIDE_POINTS = 32  # so that a side may bend in another projection


def district(
    crop: Sequence[float], origin: Origin | None, nodes: Array
) -> tuple[Any, Origin | None]:
    """A polygon in the frame, and the frame's origin. `nodes` is (n, 2), and may be empty."""
    if len(crop) == 1:
        middle = shapely.multipoints(nodes if len(nodes) else [(0, 0)]).convex_hull
        return middle.buffer(crop[0], 32), origin
    west, south, east, north = crop
    box = shapely.box(west, south, east, north)
    if max(east - west, north - south) >= _WIDEST_DEG:
        if max(map(abs, crop)) > MAX_COORDINATE_M:
            raise InputError("crop: give degrees, or metres from the origin, not the file's own")
        return box, origin
    lon, lat = box.centroid.coords[0]
    if abs(lat) > 90 or abs(lon) > 180 or (origin and not origin.near(lon, lat)):
        raise InputError(
            "crop: the box is off the map or far from the origin; "
            "its order is west, south, east, north"
        )
    origin = origin or Origin(lat=round(lat, 6), lon=round(lon, 6))
    return shapely.Polygon(origin.to_local(outline(box.bounds))), origin


def outline(bounds: Any) -> Array:
    """(n, 2) points round a box."""
    box = shapely.box(*bounds)
    return shapely.get_coordinates(shapely.segmentize(box, box.length / _SIDE_POINTS or 1))


def file_bounds(frame: Frame, bounds: Any) -> Array:
    return bounds_of(frame.to_file(outline(bounds)))


def overlaps(bounds: Array, box: Array) -> Array:
    """Whether each of (..., 4) bounds meets the box."""
    return np.asarray(((bounds[..., :2] <= box[2:]) & (bounds[..., 2:] >= box[:2])).all(axis=-1))


def bounds_of(points: Array) -> Array:
    """(..., 4) west, south, east and north of (..., n, 2 or 3) points."""
    return np.concatenate([points[..., :2].min(axis=-2), points[..., :2].max(axis=-2)], axis=-1)


def reaches(points: Any, window: Array | None) -> bool:
    """Whether the box round (n, 2 or 3) points meets the window, if there is one."""
    if window is None:
        return True
    return len(points) > 0 and bool(overlaps(bounds_of(np.asarray(points)), window))
