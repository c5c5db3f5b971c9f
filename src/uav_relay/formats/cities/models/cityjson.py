"""CityJSON and CityJSONSeq."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from uav_relay.core.account import printable
from uav_relay.core.errors import InputError
from uav_relay.formats.cities import crop
from uav_relay.formats.cities.imported import Imported
from uav_relay.formats.cities.json_text import documents
from uav_relay.formats.cities.limits import check_count
from uav_relay.formats.cities.models.buildings import city_of
from uav_relay.formats.cities.models.extent import checked_transform
from uav_relay.formats.cities.models.model import NO_SURFACE, RELIEF, STRUCTURES, CityObject, Model
from uav_relay.formats.cities.placing import is_local, parse_crs
from uav_relay.formats.cities.reading import Reading

# Lists around each face.
_NESTING = {
    "MultiSurface": 1,
    "CompositeSurface": 1,
    "Solid": 2,
    "MultiSolid": 3,
    "CompositeSolid": 3,
}
_MOST_ANCESTORS = 16  # in case parents form a cycle
Object = dict[str, Any]


def read(reading: Reading) -> Imported:
    if reading.district is None:
        check_count(reading.text.count('"Building"'), "buildings")
    return city_of(read_model(reading), reading)


def read_model(reading: Reading) -> Model:
    try:
        return _joined(documents(reading.text, reading.file), reading)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"not valid CityJSON: {printable(repr(error))}") from None


def _joined(lines: Iterator[Object], reading: Reading) -> Model:
    """One document, or a sequence without the lines that lie far from the crop.

    Each line numbers its own vertices from 0. Joined tiles each begin with a transform.
    """
    model, objects, cropped = Model(), dict[str, tuple[Object, range]](), False
    for index, line in enumerate(lines):
        if not index:
            if line.get("type") == "CityJSONFeature":
                raise InputError("its first line, with the transform and the CRS, is missing")
            own_crs = _crs(line)
            crs = model.crs = reading.crs or own_crs
            is_map = crs and not is_local(crs) and parse_crs(crs).is_projected
            window = reading.window(crs) if is_map else None
        if not index or line.get("type") == "CityJSON":
            head, transform = line, None
            if _crs(head) != own_crs:
                raise InputError("its parts differ in their referenceSystem")
        check_count(len(line["vertices"]), "vertices")
        vertices = np.array(line["vertices"], float).reshape(-1, 3)
        if len(vertices):
            transform = transform or checked_transform(head, line, vertices, crs, reading.account)
            vertices = vertices * transform[0] + transform[1]
        if index and len(vertices) and not crop.reaches(vertices, window):
            cropped = True
            continue
        numbers = model.add_vertices(vertices)
        objects |= {name: (item, numbers) for name, item in line["CityObjects"].items()}
    if cropped and not objects:
        raise InputError(crop.NOTHING_WITHIN)
    for name, (item, numbers) in objects.items():
        kind = item["type"]
        if kind in (*STRUCTURES, RELIEF):
            attributes, faces = dict(item.get("attributes") or {}), _faces(item, numbers, reading)
            model.objects.append(CityObject(kind, _family(name, objects), attributes, faces))
        elif item.get("geometry"):
            model.objects.append(CityObject(kind, name, {}))
    return model


def _crs(document: Object) -> str | None:
    name = document.get("metadata", {}).get("referenceSystem")
    return name.replace("https://", "http://") if name else None  # PROJ knows only the latter


def _family(name: str, objects: dict[str, tuple[Object, range]]) -> str:
    for _ in range(_MOST_ANCESTORS):
        parent = (objects[name][0].get("parents") or [""])[0]
        if parent not in objects or objects[parent][0]["type"] not in STRUCTURES:
            break
        name = parent
    return name


def _faces(item: Object, numbers: range, reading: Reading) -> dict[str, list[Any]]:
    """By level of detail. `numbers` are the model's for the vertices of the item's own line."""
    levels: dict[str, list[Any]] = {}
    for geometry in item.get("geometry") or ():
        if geometry["type"] not in _NESTING:
            reading.account.left_out[NO_SURFACE] += 1
            continue
        faces = geometry["boundaries"]
        for _ in range(_NESTING[geometry["type"]] - 1):
            faces = [inner for outer in faces for inner in outer]
        levels.setdefault(printable(geometry.get("lod", 0)).removesuffix(".0"), []).extend(
            [_numbered(ring, numbers) for ring in face if len(ring) > 2]
            for face in faces
            if len(face[0]) > 2
        )
    return levels


def _numbered(ring: list[Any], numbers: range) -> list[int]:
    try:
        return [numbers[int(index)] for index in ring]
    except (IndexError, TypeError, ValueError, OverflowError):
        raise InputError(f"not valid CityJSON: boundaries: no vertices {printable(ring)}") from None
