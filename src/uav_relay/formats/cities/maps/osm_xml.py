"""OpenStreetMap XML, as the site, JOSM and Overpass write it."""

from typing import Any
from xml.etree.ElementTree import Element

from uav_relay.formats.cities.imported import Imported
from uav_relay.formats.cities.maps.osm import Map, check_remark
from uav_relay.formats.cities.markup import read_xml
from uav_relay.formats.cities.reading import Reading


def read(reading: Reading) -> Imported:
    osm = Map(reading)

    def take(element: Element) -> None:
        if element.tag in ("remark", "error"):
            check_remark(element.text or "")
        elif element.get("action") != "delete" and element.get("visible") != "false":
            tags = {tag.get("k", ""): tag.get("v", "") for tag in element.findall("tag")}
            members = [_as_json(member) for member in element.findall("member")]
            osm.add(_as_json(element) | {"tags": tags, "members": members})

    tags = ("node", "way", "relation", "remark", "error")
    read_xml(reading.file, reading.text, dict.fromkeys(tags, take))
    return osm.city()


def _as_json(element: Element) -> dict[str, Any]:
    corners = [corner.attrib for corner in element.findall("nd")]
    return {"type": element.tag, "id": None, **element.attrib, "geometry": corners}
