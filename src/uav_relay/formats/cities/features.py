"""Map features to footprints: what GeoJSON, GIS files, OpenStreetMap and city models share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError, suggest
from uav_relay.core.vectors import Array
from uav_relay.formats.cities import crop
from uav_relay.formats.cities.heights import (
    FOOT_M,
    MAX_HEIGHT_M,
    find_height,
    is_in_feet,
    plain,
    present,
    with_other_tags,
)
from uav_relay.formats.cities.imported import (
    MAX_BUILDINGS,
    MAX_CORNERS,
    MAX_FEATURES,
    Imported,
    check_count,
)
from uav_relay.formats.cities.options import Reading
from uav_relay.formats.cities.overlaps import apply_parts, open_courtyards
from uav_relay.formats.cities.placing import place
from uav_relay.formats.cities.roofs import faces_of, is_solid, roof_levels, valid_area
from uav_relay.formats.cities.tags import (
    Tags,
    has,
    is_land,
    is_raised,
    is_underground,
    parts_among,
)
from uav_relay.geometry.footprints import Footprints
from uav_relay.geometry.geodesy import Origin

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

    def __post_init__(self) -> None:
        self.properties = with_other_tags(self.properties)
        if self.shape is not None and self.shape.has_z:
            # Z may be the roof or the ground above the sea, so only the user can make it a height.
            z = shapely.get_coordinates(self.shape, include_z=True)[:, 2]
            if (z > 0).any():
                self.properties = {_Z: float(np.nanmax(z)), **self.properties}
            if self.ground_z is None and is_solid(self.shape):
                self.ground_z = float(np.nanmin(z))


def build_city(
    features: Sequence[Feature],
    crs: str | None,
    options: Reading,
    origin: Origin | None,
    account: Account,
) -> Imported:
    if (window := crop.window(options, origin, crs)) is not None:
        near = crop.overlaps(shapely.bounds(object_array([f.shape for f in features])), window)
        features = [feature for feature, kept in zip(features, near) if kept]
        if not features:
            raise InputError(crop.NOTHING_WITHIN)
    check_count(len(features), MAX_FEATURES, "features")
    _check_height_property(features, options.height_property)
    crs = options.crs or crs
    buildings = _buildings(features, options, is_in_feet(crs), account)
    shapes = object_array([building.shape for building in buildings])
    check_count(int(shapely.get_num_coordinates(shapes).sum()), MAX_CORNERS, "corners")

    corners = shapely.get_coordinates(shapes, include_z=True)
    local, frame = place(corners[:, :2], crs, origin, account)
    if not (crs or origin) and _squarer_if_swapped(corners[:, :2]):
        raise InputError(
            "latitude and longitude seem to be swapped, since the buildings are askew; "
            "longitude comes first (if it is right, give --crs EPSG:4326)"
        )
    corners[:, :2] = local
    shapes = shapely.set_coordinates(shapes, corners)
    kept = crop.within(shapely.envelope(shapes), options, account, "feature")
    if not kept.all():
        kept |= _parts_of(kept, shapes, [building.tags for building in buildings])
    unit_m = options.scale or (FOOT_M if is_in_feet(crs) else 1.0)
    pieces = []
    for index in np.flatnonzero(kept):
        buildings[index].shape = shapes[index]
        pieces += _roofs(buildings[index], unit_m, account)
    if not pieces:
        raise InputError(crop.NOTHING_WITHIN)
    return Imported(_footprints(pieces, features, options, account), frame.origin, account, frame)


@dataclass(slots=True)
class _Building:
    shape: Any
    height_m: float | None
    tags: Tags
    source: Feature
    counts: bool = True
    """False for a solid's further roofs."""


