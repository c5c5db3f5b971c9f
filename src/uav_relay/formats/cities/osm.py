"""OpenStreetMap as XML, PBF or Overpass JSON, in any order and with any identifiers.

Areas are put together here because libosmium needs sorted files, and neither Overpass nor
JOSM writes those.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError, require
from uav_relay.core.files import parse_json
from uav_relay.formats.cities import crop, kinds
from uav_relay.formats.cities.features import Feature, build_city
from uav_relay.formats.cities.imported import MAX_BUILDINGS, Imported, check_count
from uav_relay.formats.cities.markup import scan_xml
from uav_relay.formats.cities.options import Reading
from uav_relay.formats.cities.placing import DEGREES
from uav_relay.formats.cities.tags import LAND
from uav_relay.geometry.geodesy import Origin

_BUILDING = ("building", "building:part")
_OTHER_OBSTACLES = {
    "natural": ("tree", "tree_row", "wood"),
    "landuse": ("forest",),
    "barrier": ("wall", "city_wall"),
    "bridge": ("yes", "viaduct"),
    "man_made": ("tower", "mast", "chimney", "silo", "storage_tank", "water_tower", "bridge"),
}
Place = tuple[float, float]


@dataclass(slots=True)
class _Element:
    kind: str
    id: Any
    tags: dict[str, str] = field(default_factory=dict)
    parts: list[Any] = field(default_factory=list)
    """A way's nodes, each an identifier or a place; a relation's (role, way, its own nodes)."""


class _Map:
    def __init__(self, options: Reading, origin: Origin | None, account: Account) -> None:
        self._options, self._origin, self.account = options, origin, account
        self.window = crop.window(options, origin, DEGREES)
        self.nodes: dict[Any, Place] = {}
        self._ways: dict[Any, list[Any]] = {}
        self._buildings: dict[tuple[str, Any], _Element] = {}
        self._untagged: list[_Element] = []

    def add(self, element: _Element) -> None:
        tags = element.tags
        if element.kind == "way":
            self._ways[element.id] = element.parts
        if not _is_building(tags):
            if _is_bare(tags):
                self._untagged.append(element)
            for key, values in _OTHER_OBSTACLES.items():
                if tags.get(key) in values:
                    self.account.left_out[f"{key}={tags[key]}, which is no building"] += 1
                    break
        elif element.kind == "node":
            self.account.left_out["building mapped as a point"] += 1
        elif tags.get("type") != "building":  # that only groups an outline with its parts
            self._buildings[element.kind, element.id] = element
            if self.window is None:
                check_count(len(self._buildings), MAX_BUILDINGS, "buildings")

    def city(self) -> Imported:
        self._merge_outer_ways()
        features = []
        for element in self._buildings.values():
            members = element.parts if element.kind == "relation" else []
            ways = [
                (role, self._ways.get(ref, []) if own is None else own)
                for role, ref, own in members
            ]
            ways = ways or [("outer", element.parts)] * (element.kind == "way")
            if not self._is_near([node for _, way in ways for node in way]):
                continue
            outer = self._area([way for role, way in ways if role != "inner"])
            holes = self._area([way for role, way in ways if role == "inner"])
            if outer is None:
                self.account.left_out["building that is cut off, clipped or not closed"] += 1
                continue
            if holes is None and any(role == "inner" for role, _ in ways):
                self.account.guessed["courtyard that is cut off, filled in"] += 1
            elif holes is not None:
                self.account.read["building with a courtyard"] += 1
                outer = _punch(outer, holes)
            shape = outer[0] if len(outer) == 1 else shapely.MultiPolygon(outer)
            features.append(Feature(shape, {"id": f"{element.kind}/{element.id}"} | element.tags))
        return build_city(features, DEGREES, self._options, self._origin, self.account)

    def _merge_outer_ways(self) -> None:
        """A way that is tagged like its multipolygon, or in its place, would fill the courtyard."""
        relations = [element for element in self._buildings.values() if element.kind == "relation"]
        for relation in relations + self._untagged:
            keys = relation.tags.keys() & _BUILDING  # a part is not its whole's twin
            for role, ref, _ in relation.parts:
                way = self._buildings.get(("way", ref))
                if way and role != "inner" and keys <= way.tags.keys():
                    relation.tags = way.tags | relation.tags
                    self._buildings["relation", relation.id] = relation
                    del self._buildings["way", ref]

    def _places(self, nodes: list[Any]) -> list[Place | None]:
        return [node if isinstance(node, tuple) else self.nodes.get(node) for node in nodes]

    def _is_near(self, nodes: list[Any]) -> bool:
        if self.window is None:
            return True
        places = np.array([place for place in self._places(nodes) if place])
        return len(places) > 0 and bool(
            crop.overlaps(np.append(places.min(axis=0), places.max(axis=0)), self.window)
        )

    def _area(self, ways: list[Any]) -> list[Any] | None:
        """One polygon for each ring that the ways close."""
        rings, pieces = [], []
        for nodes in ways:
            places = self._places(nodes)
            known = [place for place in places if place]
            if len(known) >= 3 and nodes[0] == nodes[-1]:
                self.account.guessed["clipped outline with nodes missing, closed"] += None in places
                rings.append(shapely.polygons(known))
            elif len(known) >= 2:
                pieces.append(shapely.linestrings(known))
        if pieces:
            rings += [shapely.Polygon(face.exterior) for face in shapely.polygonize(pieces).geoms]
        return rings or None


def _punch(outers: list[Any], holes: list[Any]) -> list[Any]:
    """Each hole is cut from the rings around it, so a building in a courtyard stays."""
    cut = []
    for outer in outers:
        inside = [
            h.exterior
            for h in holes
            if h.area < outer.area and outer.intersects(h.point_on_surface())
        ]
        cut.append(shapely.Polygon(outer.exterior, inside))
    return cut


def read(options: Reading, origin: Origin | None, account: Account) -> Imported:
    osm = _Map(options, origin, account)
    if kinds.kind_of(options.file) is kinds.PBF:
        _read_pbf(options.file, osm)
    else:
        _read_xml(options.file, options.text(account), osm)
    return osm.city()


def read_json(text: str, options: Reading, origin: Origin | None, account: Account) -> Imported:
    """Overpass's. It writes null for a corner that a bounding box has clipped."""

    def places(item: dict[str, Any]) -> Any:
        return (
            [point and _place(point) for point in item["geometry"]] if "geometry" in item else None
        )

    osm, document = _Map(options, origin, account), parse_json(text, options.file)
    try:
        _check_remark(str(document.get("remark", "")))
        for item in document["elements"]:
            if "lat" in item:
                osm.nodes[item["id"]] = _place(item)
            ways = [m for m in item.get("members", []) if m["type"] == "way"]
            parts = [(m["role"], m.get("ref"), places(m)) for m in ways]
            parts = parts or places(item) or item.get("nodes") or []
            osm.add(_Element(item["type"], item["id"], item.get("tags", {}), parts))
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"elements: not as Overpass writes them: {error!r}") from None
    return osm.city()


