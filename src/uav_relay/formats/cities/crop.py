"""The district that `crop` picks from a larger file."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from uav_relay.core.account import Account
from uav_relay.core.errors import InputError
from uav_relay.core.settings import MAX_COORDINATE_M
from uav_relay.core.vectors import Array
from uav_relay.formats.cities.options import Reading
from uav_relay.formats.cities.placing import DEGREES, Frame, is_local
from uav_relay.geometry.geodesy import Origin

NOTHING_WITHIN = (
    "crop: no building lies within it; check the origin and the crs, "
    "and that a box in degrees is under 2° wide"
)
_WIDEST_DEG = 2.0  # a narrower box cannot be meant in metres
_MARGIN_M = 300.0  # for the corners and the parts of a long building that reaches in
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


def window(options: Reading, origin: Origin | None, crs: str | None) -> Array | None:
    """A box well round the district in the file's coordinates, if that is known beforehand."""
    crs = options.crs or crs or DEGREES
    if options.district is None or origin is None or is_local(crs):
        return None
    return file_bounds(Frame(crs, origin), options.district.buffer(_MARGIN_M).bounds)


def file_bounds(frame: Frame, bounds: Any) -> Array:
    corners = frame.to_file(outline(bounds))
    return np.append(corners.min(axis=0), corners.max(axis=0))


def overlaps(bounds: Array, box: Array) -> Array:
    """Whether each of (..., 4) bounds meets the box."""
    return np.asarray(((bounds[..., :2] <= box[2:]) & (bounds[..., 2:] >= box[:2])).all(axis=-1))


def within(shapes: Array, options: Reading, account: Account, what: str) -> Array:
    """(n,) whether each shape reaches into the district. Those that do are kept whole."""
    if options.district is None:
        return np.ones(len(shapes), bool)
    shapely.prepare(options.district)
    kept = shapely.intersects(options.district, shapes)
    account.read[f"{what} within the crop"] += int(kept.sum())
    return kept


def triangles_within(soup: Array, options: Reading, account: Account) -> Array:
    """Those of (n, 3, 3) triangles whose bounding boxes reach into the district."""
    if options.district is None:
        return soup
    bounds = np.hstack([soup[..., :2].min(axis=1), soup[..., :2].max(axis=1)])
    near = overlaps(bounds, np.array(options.district.bounds))
    return soup[near][within(shapely.box(*bounds[near].T), options, account, "triangle")]
