"""CityGML 1 to 3, put into the form of CityJSON.

GDAL cannot stand in: it keeps one geometry of each building, often only a line on the ground.
"""

import re
from typing import Any

import numpy as np

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array
from uav_relay.formats.cities import cityjson, crop
from uav_relay.formats.cities.imported import MAX_CORNERS, Imported, check_count
from uav_relay.formats.cities.markup import scan_xml
from uav_relay.formats.cities.options import Reading
from uav_relay.formats.cities.placing import is_local, parse_crs
from uav_relay.geometry.geodesy import Origin

_MEMBERS = ("cityObjectMember", "featureMember")
_PARTS = ("BuildingPart", "BuildingInstallation")
_FACES = ("Polygon", "Triangle", "PolygonPatch", "Rectangle")
_SKIPPED = re.compile(
    "appearance(Member)?|interior[A-Z].*|building(Room|Furniture|Subdivision)|ImplicitGeometry"
    "|extent|address"
)
_LOD = re.compile(r"lod(\d)")
_ATTRIBUTES = ("name", "measuredHeight", "storeysAboveGround", "storeysBelowGround")
_SLACK_DEG = np.array([-2, -2, 2, 2])  # a country often uses one zone beyond its area
_NAMED_CRS = {r"ETRS89_UTM(3[23])": 25800, r"DE_DHDN_3GK([2-5])": 31464}  # Germany's, to EPSG's


def read(options: Reading, origin: Origin | None, account: Account) -> Imported:
    model = _Model(options, origin)
    scan_xml(options.file, model.start, model.end, model.text.append, options.text(account))
    if not model.rings:
        raise InputError(crop.NOTHING_WITHIN if model.cropped else "no CityGML surfaces in it")
    account.left_out["template, point or line"] += model.templates
    account.guessed["the order of the axes, against what its CRS says"] += model.against_crs
    document = {
        "CityObjects": model.objects,
        "vertices": np.concatenate(model.rings),
        "metadata": {"referenceSystem": model.crs},
    }
    return cityjson.read_model(document, options, origin, account)


