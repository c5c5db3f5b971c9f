"""Map features to footprints: what GeoJSON, GIS files, OpenStreetMap and CityJSON share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError, suggest
from uav_relay.core.geodesy import Origin
from uav_relay.core.vectors import Array
from uav_relay.world.city.footprints import Footprints
from uav_relay.world.city.formats.heights import (
    find_height,
    is_in_feet,
    parse_length,
    plain,
    present,
    with_other_tags,
)
from uav_relay.world.city.formats.imported import (
    MAX_BUILDINGS,
    MAX_CORNERS,
    MAX_FEATURES,
    Imported,
    check_count,
)
from uav_relay.world.city.formats.options import CityFile
from uav_relay.world.city.formats.placing import place

_LAND = ("landuse", "leisure", "natural", "highway", "boundary", "waterway", "amenity", "place")
_PARTS_COVER = 0.95
_Z = "geometry_z"


@dataclass(slots=True)
class Feature:
    shape: Any
    """A shapely geometry in the file's coordinates, or None."""
    properties: Mapping[str, Any]
    height_m: float | None = None
    """Where the geometry itself gives it."""

    def __post_init__(self) -> None:
        self.properties = with_other_tags(self.properties)
        if self.shape is not None and self.shape.has_z:
            # Z may be the roof or the ground above the sea, so only the user can make it a height.
            z = shapely.get_coordinates(self.shape, include_z=True)[:, 2]
            if (z > 0).any():
                self.properties = {_Z: float(np.nanmax(z)), **self.properties}


def build_city(
    features: Sequence[Feature],
    crs: str | None,
    options: CityFile,
    origin: Origin | None,
    account: Account,
) -> Imported:
    check_count(len(features), MAX_FEATURES, "features")
    _check_height_property(features, options.height_property)
    in_feet = is_in_feet(options.crs or crs)
    kept, tags, heights = [], [], []
    for feature in features:
        tag = present(feature.properties)
        if reason := _why_not(feature.shape, tag):
            account.left_out[reason] += 1
            continue
        height = feature.height_m or find_height(tag, options, in_feet, account)
        if not height and any(k in tag for k in _LAND) and not _is(tag, "building", "buildingpart"):
            account.left_out["area that is not a building (land use, road, water)"] += 1
            continue
        kept.append(feature.shape)
        tags.append(tag)
        heights.append(height or np.nan)
    if not kept:
        raise InputError("; ".join(["no building outlines in it", *account.warnings()]))
    shapes = shapely.force_2d(object_array(kept))
    check_count(int(shapely.get_num_coordinates(shapes).sum()), MAX_CORNERS, "corners")

    corners = shapely.get_coordinates(shapes)
    local, placed_at = place(corners, options.crs or crs, origin, account)
    if not (options.crs or crs or origin) and _squarer_if_swapped(corners):
        account.guessed["longitude first, though the shapes suggest that the two are swapped"] += 1
    shapes = _repair(shapely.set_coordinates(shapes, local), account)

    is_part = np.array([_is(tag, "buildingpart") for tag in tags])
    account.read["building"] += int((~is_part & ~shapely.is_empty(shapes)).sum())
    account.read["building part"] += int(is_part.sum())
    tops = np.array(heights)
    _apply_parts(shapes, tops, is_part, account)
    usable = ~shapely.is_empty(shapes)
    unknown = np.isnan(tops) & usable
    default = f"the default height, {options.default_height_m:g} m (--default-height)"
    if (unknown == usable).all():
        default += _where_heights_may_be(features)
    account.guessed[default] += int(unknown.sum())
    unused_z = f"outline's Z; if it is the height above the ground, give --height-property {_Z}"
    if plain(options.height_property or "") != plain(_Z):
        account.left_out[unused_z] += sum(plain(_Z) in tags[i] for i in np.flatnonzero(unknown))
    account.guessed["raised part or roof, filled in down to the ground"] += sum(map(_raised, tags))
    if not usable.any():
        raise InputError("; ".join(["no building outlines in it", *account.warnings()]))
    tops[unknown] = options.default_height_m
    names = [printable(tags[i].get("name", tags[i].get("id", ""))) for i in np.flatnonzero(usable)]
    city = Footprints(list(shapes[usable]), tops[usable], names)
    check_count(len(city.polygons), MAX_BUILDINGS, "footprints")
    return Imported(city, placed_at, account)


def object_array(items: Sequence[Any]) -> Array:
    array = np.empty(len(items), object)
    array[:] = items
    return array


def valid_area(shape: Any) -> Any:
    """The polygons of a shape, repaired where they cross themselves."""
    return shapely.make_valid(shape, method="structure", keep_collapsed=False)


def _is(tags: Mapping[str, Any], *keys: str) -> bool:
    return any(str(tags.get(key, "no")).lower() != "no" for key in keys)


def _raised(tags: Mapping[str, Any]) -> bool:
    lifted = any(parse_length(tags[k]) for k in ("minheight", "buildingminlevel") if k in tags)
    return lifted or tags.get("building") == "roof"


def _why_not(shape: Any, tags: Mapping[str, Any]) -> str | None:
    if shape is None or shape.is_empty:
        return "feature without a readable geometry"
    if shapely.get_dimensions(shape) < 2:
        return f"{shape.geom_type}, which has no area"
    if tags.get("location") == "underground" or tags.get("isunderground") is True:
        return "building under the ground"
    if tags.get("building") == "no" and not _is(tags, "buildingpart"):
        return "area tagged building=no"
    return None


def _check_height_property(features: Sequence[Feature], name: str | None) -> None:
    known = {key for feature in features for key in feature.properties} if name else set()
    if name and plain(name) not in map(plain, known):
        hint = suggest(name, [printable(key) for key in sorted(known)[:200]]) if known else ""
        raise InputError(f"height_property: no feature has '{name}'; {hint or 'they have none'}")


def _where_heights_may_be(features: Sequence[Feature]) -> str:
    keys = (k for feature in features for k, v in feature.properties.items() if v is not None)
    names = [printable(key) for key in dict.fromkeys(keys)]
    if not names:
        return ", as there are no properties for --height-property to name"
    listed = ", ".join(names[:30]) + ", …" * (len(names) > 30)
    return f", as none has its own; --height-property can name one of: {listed}"


def _repair(shapes: Array, account: Account) -> Array:
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = valid_area(shapes[broken])
    for index in np.flatnonzero(shapely.get_type_id(shapes) == 7):  # a collection
        parts = shapely.get_parts(shapes[index])
        shapes[index] = shapely.union_all(parts[shapely.get_dimensions(parts) == 2])
    flat = shapely.area(shapes) < 1e-6
    shapes[flat] = shapely.Polygon()
    account.guessed["repair of an outline that crosses itself"] += int((broken & ~flat).sum())
    account.left_out["outline that encloses nothing"] += int(flat.sum())
    return shapes


def _apply_parts(shapes: Array, heights: Array, is_part: Array, account: Account) -> None:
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


def _squarer_if_swapped(lon_lat: Array) -> bool:
    """Buildings have right angles, which a wrong latitude shears."""

    def square_share(degrees: Array) -> float:
        edges = np.diff(degrees[:20_000], axis=0) * (np.cos(np.radians(degrees[0, 1])), 1)
        turn = np.diff(np.arctan2(edges[:, 1], edges[:, 0]))
        return float((np.abs(np.cos(turn)) < 0.03).mean())

    return len(lon_lat) > 30 and square_share(lon_lat[:, ::-1]) > square_share(lon_lat) + 0.2
