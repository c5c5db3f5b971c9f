"""CityGML 1 to 3.

GDAL cannot stand in: it keeps one geometry of each building, often only a line on the ground.
"""

import re
from contextlib import suppress
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial import Delaunay, QhullError

from uav_relay.core.account import printable
from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array
from uav_relay.formats.cities import crop
from uav_relay.formats.cities.imported import Imported
from uav_relay.formats.cities.markup import read_xml
from uav_relay.formats.cities.models.buildings import city_of
from uav_relay.formats.cities.models.model import NO_SURFACE, RELIEF, CityObject, Model
from uav_relay.formats.cities.placing import in_area_of_use, is_local, parse_crs
from uav_relay.formats.cities.reading import Reading

_PARTS = ("BuildingPart", "BuildingInstallation")
_RELIEFS = ("ReliefFeature", "TINRelief", "MassPointRelief", "BreaklineRelief")
_FACES = ("Polygon", "Triangle", "PolygonPatch", "Rectangle")
_POINTS = ("posList", "pos", "coordinates")
_SKIPPED = re.compile(
    "appearance(Member)?|interior[A-Z].*|building(Room|Furniture|Subdivision)|ImplicitGeometry"
    "|extent|address"
)
_LOD = re.compile(r"lod(\d)")
_ATTRIBUTES = ("name", "measuredHeight", "storeysAboveGround", "storeysBelowGround")
_NAMED_CRS = {r"ETRS89_UTM(3[23])": 25800, r"DE_DHDN_3GK([2-5])": 31464}  # Germany's, to EPSG's


def read(reading: Reading) -> Imported:
    return city_of(read_model(reading), reading)


def read_model(reading: Reading) -> Model:
    reader = _Reader(reading)
    takers = dict.fromkeys(("cityObjectMember", "featureMember"), reader.take_member)
    read_xml(reading.file, reading.text, takers | {"Envelope": reader.note_crs})
    if not reader.model.objects:
        raise InputError(crop.NOTHING_WITHIN if reader.cropped else "no CityGML surfaces in it")
    return reader.model


class _Reader:
    """Collects each object's faces by level of detail. Links are not followed, since the faces
    that a solid links to are among its building's own."""

    def __init__(self, reading: Reading) -> None:
        self.model, self.cropped = Model(), False
        self._reading, self._srs_name = reading, ""
        self._order: list[int] = []
        self._window: Array | None = None
        # Of the member being read:
        self._family: list[CityObject] = []
        self._faces: list[tuple[CityObject, str, list[Array]]] = []
        self._loose_points: list[Array] = []

    def note_crs(self, element: Element) -> None:
        self._srs_name = self._srs_name or element.get("srsName", "")

    def take_member(self, member: Element) -> None:
        for element in member:
            self._family, self._faces, self._loose_points = [], [], []
            self._walk(element, whole := self._object(element), "1", 3)
            if self._loose_points and not self._faces:
                with suppress(QhullError, ValueError):  # they enclose nothing
                    points = np.concatenate(self._loose_points)
                    mesh = Delaunay(points[:, :2] - points[0, :2])
                    self._faces = [(whole, "1", [corners]) for corners in points[mesh.simplices]]
            if self._faces:
                self._keep_family()

    def _object(self, element: Element) -> CityObject:
        family = str(len(self.model.objects))
        attributes = {"id": next((v for k, v in element.items() if k.endswith(":id")), family)}
        if element.tag in ("Building", "BuildingPart"):
            attributes |= {c.tag: (c.text or "").strip() for c in element if c.tag in _ATTRIBUTES}
        kind = RELIEF if element.tag in _RELIEFS else element.tag
        self._family.append(CityObject(kind, family, attributes))
        return self._family[-1]

    def _walk(self, element: Element, owner: CityObject, lod: str, axes: int) -> None:
        tag, axes = element.tag, _axes(element, axes)
        if _SKIPPED.fullmatch(tag):
            self._reading.account.left_out[NO_SURFACE] += tag == "ImplicitGeometry"
            return
        self.note_crs(element)
        if tag in _FACES:
            rings = [self._points(ring, axes) for ring in element.iter("LinearRing")]
            if rings and len(rings[0]):
                self._faces.append((owner, lod, [ring for ring in rings if len(ring)]))
        elif tag in _POINTS and owner.kind == RELIEF:
            self._loose_points.append(self._points(element, axes))
        else:
            lod = match[1] if (match := _LOD.match(tag)) else lod
            for child in element:
                if child.tag in _PARTS:
                    self._walk(child, self._object(child), "1", axes)
                else:
                    self._walk(child, owner, lod, axes)

    def _points(self, element: Element, axes: int) -> Array:
        """(n, 3) all that are listed within it."""
        lists = [np.empty((0, 3))]
        for item in (item for item in element.iter() if item.tag in _POINTS):
            self.note_crs(item)
            try:
                numbers = np.array((item.text or "").replace(",", " ").split(), float)
                width = len(numbers) if item.tag == "pos" else _axes(item, _axes(element, axes))
                points = numbers.reshape(-1, width)
                if not np.isfinite(numbers).all():
                    raise ValueError
                lists.append(points if width == 3 else np.insert(points[:, [0, 1]], 2, 0, axis=1))
            except (ValueError, IndexError):
                name = printable(self._family[0].attributes["id"])
                cause = f"expected points of three numbers, not '{printable(item.text)[:60]}'"
                raise InputError(f"object '{name}': <{item.tag}>: {cause}") from None
        return np.concatenate(lists)

    def _keep_family(self) -> None:
        outlines = np.concatenate([rings[0] for *_, rings in self._faces])
        if not self._order:
            self._settle_axes(outlines[0, :2])
        is_relief = self._family[0].kind == RELIEF
        if not (is_relief or crop.reaches(outlines[:, self._order], self._window)):
            self.cropped = True
            return
        for owner, lod, rings in self._faces:
            rings = [ring[:-1] if (ring[0] == ring[-1]).all() else ring for ring in rings]
            face = [self.model.add_vertices(ring[:, self._order]) for ring in rings]
            if len(face[0]) > 2:
                owner.faces.setdefault(lod, []).append([ring for ring in face if len(ring) > 2])
        self.model.objects += self._family

    def _settle_axes(self, point: Array) -> None:
        """North may come first, as the CRS has it. Writers differ, so the CRS's area decides."""
        crs = self.model.crs = self._reading.crs or _known_name(self._srs_name)
        swap = False
        if crs and not is_local(crs):
            north_first = parse_crs(crs).axis_info[0].direction == "north"
            stated = north_first and not (self._srs_name or "EPSG:").upper().startswith("EPSG:")
            kept, swapped = in_area_of_use(crs, point), in_area_of_use(crs, point[::-1])
            swap = stated if kept == swapped else swapped
            words = "the order of the axes, against what its CRS says"
            self._reading.account.guessed[words] += swap and not north_first
        self._order = [1, 0, 2] if swap else [0, 1, 2]
        self._window = self._reading.window(crs)


def _axes(element: Element, inherited: int) -> int:
    return {None: inherited, "2": 2}.get(element.get("srsDimension"), 3)


def _known_name(srs_name: str) -> str | None:
    for pattern, first in _NAMED_CRS.items():
        if match := re.search(pattern, srs_name):
            return f"EPSG:{first + int(match[1])}"
    if match := re.search(r"EPSG(?::[\d.]*:|/[\d.]+/|:|\.xml#)(\d{4,})", srs_name, re.IGNORECASE):
        return f"EPSG:{match[1]}"
    return srs_name or None