def _buildings(
    features: Sequence[Feature], options: Reading, in_feet: bool, account: Account
) -> list[_Building]:
    buildings = []
    for feature in features:
        tags = present(feature.properties)
        if reason := _why_not(feature.shape, tags):
            account.left_out[reason] += 1
            continue
        height, solid = feature.height_m, feature.ground_z is not None
        if options.height_property or not solid:
            height = height or find_height(tags, options, in_feet, account)
        if not (height or solid) and is_land(tags):
            account.left_out["area that is not a building (land use, road, water)"] += 1
        else:
            buildings.append(_Building(feature.shape, height, tags, feature))
    if not buildings:
        raise InputError("; ".join(["no building outlines in it", *account.warnings()]))
    return buildings


def _parts_of(kept: Array, shapes: Array, tags: list[Tags]) -> Array:
    """(n,) the parts that meet a kept outline, which would be one block without them."""
    is_part, boxes = np.array(parts_among(tags)), shapely.envelope(shapes)
    meets = np.zeros(len(shapes), bool)
    meets[shapely.STRtree(boxes).query(boxes[kept & ~is_part])[1]] = True
    return meets & is_part


def _roofs(building: _Building, unit_m: float, account: Account) -> list[_Building]:
    """The building itself, or if it is a solid, a piece for each height of roof."""
    ground_z = building.source.ground_z
    if ground_z is None:
        return [building]
    levels = roof_levels(faces_of(building.shape), ground_z, account)
    account.read["height from the 3D shape"] += not building.height_m
    pieces = []
    for index, (shape, top) in enumerate(levels):
        height = top * unit_m if top and top * unit_m <= MAX_HEIGHT_M else None
        height = building.height_m or height
        pieces.append(_Building(shape, height, building.tags, building.source, not index))
    return pieces


def _footprints(
    pieces: list[_Building], features: Sequence[Feature], options: Reading, account: Account
) -> Footprints:
    shapes = _repair(shapely.force_2d(object_array([piece.shape for piece in pieces])), account)
    tags = [piece.tags for piece in pieces]
    tops = np.array([piece.height_m or np.nan for piece in pieces])
    is_part = np.array(parts_among(tags))
    open_courtyards(shapes, tops, is_part, account)
    counts = np.array([piece.counts for piece in pieces]) & ~shapely.is_empty(shapes)
    account.read["building"] += int((counts & ~is_part).sum())
    account.read["building part"] += int((counts & is_part).sum())
    if not is_part.any():
        lacking = sum(has(tag, "hasparts") for tag in tags)
        account.guessed["one height for a building whose parts are in another file"] += lacking
    apply_parts(shapes, tops, is_part, account)

    usable = ~shapely.is_empty(shapes)
    unknown = np.isnan(tops) & usable
    default = f"the default height, {options.default_height_m:g} m (--default-height)"
    if (unknown == usable).all():
        default += _where_heights_may_be(features)
    account.guessed[default] += int(unknown.sum())
    unused_z = f"outline's Z; if it is the height above the ground, give --height-property {_Z}"
    if plain(options.height_property or "") != plain(_Z):
        account.left_out[unused_z] += sum(plain(_Z) in tags[i] for i in np.flatnonzero(unknown))
    account.guessed["raised part or roof, filled in down to the ground"] += sum(
        map(is_raised, tags)
    )
    if not usable.any():
        raise InputError("; ".join(["no building outlines in it", *account.warnings()]))
    tops[unknown] = options.default_height_m
    bases = np.array([piece.source.base_m for piece in pieces])[usable]
    names = [printable(tags[i].get("name", tags[i].get("id", ""))) for i in np.flatnonzero(usable)]
    city = Footprints(shapes[usable], tops[usable] + bases, names, bases)
    check_count(len(city.polygons), MAX_BUILDINGS, "footprints")
    return city


def object_array(items: Sequence[Any]) -> Array:
    array = np.empty(len(items), object)
    array[:] = items
    return array


def _why_not(shape: Any, tags: Tags) -> str | None:
    if shape is None or shape.is_empty:
        return "feature without a readable geometry"
    if shapely.get_dimensions(shape) < 2:
        return f"{shape.geom_type}, which has no area"
    if is_underground(tags):
        return "building under the ground"
    if has(tags, "hide3d"):
        return "outline that its parts replace"
    if tags.get("building") == "no" and not has(tags, "buildingpart"):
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
