"""CityJSON: one level of detail of each building, set down on flat ground."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError
from uav_relay.core.geodesy import Origin
from uav_relay.core.settings import MAX_COORDINATE_M
from uav_relay.core.vectors import Array
from uav_relay.world.city.formats.features import Feature, build_city, object_array, valid_area
from uav_relay.world.city.formats.imported import MAX_CORNERS, MAX_FEATURES, Imported, check_count
from uav_relay.world.city.formats.options import CityFile
from uav_relay.world.city.formats.placing import LOCAL, parse_crs, place

_STRUCTURES = ("Building", "BuildingPart", "BuildingInstallation", "OtherConstruction")
# Lists around each surface.
_NESTING = {
    "MultiSurface": 1,
    "CompositeSurface": 1,
    "Solid": 2,
    "MultiSolid": 3,
    "CompositeSolid": 3,
}
_FLAT_M = 0.1
Object = dict[str, Any]


def read(document: Object, options: CityFile, origin: Origin | None) -> Imported:
    account = Account()
    try:
        objects = document["CityObjects"]
        check_count(len(objects), MAX_FEATURES, "objects")
        vertices, origin = _vertices(document, options, origin, account)
        families = _families(objects, account)
        offered = {_lod(g) for family in families.values() for g in _geometries(family)}
        if options.lod and not any(_matches(lod, options.lod) for lod in offered):
            raise InputError(
                f"lod: it has no {options.lod}; choose from {', '.join(sorted(offered))}"
            )
        features = [
            _building(name, family, vertices, options.lod, account)
            for name, family in families.items()
        ]
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"not valid CityJSON: {printable(repr(error))}") from None
    local = options.model_copy(update={"crs": LOCAL})
    imported = build_city(
        [piece for pieces in features for piece in pieces], LOCAL, local, origin, account
    )
    del account.read["building"]  # it counted each roof level
    return imported


def _vertices(
    document: Object, options: CityFile, origin: Origin | None, account: Account
) -> tuple[Array, Origin | None]:
    """In local metres."""
    check_count(len(document["vertices"]), MAX_CORNERS, "vertices")
    vertices = np.array(document["vertices"], float).reshape(-1, 3)
    if transform := document.get("transform"):
        vertices = vertices * transform["scale"] + transform["translate"]
    if not len(vertices) or not np.isfinite(vertices).all():
        raise InputError("vertices: none, or not all finite")
    name = options.crs or document.get("metadata", {}).get("referenceSystem")
    if not name and np.abs(vertices).max() < MAX_COORDINATE_M / 10:
        account.guessed["metres east and north, as it declares no referenceSystem"] += 1
        name = LOCAL
    if name and name.lower() != LOCAL:
        name = name.replace("https://", "http://")  # only the latter is a name that PROJ knows
        crs = parse_crs(name)
        if crs.is_projected or len(crs.axis_info) > 2:
            vertices[:, 2] *= crs.axis_info[-1].unit_conversion_factor
        if crs.is_geographic and np.abs(vertices[:, 1]).max() > 90:
            account.guessed["latitude comes first"] += 1
            vertices = vertices[:, [1, 0, 2]]
    vertices[:, :2], origin = place(vertices[:, :2], name, origin, account)
    return vertices, origin


def _families(objects: dict[str, Object], account: Account) -> dict[str, list[Object]]:
    """Each building with its parts, which share its ground."""
    families: dict[str, list[Object]] = {}
    for name, item in objects.items():
        if item["type"] not in _STRUCTURES:
            kind = printable(item["type"])
            account.left_out[f"{kind}, which is no building"] += bool(item.get("geometry"))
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


def _surfaces(boundaries: Any, nesting: int) -> Iterator[list[list[int]]]:
    for item in boundaries:
        yield from _surfaces(item, nesting - 1) if nesting > 1 else [item]


def _building(
    name: str, family: list[Object], vertices: Array, wanted: str | None, account: Account
) -> list[Feature]:
    """A footprint for each height of roof."""
    everything = [g for item in family for g in item.get("geometry") or ()]
    account.left_out["template, point or line"] += sum(
        g["type"] not in _NESTING for g in everything
    )
    parts = [item for item in family if not item.get("children")]
    geometries = _choose(_geometries(family), wanted)
    if len(geometries) == len([g for g in _geometries(parts) if _lod(g) == _lod(geometries[0])]):
        # The parts carry this level, so one that lacks it stands in with its own best.
        geometries = [g for item in parts for g in _choose(_geometries([item]), wanted)]
    indexed = [s for g in geometries for s in _surfaces(g["boundaries"], _NESTING[g["type"]])]
    surfaces = [[vertices[ring] for ring in s if len(ring) > 2] for s in indexed if len(s[0]) > 2]
    if not surfaces:
        account.left_out["building without surfaces"] += 1
        return []
    lod = max(map(_lod, geometries))
    account.read[f"building at LoD {lod}"] += 1
    if wanted and not _matches(lod, wanted):
        account.guessed[f"LoD {lod} for a building that has no LoD {wanted}"] += 1

    rings = [ring for surface in surfaces for ring in surface]
    corners, sizes = np.concatenate(rings), [len(ring) for ring in rings]
    outlines = shapely.linearrings(corners[:, :2], indices=np.repeat(range(len(rings)), sizes))
    owner = np.repeat(range(len(surfaces)), [len(surface) for surface in surfaces])
    plans = shapely.polygons(outlines, indices=owner)
    heights = [surface[0][:, 2].tolist() for surface in surfaces]
    ground = corners[:, 2].min()
    lows, tops = (np.array([end(z) for z in heights]) - ground for end in (min, max))
    wide = shapely.area(plans) > 2e-3 * shapely.length(plans)  # walls have no width
    properties = {"id": name}
    for item in family:
        properties |= item.get("attributes") or {}
    roofs = wide & (tops > _FLAT_M)
    if lod < "1" or not roofs.any():
        return [Feature(shapely.union_all(valid_area(plans[wide])), properties)]
    sloped = (tops - lows)[roofs].max() > _FLAT_M
    account.guessed["building whose sloped roofs are made flat at their ridges"] += int(sloped)
    account.guessed["building set down on flat ground"] += int(abs(ground) > 0.5)
    plans, tops = valid_area(object_array(plans[roofs])), tops[roofs].round(2)
    return [
        Feature(shapely.union_all(plans[tops == top]), properties, top)
        for top in set(tops.tolist())
    ]
