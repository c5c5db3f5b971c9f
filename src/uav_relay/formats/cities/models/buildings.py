"""A city model as a city: one level of detail of each building, on the model's own relief."""

from contextlib import suppress
from typing import Any

import numpy as np
import shapely

from uav_relay.core.account import printable
from uav_relay.core.errors import InputError
from uav_relay.core.settings import MAX_COORDINATE_M
from uav_relay.core.vectors import Array
from uav_relay.formats.cities import crop
from uav_relay.formats.cities.faces import roof_levels
from uav_relay.formats.cities.imported import Imported
from uav_relay.formats.cities.limits import check_count
from uav_relay.formats.cities.maps.features import Feature, build_city
from uav_relay.formats.cities.models.model import (
    RELIEF,
    STRUCTURES,
    CityObject,
    Face,
    Model,
    is_level,
)
from uav_relay.formats.cities.models.relief import own_relief
from uav_relay.formats.cities.placing import LOCAL, place
from uav_relay.formats.cities.reading import Reading
from uav_relay.geometry.footprints import STOREY_M, Footprints
from uav_relay.geometry.landscape import Landscape, standing
from uav_relay.geometry.tin import Tin

_FOR_SHAPES = Reading.model_fields.keys() - {"scale", "height_property"}
_COVERS = 0.9  # of a building's plan, for its parts to stand for it
_LEAST_BASEMENT_M, _TALLEST_STOREY_M, _ABSURD = 2.0, 4.5, 1000


def city_of(model: Model, reading: Reading) -> Imported:
    account, crs = reading.account, model.crs
    check_count(len(model.objects), "objects")
    vertices = model.vertices(crs, account)
    if not crs and np.abs(vertices).max() < MAX_COORDINATE_M / 10:
        account.guessed["metres east and north, as it declares no referenceSystem"] += 1
        crs = LOCAL
    vertices[:, :2], frame = place(vertices[:, :2], crs, reading.origin, account)
    terrain, datum_m = own_relief(model, vertices, reading)
    vertices[:, 2] -= datum_m or 0
    families = _families(model, reading)
    features = [f for family in families for f in _building(family, vertices, reading, terrain)]
    buildings = Footprints([], [])
    if features or terrain is None:
        if reading.district is not None and families and not features:
            raise InputError(crop.NOTHING_WITHIN)
        local = reading.but(crs=LOCAL, district=None, origin=frame.origin)
        buildings = build_city(features, LOCAL, local).city.footprints
        if all(feature.height_m for feature in features):
            reading.check_used(_FOR_SHAPES, "buildings with a 3D shape")
        del account.read["building"]  # it counted each roof level
    city = Landscape(standing(buildings, terrain), terrain) if terrain else buildings
    return Imported(city, frame.origin, account, frame, datum_m)


def _families(model: Model, reading: Reading) -> list[list[CityObject]]:
    """Each building with its parts, which share its ground."""
    families: dict[str, list[CityObject]] = {}
    offered = set[str]()
    for item in model.objects:
        if item.kind in STRUCTURES:
            families.setdefault(item.family, []).append(item)
            offered.update(item.faces)
        elif item.kind != RELIEF:
            reading.account.left_out[f"{printable(item.kind)}, which is no building"] += 1
    if reading.lod and not any(is_level(lod, reading.lod) for lod in offered):
        raise InputError(f"lod: it has no {reading.lod}; choose from {', '.join(sorted(offered))}")
    return list(families.values())


def _best_of_each(
    family: list[CityObject], vertices: Array, wanted: str | None
) -> list[tuple[str, list[Face]]]:
    """Each member at its own level, but for a whole that its parts repeat in more detail."""

    def hull(faces: list[Face]) -> Any:
        return shapely.MultiPoint(vertices[[n for face in faces for n in face[0]], :2]).convex_hull

    chosen = [(item.kind, *item.best(wanted)) for item in family if item.faces]
    part_lods = [lod for kind, lod, _ in chosen if kind == "BuildingPart"]
    parts = [face for kind, _, faces in chosen if kind == "BuildingPart" for face in faces]
    kept = []
    for kind, lod, faces in chosen:
        if parts and kind == "Building":
            if is_level(lod, wanted) and not is_level(min(part_lods), wanted):
                return [(lod, faces)]
            whole = hull(faces)
            if lod < max(part_lods) and (
                lod < "1" or (whole & hull(parts)).area > _COVERS * whole.area
            ):
                continue
        kept.append((lod, faces))
    return kept


def _building(
    family: list[CityObject], vertices: Array, reading: Reading, terrain: Tin | None
) -> list[Feature]:
    """A footprint for each height of roof."""
    account, chosen = reading.account, _best_of_each(family, vertices, reading.lod)
    faces = [face for _, own in chosen for face in own]
    if not faces:
        account.left_out["building without surfaces"] += 1
        return []
    rings = [ring for face in faces for ring in face]
    corners = vertices[np.concatenate(rings)]
    if not reading.within(np.array([shapely.box(*crop.bounds_of(corners))]), "building")[0]:
        return []
    lod = max(lod for lod, _ in chosen)
    account.read[f"building at LoD {lod}"] += 1
    if reading.lod and not is_level(lod, reading.lod):
        account.guessed[f"LoD {lod} for a building that has no LoD {reading.lod}"] += 1

    if lod < "1":
        corners[:, 2] = 0  # an outline, whether drawn on the ground or at the eaves
    ring_of_corner = np.repeat(range(len(rings)), [len(ring) for ring in rings])
    face_of_ring = np.repeat(range(len(faces)), [len(face) for face in faces])
    outlines = shapely.linearrings(corners, indices=ring_of_corner)
    properties = {"id": family[0].family}
    for item in family:
        properties |= item.attributes
    depth_m = _basement_m(properties, float(np.ptp(corners[:, 2])))
    account.read["basement, which is put under the ground"] += bool(depth_m)
    ground = float(corners[:, 2].min()) + depth_m
    levels = roof_levels(shapely.polygons(outlines, indices=face_of_ring), ground, account)
    if terrain and levels[0][1] is None:
        ground = float(terrain.height(corners[:, :2]).min())
    elif not (terrain or reading.terrain):
        account.guessed["building set down on flat ground"] += abs(ground) > 0.5
        ground = 0.0
    return [Feature(shape, properties, top, base_m=ground) for shape, top in levels]


def _basement_m(attributes: dict[str, Any], modelled_m: float) -> float:
    """How much of a model's height is under the ground, by the standard's own attributes."""

    def number(key: str) -> float:
        with suppress(TypeError, ValueError):
            value = float(attributes.get(key, 0))
            return value if 0 < value < _ABSURD else 0.0
        return 0.0

    below, above = number("storeysBelowGround"), number("storeysAboveGround")
    # Many models count basements that they do not draw, so the heights must show one too.
    if height_m := number("measuredHeight"):
        spare_m = min(modelled_m - height_m, below * _TALLEST_STOREY_M)
        return spare_m if spare_m >= _LEAST_BASEMENT_M else 0.0
    if above and modelled_m >= above * STOREY_M + below * _LEAST_BASEMENT_M:
        return min(modelled_m * below / (below + above), below * _TALLEST_STOREY_M)
    return 0.0
