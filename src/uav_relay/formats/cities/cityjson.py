"""CityJSON and CityJSONSeq: one level of detail of each building, on the file's own relief."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import shapely

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError, require
from uav_relay.core.settings import MAX_COORDINATE_M
from uav_relay.core.vectors import Array
from uav_relay.formats.cities import crop
from uav_relay.formats.cities.features import Feature, build_city
from uav_relay.formats.cities.imported import (
    MAX_BUILDINGS,
    MAX_CORNERS,
    MAX_FEATURES,
    MAX_TRIANGLES,
    Imported,
    check_count,
)
from uav_relay.formats.cities.json_text import documents
from uav_relay.formats.cities.options import CityFile, Reading
from uav_relay.formats.cities.placing import LOCAL, Frame, is_local, parse_crs, place
from uav_relay.formats.cities.polygons import triangles_of
from uav_relay.formats.cities.roofs import basement_m, roof_levels
from uav_relay.geometry.footprints import Footprints
from uav_relay.geometry.geodesy import Origin
from uav_relay.geometry.landscape import Landscape, standing
from uav_relay.geometry.tin import Tin

RELIEF = "TINRelief"
_STRUCTURES = ("Building", "BuildingPart", "BuildingInstallation", "OtherConstruction")
_FOR_SHAPES = CityFile.model_fields.keys() - {"scale", "height_property"}
# Lists around each surface.
_NESTING = {
    "MultiSurface": 1,
    "CompositeSurface": 1,
    "Solid": 2,
    "MultiSolid": 3,
    "CompositeSolid": 3,
}
_COVERS = 0.9  # of a building's plan, for its parts to stand for it
Object = dict[str, Any]


def read_json(text: str, options: Reading, origin: Origin | None, account: Account) -> Imported:
    if options.district is None:
        check_count(text.count('"Building"'), MAX_BUILDINGS, "buildings")
    with _structure_errors():
        document = _joined(documents(text, options.file), options, origin)
    return read_model(document, options, origin, account)


@contextmanager
def _structure_errors() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"not valid CityJSON: {printable(repr(error))}") from None


def _joined(sequence: Iterator[Object], options: Reading, origin: Origin | None) -> Object:
    """A CityJSONSeq as one document, without the lines that lie far from the crop.

    Each line numbers its own vertices from 0. Joined tiles each begin with a transform.
    """
    head = whole = next(sequence)
    if whole.get("type") == "CityJSONFeature":
        raise InputError("its first line, with the transform and the CRS, is missing")
    name = options.crs or _crs(whole)
    is_map = name and not is_local(name) and parse_crs(name).is_projected
    window = crop.window(options, origin, name) if is_map else None
    vertices = [_unpacked(whole, head)]
    count, cropped = len(vertices[0]), False
    for line in sequence:
        head = line if line.get("type") == "CityJSON" else head
        if _crs(head) != _crs(whole):
            raise InputError("its parts differ in their referenceSystem")
        own = _unpacked(line, head)
        if window is not None and len(own):
            box = np.append(own[:, :2].min(axis=0), own[:, :2].max(axis=0))
            if not crop.overlaps(box, window):
                cropped = True
                continue
        for item in line["CityObjects"].values():
            for geometry in item.get("geometry") or ():
                geometry["first_vertex"] = count
        whole["CityObjects"] |= line["CityObjects"]
        vertices.append(own)
        check_count(count := count + len(own), MAX_CORNERS, "vertices")
    if cropped and not count:
        raise InputError(crop.NOTHING_WITHIN)
    return whole | {"vertices": np.concatenate(vertices)}


def _unpacked(document: Object, head: Object) -> Array:
    check_count(len(document["vertices"]), MAX_CORNERS, "vertices")
    vertices = np.array(document["vertices"], float).reshape(-1, 3)
    transform = head.get("transform")
    return vertices * transform["scale"] + transform["translate"] if transform else vertices


def _crs(document: Object) -> str | None:
    name = document.get("metadata", {}).get("referenceSystem")
    return name.replace("https://", "http://") if name else None  # PROJ knows only the latter


def read_model(
    document: Object, options: Reading, origin: Origin | None, account: Account
) -> Imported:
    with _structure_errors():
        objects = document["CityObjects"]
        check_count(len(objects), MAX_FEATURES, "objects")
        vertices, frame = _vertices(document, options, origin, account)
        terrain, datum_m = _relief(objects, vertices, options, account)
        families = _families(objects, account)
        offered = {_lod(g) for family in families.values() for g in _geometries(family)}
        if options.lod and not any(_matches(lod, options.lod) for lod in offered):
            raise InputError(
                f"lod: it has no {options.lod}; choose from {', '.join(sorted(offered))}"
            )
        features = [
            piece
            for name, family in families.items()
            for piece in _building(name, family, vertices, options, terrain, account)
        ]
    buildings = Footprints([], [])
    if features or terrain is None:
        if options.district is not None and families and not features:
            raise InputError(crop.NOTHING_WITHIN)
        local = options.model_copy(update={"crs": LOCAL, "district": None})
        buildings = build_city(features, LOCAL, local, frame.origin, account).city.footprints
        if all(feature.height_m for feature in features):
            options.check_used(_FOR_SHAPES, "buildings with a 3D shape")
        del account.read["building"]  # it counted each roof level
    city = Landscape(standing(buildings, terrain), terrain) if terrain else buildings
    return Imported(city, frame.origin, account, frame, datum_m)


def _relief(
    objects: dict[str, Object], vertices: Array, options: Reading, account: Account
) -> tuple[Tin | None, float | None]:
    """The terrain, and the height that became z = 0. It moves `vertices` down by that."""
    reliefs = [item for item in objects.values() if item["type"] == RELIEF]
    geometries = [g for item in reliefs for g in _choose(_geometries([item]), None)]
    why = _why_no_relief(options) if geometries else None
    surfaces = [] if why else _surfaces(geometries, vertices)
    if not surfaces:
        account.left_out[f"{RELIEF}, as {why or 'it is empty'}"] += len(geometries)
        return None, None
    soup = np.concatenate(
        [s[0][None] if len(s[0]) == 3 else np.concatenate(s)[triangles_of(*s)] for s in surfaces]
    )
    datum_m = options.datum(soup[..., 2].min(), account)
    soup = crop.triangles_within(soup - (0, 0, datum_m), options, account)
    check_count(len(soup), MAX_TRIANGLES, "triangles")
    if not len(soup):
        return None, None
    account.read["triangle of terrain"] += len(soup)
    vertices[:, 2] -= datum_m
    return Tin(soup), datum_m


def _why_no_relief(options: Reading) -> str | None:
    if options.flat:
        return "the ground is flat (--flat)"
    if options.terrain:
        return "--terrain is given"
    require("open3d", "mesh")
    return None


def _vertices(
    document: Object, options: Reading, origin: Origin | None, account: Account
) -> tuple[Array, Frame]:
    """In local metres."""
    vertices = document["vertices"]
    if not len(vertices) or not np.isfinite(vertices).all():
        raise InputError("vertices: none, or not all finite")
    name = options.crs or _crs(document)
    if not name and np.abs(vertices).max() < MAX_COORDINATE_M / 10:
        account.guessed["metres east and north, as it declares no referenceSystem"] += 1
        name = LOCAL
    if name and not is_local(name):
        crs = parse_crs(name)
        if crs.is_projected or len(crs.axis_info) > 2:
            vertices[:, 2] *= crs.axis_info[-1].unit_conversion_factor
        if crs.is_geographic and np.abs(vertices[:, 1]).max() > 90:
            account.guessed["latitude comes first"] += 1
            vertices = vertices[:, [1, 0, 2]]
    vertices[:, :2], frame = place(vertices[:, :2], name, origin, account)
    return vertices, frame


def _families(objects: dict[str, Object], account: Account) -> dict[str, list[Object]]:
    """Each building with its parts, which share its ground."""
    families: dict[str, list[Object]] = {}
    for name, item in objects.items():
        if item["type"] not in _STRUCTURES:
            kind = printable(item["type"])
            account.left_out[f"{kind}, which is no building"] += kind != RELIEF and bool(
                item.get("geometry")
            )
            continue
        for _ in range(16):  # bounded, in case parents form a cycle
            parent = (objects[name].get("parents") or [None])[0]
            name = parent if objects.get(parent, {}).get("type") in _STRUCTURES else name
        families.setdefault(name, []).append(item)
    return families


def _geometries(family: list[Object]) -> list[Object]:
    return [g for item in family for g in item.get("geometry") or () if g["type"] in _NESTING]


def _lod(geometry: Object) -> str:
    return printable(geometry.get("lod", 0)).removesuffix(".0")


def _matches(lod: str, wanted: str) -> bool:
    return wanted.removesuffix(".0") in (lod, lod.partition(".")[0])


def _choose(geometries: list[Object], wanted: str | None) -> list[Object]:
    lods = sorted({_lod(geometry) for geometry in geometries})
    lods = [lod for lod in lods if wanted and _matches(lod, wanted)] or lods
    return [geometry for geometry in geometries if _lod(geometry) == lods[-1]]


def _unnested(boundaries: Any, nesting: int) -> Iterator[list[list[int]]]:
    for item in boundaries:
        yield from _unnested(item, nesting - 1) if nesting > 1 else [item]


def _surfaces(geometries: list[Object], vertices: Array) -> list[list[Array]]:
    """Each one's outline and holes, as (n, 3) corners."""
    return [
        [vertices[g.get("first_vertex", 0) :][ring] for ring in surface if len(ring) > 2]
        for g in geometries
        for surface in _unnested(g["boundaries"], _NESTING[g["type"]])
        if len(surface[0]) > 2
    ]


