"""Map features to footprints: what GeoJSON, GIS files, OpenStreetMap and city models share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError, suggest
from uav_relay.core.vectors import Array
from uav_relay.formats.cities import crop
from uav_relay.formats.cities.faces import faces_of, is_solid, object_array, roof_levels, valid_area
from uav_relay.formats.cities.imported import Imported
from uav_relay.formats.cities.limits import check_count
from uav_relay.formats.cities.maps import heights, tags
from uav_relay.formats.cities.maps.heights import plain
from uav_relay.formats.cities.maps.overlaps import apply_parts, open_courtyards
from uav_relay.formats.cities.placing import place
from uav_relay.formats.cities.reading import Reading
from uav_relay.geometry.footprints import Footprints

_Z = "geometry_z"
_SQUARER, _SQUARER_CORNERS = 0.2, 5  # more right angles than chance gives: as a share, and in all


@dataclass(slots=True)
class Feature:
    shape: Any
    """A shapely geometry in the file's coordinates, or None."""
    properties: Mapping[str, Any]
    height_m: float | None = None
    """Where the geometry itself gives it."""
    ground_z: float | None = None
    """For a shape whose faces are a building's roofs and walls: the Z that it stands on."""
    base_m: float = 0.0
    """In the frame, where the file has terrain."""
    tags: Mapping[str, Any] = field(default_factory=dict)
    """The properties as `heights.present` gives them; `build_city` fills these in."""
    counts: bool = True
    """False for a solid's further roofs."""


def top_z(shape: Any) -> float | None:
    """The highest Z, if one is above 0."""
    if shape is None or not shape.has_z:
        return None
    z = shapely.get_coordinates(shape, include_z=True)[:, 2]
    return float(np.nanmax(z)) if (z > 0).any() else None


def build_city(features: Sequence[Feature], crs: str | None, reading: Reading) -> Imported:
    if (window := reading.window(crs)) is not None:
        near = crop.overlaps(shapely.bounds(object_array([f.shape for f in features])), window)
        features = [feature for feature, kept in zip(features, near) if kept]
        if not features:
            raise InputError(crop.NOTHING_WITHIN)
    check_count(len(features), "features")
    for feature in features:
        _complete(feature)
    _check_height_property(features, reading.height_property)
    account, origin, crs = reading.account, reading.origin, reading.crs or crs
    in_feet = heights.is_in_feet(crs)
    buildings = [feature for feature in features if _is_building(feature, reading, in_feet)]
    if not buildings:
        raise _no_outlines(account)
    shapes = object_array([building.shape for building in buildings])
    check_count(int(shapely.get_num_coordinates(shapes).sum()), "corners")

    corners = shapely.get_coordinates(shapes, include_z=True)
    local, frame = place(corners[:, :2], crs, origin, account)
    if not (crs or origin) and _squarer_if_swapped(corners[:, :2]):
        raise InputError(
            "latitude and longitude seem to be swapped, since the buildings are askew; "
            "longitude comes first (if it is right, give --crs EPSG:4326)"
        )
    corners[:, :2] = local
    shapes = shapely.set_coordinates(shapes, corners)
    kept = reading.within(shapely.envelope(shapes), "feature")
    if not kept.all():
        kept |= _parts_of(kept, shapes, [building.tags for building in buildings])
    unit_m = reading.scale or (heights.FOOT_M if in_feet else 1.0)
    pieces = []
    for index in np.flatnonzero(kept):
        buildings[index].shape = shapes[index]
        pieces += _roofs(buildings[index], unit_m, account)
    if not pieces:
        raise InputError(crop.NOTHING_WITHIN)
    return Imported(_footprints(pieces, features, reading), frame.origin, account, frame)


def _complete(feature: Feature) -> None:
    feature.properties = heights.with_other_tags(feature.properties)
    # Z may be the roof or the ground above the sea, so only the user can make it a height.
    if top := top_z(feature.shape):
        feature.properties = {_Z: top, **feature.properties}
    if feature.ground_z is None and feature.shape is not None and is_solid(feature.shape):
        corners = shapely.get_coordinates(feature.shape, include_z=True)
        feature.ground_z = float(np.nanmin(corners[:, 2]))
    feature.tags = heights.present(feature.properties)