def _check_remark(remark: str) -> None:
    """A query that ran out of time or memory still gives a well-formed file."""
    if remark.strip() and not remark.strip().startswith("runtime remark"):
        raise InputError(f"the server did not send the whole city: '{printable(remark)}'")


def _place(item: Mapping[str, Any]) -> Place:
    try:
        lon, lat = float(item["lon"]), float(item["lat"])
    except (KeyError, ValueError):
        lon = lat = math.nan
    if not math.isfinite(lon + lat):
        raise InputError(f"node {printable(item.get('id', ''))}: lat and lon must be numbers")
    return lon, lat


def _read_xml(path: Path, content: str, osm: _Map) -> None:
    current: _Element | None = None
    text: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal current
        text.clear()
        if tag in ("node", "way", "relation"):
            gone = attributes.get("action") == "delete" or attributes.get("visible") == "false"
            current = None if gone else _Element(tag, attributes.get("id"))
            if current and tag == "node" and "lat" in attributes:
                osm.nodes[current.id] = _place(attributes)
        elif current is None:
            return
        elif tag == "tag":
            current.tags[attributes.get("k", "")] = attributes.get("v", "")
        elif tag == "member" and attributes.get("type") == "way":
            current.parts.append((attributes.get("role"), attributes.get("ref"), None))
        elif tag == "nd" and current.kind == "way":
            current.parts.append(
                _place(attributes) if "lat" in attributes else attributes.get("ref")
            )
        elif tag == "nd" and current.parts:  # Overpass's "out geom"
            role, ref, own = current.parts[-1]
            current.parts[-1] = (role, ref, own := own or [])
            own.append(_place(attributes) if "lat" in attributes else None)

    def end(tag: str) -> None:
        nonlocal current
        if current and tag == current.kind:
            osm.add(current)
            current = None
        elif tag in ("remark", "error"):
            _check_remark("".join(text))

    scan_xml(path, start, end, text.append, content)


def _read_pbf(path: Path, osm: _Map) -> None:
    """Buildings first, then only the ways and nodes that they use."""
    osmium = require("osmium", "gis")
    file, members, nodes = osmium.io.File(str(path), "pbf"), set[int](), set[int]()

    def add_way(way: Any, tags: dict[str, str]) -> None:
        refs = [node.ref for node in way.nodes] if way.id in members or _is_building(tags) else []
        if near is not None and way.id not in members and near.isdisjoint(refs):
            return
        nodes.update(refs)
        osm.add(_Element("way", way.id, tags, refs))

    try:
        near = None if osm.window is None else _nodes_within(osmium, file, *osm.window.tolist())
        wanted = osmium.filter.KeyFilter(*_BUILDING, *_OTHER_OBSTACLES, "type")
        for item in osmium.FileProcessor(file).with_filter(wanted):
            tags = dict(item.tags)
            if item.is_way():
                add_way(item, tags)
            elif item.is_node():
                osm.add(_Element("node", item.id, tags))
            else:
                ways = [(m.role, m.ref, None) for m in item.members if m.type == "w"]
                members.update(ref for _, ref, _ in ways if _is_building(tags) or _is_bare(tags))
                osm.add(_Element("relation", item.id, tags, ways))
        for way in osmium.FileProcessor(file, osmium.osm.WAY):
            if way.id in members:
                add_way(way, {})
        for node in osmium.FileProcessor(file, osmium.osm.NODE):
            if node.id in nodes and node.location.valid():
                osm.nodes[node.id] = (node.lon, node.lat)
    except (RuntimeError, UnicodeError) as error:
        raise InputError(f"not a readable PBF file: {error}") from None


def _nodes_within(
    osmium: Any, file: Any, west: float, south: float, east: float, north: float
) -> set[int]:
    return {
        node.id
        for node in osmium.FileProcessor(file, osmium.osm.NODE)
        if (at := node.location).valid() and west <= at.lon <= east and south <= at.lat <= north
    }


def _is_bare(tags: Mapping[str, str]) -> bool:
    """A multipolygon that leaves it to its outer way to say what it is."""
    return tags.get("type") == "multipolygon" and tags.keys().isdisjoint(LAND)


def _is_building(tags: Mapping[str, str]) -> bool:
    return any(key in tags for key in _BUILDING)
