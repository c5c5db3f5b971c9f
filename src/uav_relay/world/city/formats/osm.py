"""OpenStreetMap as XML, PBF or Overpass JSON, in any order and with any identifiers.

Areas are put together here because libosmium needs sorted files, and neither Overpass nor
JOSM writes those.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import shapely

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError, require
from uav_relay.core.geodesy import Origin
from uav_relay.world.city.formats.features import Feature, build_city
from uav_relay.world.city.formats.imported import MAX_BUILDINGS, Imported, check_count
from uav_relay.world.city.formats.markup import scan_xml
from uav_relay.world.city.formats.options import CityFile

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
    """A way's nodes, each an identifier or a place; a relation's (role, way) pairs."""


class _Map:
    def __init__(self) -> None:
        self.account = Account()
        self.nodes: dict[Any, Place] = {}
        self._ways: dict[Any, list[Any]] = {}
        self._buildings: dict[tuple[str, Any], _Element] = {}

    def add(self, element: _Element) -> None:
        tags = element.tags
        if element.kind == "way":
            self._ways[element.id] = element.parts
        if not _is_building(tags):
            for key, values in _OTHER_OBSTACLES.items():
                if tags.get(key) in values:
                    self.account.left_out[f"{key}={tags[key]}, which is no building"] += 1
                    break
        elif element.kind == "node":
            self.account.left_out["building mapped as a point"] += 1
        elif tags.get("type") != "building":  # that only groups an outline with its parts
            self._buildings[element.kind, element.id] = element
            check_count(len(self._buildings), MAX_BUILDINGS, "buildings")

    def city(self, options: CityFile, origin: Origin | None) -> Imported:
        features = []
        for element in self._buildings.values():
            ways = [("outer", element.parts)] if element.kind == "way" else element.parts
            outer = self._area([way for role, way in ways if role != "inner"])
            holes = self._area([way for role, way in ways if role == "inner"])
            if outer is None:
                self.account.left_out["building that is cut off or not closed"] += 1
                continue
            if holes is None and any(role == "inner" for role, _ in ways):
                self.account.guessed["courtyard that is cut off, filled in"] += 1
            elif holes is not None:
                self.account.read["building with a courtyard"] += 1
                outer = _punch(outer, holes)
            shape = outer[0] if len(outer) == 1 else shapely.MultiPolygon(outer)
            features.append(Feature(shape, {"id": f"{element.kind}/{element.id}"} | element.tags))
        return build_city(features, "EPSG:4326", options, origin, self.account)

    def _area(self, ways: list[Any]) -> list[Any] | None:
        """One polygon for each ring that the ways close."""
        rings, pieces = [], []
        for way in ways:
            nodes = way if isinstance(way, list) else self._ways.get(way, [])
            places = [node if isinstance(node, tuple) else self.nodes.get(node) for node in nodes]
            known = [place for place in places if place]
            if len(known) >= 3 and nodes[0] == nodes[-1]:
                self.account.guessed["outline with nodes missing, closed"] += None in places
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


def read(options: CityFile, origin: Origin | None) -> Imported:
    osm = _Map()
    (_read_pbf if options.file.suffix.lower() == ".pbf" else _read_xml)(options.file, osm)
    return osm.city(options, origin)


def read_overpass(document: dict[str, Any], options: CityFile, origin: Origin | None) -> Imported:
    def nodes(item: dict[str, Any], default: Any) -> Any:
        return [_place(point) for point in item["geometry"]] if "geometry" in item else default

    osm = _Map()
    try:
        for item in document["elements"]:
            if "lat" in item:
                osm.nodes[item["id"]] = _place(item)
            ways = [m for m in item.get("members", []) if m["type"] == "way"]
            parts = [(m["role"], nodes(m, m["ref"])) for m in ways] or nodes(
                item, item.get("nodes")
            )
            osm.add(_Element(item["type"], item["id"], item.get("tags", {}), parts or []))
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"elements: not as Overpass writes them: {error!r}") from None
    return osm.city(options, origin)


def _place(item: Mapping[str, Any]) -> Place:
    try:
        lon, lat = float(item["lon"]), float(item["lat"])
    except (KeyError, ValueError):
        lon = lat = math.nan
    if not math.isfinite(lon + lat):
        raise InputError(f"node {printable(item.get('id', ''))}: lat and lon must be numbers")
    return lon, lat


def _read_xml(path: Path, osm: _Map) -> None:
    current: _Element | None = None

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal current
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
            current.parts.append((attributes.get("role"), attributes.get("ref")))
        elif tag == "nd" and current.kind == "way":
            current.parts.append(
                _place(attributes) if "lat" in attributes else attributes.get("ref")
            )
        elif tag == "nd" and current.parts and "lat" in attributes:  # Overpass's "out geom"
            role, way = current.parts[-1]
            current.parts[-1] = (role, way := way if isinstance(way, list) else [])
            way.append(_place(attributes))

    def end(tag: str) -> None:
        nonlocal current
        if current and tag == current.kind:
            osm.add(current)
            current = None

    scan_xml(path, start, end)


def _read_pbf(path: Path, osm: _Map) -> None:
    """Buildings first, then only the ways and nodes that they use."""
    osmium = require("osmium", "gis")
    file, members, nodes = osmium.io.File(str(path), "pbf"), set[int](), set[int]()

    def add_way(way: Any, tags: dict[str, str]) -> None:
        refs = [node.ref for node in way.nodes] if way.id in members or _is_building(tags) else []
        nodes.update(refs)
        osm.add(_Element("way", way.id, tags, refs))

    try:
        wanted = osmium.filter.KeyFilter(*_BUILDING, *_OTHER_OBSTACLES)
        for item in osmium.FileProcessor(file).with_filter(wanted):
            tags = dict(item.tags)
            if item.is_way():
                add_way(item, tags)
            elif item.is_node():
                osm.add(_Element("node", item.id, tags))
            else:
                ways = [(m.role, m.ref) for m in item.members if m.type == "w"]
                members.update(ref for _, ref in ways if _is_building(tags))
                osm.add(_Element("relation", item.id, tags, ways))
        for way in osmium.FileProcessor(file, osmium.osm.WAY):
            if way.id in members:
                add_way(way, {})
        for node in osmium.FileProcessor(file, osmium.osm.NODE):
            if node.id in nodes and node.location.valid():
                osm.nodes[node.id] = (node.lon, node.lat)
    except (RuntimeError, UnicodeError) as error:
        raise InputError(f"not a readable PBF file: {error}") from None


def _is_building(tags: Mapping[str, str]) -> bool:
    return any(key in tags for key in _BUILDING)