class _Model:
    """Collects each object's faces by level of detail. Links are not followed, since the faces
    that a solid links to are among its building's own."""

    def __init__(self, options: Reading, origin: Origin | None) -> None:
        self._options, self._origin = options, origin
        self.objects: dict[str, Any] = {}
        self.rings: list[Array] = []
        self.text: list[str] = []
        self.crs: str | None = None
        self.templates, self.cropped, self.against_crs = 0, False, False
        self._srs_name, self._axes = "", 3
        self._order: list[int] | None = None
        self._window: Array | None = None
        self._path: list[str] = []
        self._skipped_from: int | None = None
        self._open: list[str] = []
        """The keys of the object being read and of its parts, outermost first."""
        self._family: dict[str, Any] = {}
        self._faces: list[tuple[str, str, list[Array]]] = []
        self._face: list[Array] = []
        self._ring: list[Array] = []
        self._lod, self._count, self._vertices = "0", 0, 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        tag, path = name.rpartition(":")[2], self._path
        path.append(tag)
        self.text.clear()
        if self._skipped_from is not None:
            return
        if _SKIPPED.fullmatch(tag):
            self._skipped_from = len(path)
            self.templates += tag == "ImplicitGeometry"
        elif self._is_object(tag):
            key, self._count = str(self._count), self._count + 1
            name = next((v for k, v in attributes.items() if k.endswith(":id")), key)
            kind = cityjson.RELIEF if tag == "ReliefFeature" else tag
            self._family[key] = {"type": kind, "attributes": {"id": name}, "geometry": []}
            if self._open:
                self._family[key]["parents"] = self._open[-1:]
                self._family[self._open[-1]]["children"] = [key]
            self._open.append(key)
            self._lod = "1"
        elif match := _LOD.match(tag):
            self._lod = match[1]
        elif tag in _FACES:
            self._face = []
        elif tag == "LinearRing":
            self._ring = []
        self._srs_name = self._srs_name or attributes.get("srsName", "")
        if "srsDimension" in attributes:
            self._axes = 2 if attributes["srsDimension"] == "2" and tag != "Envelope" else 3

    def _is_object(self, tag: str) -> bool:
        parent = self._path[-2] if len(self._path) > 1 else ""
        return parent in _MEMBERS or (tag in _PARTS and bool(self._open))

    def end(self, _: str) -> None:
        path = self._path
        tag = path[-1]
        if self._skipped_from is not None:
            self._skipped_from = None if self._skipped_from == len(path) else self._skipped_from
        elif not self._open:
            pass
        elif tag in ("posList", "pos", "coordinates") and "LinearRing" in path[-3:]:
            self._ring.append(self._points(tag))
        elif tag == "LinearRing" and self._ring:
            self._face.append(np.concatenate(self._ring))
        elif tag in _FACES and self._face:
            self._faces.append((self._open[-1], self._lod, self._face))
        elif self._is_object(tag):
            self._open.pop()
            if not self._open:
                self._keep_family()
        elif tag in _ATTRIBUTES and path[-2] in ("Building", "BuildingPart"):
            self._family[self._open[-1]]["attributes"][tag] = "".join(self.text).strip()
        path.pop()

    def _points(self, tag: str) -> Array:
        text = "".join(self.text)
        try:
            numbers = np.array(text.replace(",", " ").split(), float)
            axes = len(numbers) if tag == "pos" else self._axes
            points = numbers.reshape(-1, axes)
            return points if axes == 3 else np.column_stack([points[:, [0, 1]], 0 * points[:, 0]])
        except (ValueError, IndexError):
            name = printable(self._family[self._open[0]]["attributes"]["id"])
            cause = f"expected points of three numbers, not '{printable(text)[:60]}'"
            raise InputError(f"object '{name}': <{tag}>: {cause}") from None

    def _keep_family(self) -> None:
        family, faces, self._family, self._faces = self._family, self._faces, {}, []
        if not faces:
            return
        if self._order is None:
            self._settle_axes(faces[0][2][0][0])
        if self._window is not None and next(iter(family.values()))["type"] != cityjson.RELIEF:
            plan = np.concatenate([face[0] for *_, face in faces])[:, self._order][:, :2]
            if not crop.overlaps(np.append(plan.min(axis=0), plan.max(axis=0)), self._window):
                self.cropped = True
                return
        surfaces: dict[tuple[str, str], list[Any]] = {}
        for key, lod, face in faces:
            surfaces.setdefault((key, lod), []).append(list(map(self._numbered, face)))
        check_count(self._vertices, MAX_CORNERS, "vertices")
        for (key, lod), boundaries in surfaces.items():
            geometry = {"type": "MultiSurface", "lod": lod, "boundaries": boundaries}
            family[key]["geometry"].append(geometry)
        self.objects |= family

    def _numbered(self, ring: Array) -> range:
        ring = ring[:-1] if (ring[0] == ring[-1]).all() else ring
        self.rings.append(ring[:, self._order])
        self._vertices += len(ring)
        return range(self._vertices - len(ring), self._vertices)

    def _settle_axes(self, point: Array) -> None:
        """North may come first, as the CRS has it. Writers differ, so the CRS's area decides."""
        self.crs, self._order = self._options.crs or _known_name(self._srs_name), [0, 1, 2]
        if self.crs and not is_local(self.crs):
            import pyproj

            crs = parse_crs(self.crs)
            crs = crs.sub_crs_list[0] if crs.is_compound else crs
            north_first = crs.axis_info[0].direction == "north"
            stated = north_first and not (self._srs_name or "EPSG:").upper().startswith("EPSG:")
            swap = stated
            if area := crs.area_of_use:
                to_degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform
                places = np.array([to_degrees(*point[:2]), to_degrees(*point[1::-1])])
                kept, swapped = crop.overlaps(
                    np.tile(places, 2), np.array(area.bounds) + _SLACK_DEG
                )
                swap = stated if kept == swapped else bool(swapped)
            self._order, self.against_crs = [1, 0, 2] if swap else [0, 1, 2], swap > north_first
        self._window = crop.window(self._options, self._origin, self.crs)


def _known_name(srs_name: str) -> str | None:
    for pattern, first in _NAMED_CRS.items():
        if match := re.search(pattern, srs_name):
            return f"EPSG:{first + int(match[1])}"
    if match := re.search(r"EPSG(?::[\d.]*:|/[\d.]+/|:|\.xml#)(\d{4,})", srs_name, re.IGNORECASE):
        return f"EPSG:{match[1]}"
    return srs_name or None
