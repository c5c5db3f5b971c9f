"""OpenStreetMap PBF, through libosmium: buildings first, then the ways and nodes that they use."""

from typing import Any

from uav_relay.core.errors import InputError, require
from uav_relay.formats.cities.imported import Imported
from uav_relay.formats.cities.maps.osm import BUILDING, OTHER_OBSTACLES, Map, is_bare, is_building
from uav_relay.formats.cities.reading import Reading


def read(reading: Reading) -> Imported:
    osmium, osm = require("osmium", "gis"), Map(reading)
    file, members, nodes = osmium.io.File(str(reading.file), "pbf"), set[int](), set[int]()
    try:
        near = None if osm.window is None else _nodes_within(osmium, file, *osm.window.tolist())
        wanted = osmium.filter.KeyFilter(*BUILDING, *OTHER_OBSTACLES, "type")
        for item in osmium.FileProcessor(file).with_filter(wanted):
            tags = dict(item.tags)
            if item.is_node():
                osm.add({"type": "node", "id": item.id, "tags": tags})
            elif item.is_way():
                refs = [node.ref for node in item.nodes] if is_building(tags) else []
                if near is None or not near.isdisjoint(refs):
                    nodes.update(refs)
                    osm.add({"type": "way", "id": item.id, "tags": tags, "nodes": refs})
            else:
                ways = [
                    {"type": "way", "ref": m.ref, "role": m.role}
                    for m in item.members
                    if m.type == "w"
                ]
                members.update(way["ref"] for way in ways if is_building(tags) or is_bare(tags))
                osm.add({"type": "relation", "id": item.id, "tags": tags, "members": ways})
        for way in osmium.FileProcessor(file, osmium.osm.WAY):
            if way.id in members:
                osm.ways[way.id] = [node.ref for node in way.nodes]
                nodes.update(osm.ways[way.id])
        for node in osmium.FileProcessor(file, osmium.osm.NODE):
            if node.id in nodes and node.location.valid():
                osm.nodes[node.id] = (node.lon, node.lat)
    except (RuntimeError, UnicodeError) as error:
        raise InputError(f"not a readable PBF file: {error}") from None
    return osm.city()


def _nodes_within(
    osmium: Any, file: Any, west: float, south: float, east: float, north: float
) -> set[int]:
    return {
        node.id
        for node in osmium.FileProcessor(file, osmium.osm.NODE)
        if (at := node.location).valid() and west <= at.lon <= east and south <= at.lat <= north
    }
