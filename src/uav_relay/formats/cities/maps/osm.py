"""OpenStreetMap's elements as Overpass JSON has them, in any order and with any identifiers.

Areas are put together here. A plain installation has neither libosmium nor GDAL, and both fail
on the unsorted files, negative identifiers and inline corners that JOSM and Overpass write.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import shapely

from uav_relay.core.account import printable
from uav_relay.core.errors import InputError
from uav_relay.core.files import parse_json
from uav_relay.formats.cities import crop
from uav_relay.formats.cities.imported import Imported
from uav_relay.formats.cities.limits import check_count
from uav_relay.formats.cities.maps.features import Feature, build_city
from uav_relay.formats.cities.maps.tags import LAND
from uav_relay.formats.cities.placing import DEGREES
from uav_relay.formats.cities.reading import Reading

BUILDING = ("building", "building:part")
OTHER_OBSTACLES = {
    "natural": ("tree", "tree_row", "wood"),
    "landuse": ("forest",),
    "barrier": ("wall", "city_wall"),
    "bridge": ("yes", "viaduct"),
    "man_made": ("tower", "mast", "chimney", "silo", "storage_tank", "water_tower", "bridge"),
}
Place = tuple[float, float]


def read(reading: Reading) -> Imported:
    osm, document = Map(reading), parse_json(reading.text, reading.file)
    try:
        check_remark(str(document.get("remark", "")))
        for element in document["elements"]:
            osm.add(element)
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"elements: not as Overpass writes them: {error!r}") from None
    return osm.city()


def check_remark(remark: str) -> None:
    """A query that ran out of time or memory still gives a well-formed file."""
    if remark.strip() and not remark.strip().startswith("runtime remark"):
        raise InputError(f"the server did not send the whole city: '{printable(remark)}'")


@dataclass(slots=True)
class _Area:
    name: str
    tags: dict[str, str]
    ways: list[tuple[str, Any, list[Any]]]
    """Each one's role, its identifier, and its corners if they are given in place."""


class Map:
    def __init__(self, reading: Reading) -> None:
        self._reading, self._account = reading, reading.account
        self.window = reading.window(DEGREES)
        self.nodes: dict[Any, Place] = {}
        self.ways: dict[Any, list[Any]] = {}
        self._buildings: dict[str, _Area] = {}
        self._untagged: list[_Area] = []

    def add(self, element: Mapping[str, Any]) -> None:
        kind, key, tags = element["type"], element["id"], element.get("tags", {})
        members = [member for member in element.get("members", ()) if member["type"] == "way"]
        ways = [(member.get("role"), member.get("ref"), _corners(member)) for member in members]
        if kind == "way":
            self.ways[key] = _corners(element)
            ways = [("outer", key, self.ways[key])]
        elif "lat" in element:
            self.nodes[key] = _place(element)
        if not is_building(tags):
            if kind == "relation" and is_bare(tags):
                self._untagged.append(_Area(f"{kind}/{key}", tags, ways))
            for name, values in OTHER_OBSTACLES.items():
                if tags.get(name) in values:
                    self._account.left_out[f"{name}={tags[name]}, which is no building"] += 1
                    break
        elif kind == "node":
            self._account.left_out["building mapped as a point"] += 1
        elif tags.get("type") != "building":  # that only groups an outline with its parts
            self._buildings[f"{kind}/{key}"] = _Area(f"{kind}/{key}", tags, ways)
            if self.window is None:
                check_count(len(self._buildings), "buildings")

    def city(self) -> Imported:
        self._merge_outer_ways()
        features = []
        for area in self._buildings.values():
            ways = [(role, own or self.ways.get(ref, [])) for role, ref, own in area.ways]
            places = [place for _, way in ways for place in self._places(way) if place]
            if not crop.reaches(places, self.window):
                continue
            outers = self._rings([way for role, way in ways if role != "inner"])
            holes = self._rings([way for role, way in ways if role == "inner"])
            if not outers:
                self._account.left_out["building that is cut off, clipped or not closed"] += 1
                continue
            if holes:
                self._account.read["building with a courtyard"] += 1
                outers = [_punched(outer, holes) for outer in outers]
            elif any(role == "inner" for role, _ in ways):
                self._account.guessed["courtyard that is cut off, filled in"] += 1
            shape = outers[0] if len(outers) == 1 else shapely.MultiPolygon(outers)
            features.append(Feature(shape, {"id": area.name} | area.tags))
        return build_city(features, DEGREES, self._reading)

    def _merge_outer_ways(self) -> None:
        """A way that is tagged like its multipolygon, or in its place, would fill the courtyard."""
        relations = [area for name, area in self._buildings.items() if name.startswith("relation")]
        for relation in relations + self._untagged:
            keys = relation.tags.keys() & BUILDING  # a part is not its whole's twin
            for role, ref, _ in relation.ways:
                way = self._buildings.get(f"way/{ref}")
                if way and role != "inner" and keys <= way.tags.keys():
                    relation.tags = way.tags | relation.tags
                    self._buildings[relation.name] = relation
                    del self._buildings[way.name]

    def _places(self, corners: list[Any]) -> list[Place | None]:
        return [node if isinstance(node, tuple) else self.nodes.get(node) for node in corners]

    def _rings(self, ways: list[Any]) -> list[Any]:
        """One polygon for each ring that the ways close."""
        rings, pieces = [], []
        for corners in ways:
            places = self._places(corners)
            known = [place for place in places if place]
            if len(known) >= 3 and corners[0] == corners[-1]:
                self._account.guessed["clipped outline with nodes missing, closed"] += (
                    None in places
                )
                rings.append(shapely.polygons(known))
            elif len(known) >= 2:
                pieces.append(shapely.linestrings(known))
        faces = shapely.polygonize(pieces).geoms if pieces else ()
        return rings + [shapely.Polygon(face.exterior) for face in faces]


def _punched(outer: Any, holes: list[Any]) -> Any:
    """Each hole is cut from the rings around it, so a building in a courtyard stays."""
    inside = (h for h in holes if h.area < outer.area and outer.intersects(h.point_on_surface()))
    return shapely.Polygon(outer.exterior, [hole.exterior for hole in inside])


def _corners(way: Mapping[str, Any]) -> list[Any]:
    """Each is a place, a node's identifier, or None where a bounding box has clipped it."""
    points = [point or {} for point in way.get("geometry", ())]
    return [_place(p) if "lat" in p else p.get("ref") for p in points] or way.get("nodes") or []


def _place(node: Mapping[str, Any]) -> Place:
    try:
        lon, lat = float(node["lon"]), float(node["lat"])
    except (KeyError, ValueError):
        lon = lat = math.nan
    if not math.isfinite(lon + lat):
        raise InputError(f"node {printable(node.get('id', ''))}: lat and lon must be numbers")
    return lon, lat


def is_bare(tags: Mapping[str, str]) -> bool:
    """A multipolygon that leaves it to its outer way to say what it is."""
    return tags.get("type") == "multipolygon" and tags.keys().isdisjoint(LAND)


def is_building(tags: Mapping[str, str]) -> bool:
    return any(key in tags for key in BUILDING)