def _is_building(feature: Feature, reading: Reading, in_feet: bool) -> bool:
    """Also finds its height, since an area that has one is built on, whatever its use."""
    reason, solid = _why_not(feature.shape, feature.tags), feature.ground_z is not None
    if not reason and (reading.height_property or not solid):
        feature.height_m = feature.height_m or heights.find_height(feature.tags, reading, in_feet)
    if not (reason or feature.height_m or solid) and tags.is_land(feature.tags):
        reason = "area that is not a building (land use, road, water)"
    if reason:
        reading.account.left_out[reason] += 1
    return not reason


def _no_outlines(account: Account) -> InputError:
    return InputError("; ".join(["no building outlines in it", *account.warnings()]))


def _parts_of(kept: Array, shapes: Array, own: list[tags.Tags]) -> Array:
    """(n,) the parts that meet a kept outline, which would be one block without them."""
    is_part, boxes = np.array(tags.parts_among(own)), shapely.envelope(shapes)
    meets = np.zeros(len(shapes), bool)
    meets[shapely.STRtree(boxes).query(boxes[kept & ~is_part])[1]] = True
    return meets & is_part


def _roofs(building: Feature, unit_m: float, account: Account) -> list[Feature]:
    """The building itself, or if it is a solid, a piece for each height of roof."""
    if building.ground_z is None:
        return [building]
    levels = roof_levels(faces_of(building.shape), building.ground_z, account)
    account.read["height from the 3D shape"] += not building.height_m
    pieces = []
    for index, (shape, top) in enumerate(levels):
        height = top * unit_m if top and top * unit_m <= heights.MAX_HEIGHT_M else None
        height = building.height_m or height
        pieces.append(replace(building, shape=shape, height_m=height, counts=not index))
    return pieces


def _footprints(pieces: list[Feature], features: Sequence[Feature], reading: Reading) -> Footprints:
    account, own = reading.account, [piece.tags for piece in pieces]
    shapes = _repair(shapely.force_2d(object_array([piece.shape for piece in pieces])), account)
    tops = np.array([piece.height_m or np.nan for piece in pieces])
    is_part = np.array(tags.parts_among(own))
    open_courtyards(shapes, tops, is_part, account)
    counts = np.array([piece.counts for piece in pieces]) & ~shapely.is_empty(shapes)
    account.read["building"] += int((counts & ~is_part).sum())
    account.read["building part"] += int((counts & is_part).sum())
    if not is_part.any():
        lacking = sum(tags.has(each, "hasparts") for each in own)
        account.guessed["one height for a building whose parts are in another file"] += lacking
    apply_parts(shapes, tops, is_part, account)

    usable = ~shapely.is_empty(shapes)
    unknown = np.isnan(tops) & usable
    default = f"the default height, {reading.default_height_m:g} m (--default-height)"
    if (unknown == usable).all():
        default += _where_heights_may_be(features)
    account.guessed[default] += int(unknown.sum())
    unused_z = f"outline's Z; if it is the height above the ground, give --height-property {_Z}"
    if plain(reading.height_property or "") != plain(_Z):
        account.left_out[unused_z] += sum(plain(_Z) in own[i] for i in np.flatnonzero(unknown))
    raised = sum(map(tags.is_raised, own))
    account.guessed["raised part or roof, filled in down to the ground"] += raised
    if not usable.any():
        raise _no_outlines(account)
    tops[unknown] = reading.default_height_m
    bases = np.array([piece.base_m for piece in pieces])[usable]
    names = [printable(own[i].get("name", own[i].get("id", ""))) for i in np.flatnonzero(usable)]
    city = Footprints(shapes[usable], tops[usable] + bases, names, bases)
    check_count(len(city.polygons), "footprints")
    return city


def _why_not(shape: Any, own: tags.Tags) -> str | None:
    if shape is None or shape.is_empty:
        return "feature without a readable geometry"
    if shapely.get_dimensions(shape) < 2:
        return f"{shape.geom_type}, which has no area"
    if tags.is_underground(own):
        return "building under the ground"
    if tags.has(own, "hide3d"):
        return "outline that its parts replace"
    if own.get("building") == "no" and not tags.has(own, "buildingpart"):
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


def _squarer_if_swapped(lon_lat: Array) -> bool:
    """Buildings have right angles, which a wrong latitude shears."""

    def square_share(degrees: Array) -> float:
        edges = np.diff(degrees[:20_000], axis=0) * (np.cos(np.radians(degrees[0, 1])), 1)
        turn = np.diff(np.arctan2(edges[:, 1], edges[:, 0]))
        return float((np.abs(np.cos(turn)) < 0.03).mean())

    margin = max(_SQUARER, _SQUARER_CORNERS / len(lon_lat))
    return square_share(lon_lat[:, ::-1]) > square_share(lon_lat) + margin