def _best_of_each(family: list[Object], vertices: Array, wanted: str | None) -> list[Object]:
    """Each member at its own level, but for a whole that its parts repeat in more detail."""

    def hull(geometries: list[Object]) -> Any:
        corners = [p for surface in _surfaces(geometries, vertices) for p in surface[0][:, :2]]
        return shapely.MultiPoint(corners).convex_hull

    def covered(own: list[Object]) -> bool:
        whole = hull(own)
        return bool((whole & hull(parts)).area > _COVERS * whole.area)

    chosen = [(item, _choose(_geometries([item]), wanted)) for item in family]
    parts = [g for item, own in chosen if item["type"] == "BuildingPart" for g in own]
    kept = []
    for item, own in chosen:
        if own and parts and item["type"] == "Building":
            lod = _lod(own[0])
            if wanted and _matches(lod, wanted) and not _matches(min(map(_lod, parts)), wanted):
                return own
            if lod < max(map(_lod, parts)) and (lod < "1" or covered(own)):
                continue
        kept += own
    return kept


def _building(
    name: str,
    family: list[Object],
    vertices: Array,
    options: Reading,
    terrain: Tin | None,
    account: Account,
) -> list[Feature]:
    """A footprint for each height of roof."""
    wanted = options.lod
    everything = [g for item in family for g in item.get("geometry") or ()]
    account.left_out["template, point or line"] += sum(
        g["type"] not in _NESTING for g in everything
    )
    geometries = _best_of_each(family, vertices, wanted)
    surfaces = _surfaces(geometries, vertices)
    if not surfaces:
        account.left_out["building without surfaces"] += 1
        return []
    rings = [ring for surface in surfaces for ring in surface]
    corners, sizes = np.concatenate(rings), [len(ring) for ring in rings]
    box = shapely.box(*corners[:, :2].min(axis=0), *corners[:, :2].max(axis=0))
    if not crop.within(np.array([box]), options, account, "building")[0]:
        return []
    lod = max(map(_lod, geometries))
    account.read[f"building at LoD {lod}"] += 1
    if wanted and not _matches(lod, wanted):
        account.guessed[f"LoD {lod} for a building that has no LoD {wanted}"] += 1

    if lod < "1":
        corners[:, 2] = 0  # an outline, whether drawn on the ground or at the eaves
    outlines = shapely.linearrings(corners, indices=np.repeat(range(len(rings)), sizes))
    owner = np.repeat(range(len(surfaces)), [len(surface) for surface in surfaces])
    properties = {"id": name}
    for item in family:
        properties |= item.get("attributes") or {}
    depth_m = basement_m(properties, float(np.ptp(corners[:, 2])))
    account.read["basement, which is put under the ground"] += bool(depth_m)
    ground = float(corners[:, 2].min()) + depth_m
    levels = roof_levels(shapely.polygons(outlines, indices=owner), ground, account)
    if terrain is None:
        set_down = abs(ground) > 0.5 and not options.terrain
        account.guessed["building set down on flat ground"] += set_down
        ground = 0.0
    elif levels[0][1] is None:
        ground = float(terrain.height(corners[:, :2]).min())
    return [Feature(shape, properties, top, base_m=ground) for shape, top in levels]
