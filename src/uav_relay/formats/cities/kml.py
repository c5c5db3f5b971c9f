"""KML, through GDAL. A polygon's altitude mode says what its Z means."""

import re
import tempfile
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

from uav_relay.core.account import Account
from uav_relay.core.errors import InputError
from uav_relay.formats.cities.features import build_city
from uav_relay.formats.cities.gis import read_features
from uav_relay.formats.cities.imported import MAX_BUILDINGS, Imported, check_count
from uav_relay.formats.cities.markup import read_xml
from uav_relay.formats.cities.options import Reading
from uav_relay.formats.cities.placing import DEGREES
from uav_relay.geometry.geodesy import Origin

_KEPT = ("name", "ExtendedData", "Polygon", "MultiGeometry")
_NOT_READ = {"Model": "; read its .dae file instead", "NetworkLink": ", which is not followed"}


def read(options: Reading, origin: Origin | None, account: Account) -> Imported:
    text = options.text(account)
    if options.district is None:
        check_count(text.count("Placemark>") // 2, MAX_BUILDINGS, "buildings")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "city.kml")
        path.write_bytes(_one_layer(read_xml(options.file, text), account))
        features, _ = read_features(path, None, options, origin, account)
    for feature in features:
        own = {key.lower(): value for key, value in feature.properties.items()}
        if own["description"].startswith("relative") and "geometry_z" in own:
            feature.ground_z = 0.0
    return build_city(features, DEGREES, options, origin, account)


def _one_layer(root: Element, account: Account) -> bytes:
    """Only the polygons, out of their folders, each described by its altitude mode.

    GDAL makes a layer of each folder, and does not tell the mode within a MultiGeometry.
    """
    for element in root.iter():
        element.tag = element.tag.rpartition(":")[2]
        element.attrib = {key: value for key, value in element.items() if key in ("name", "type")}
    for tag, advice in _NOT_READ.items():
        account.left_out[f"<{tag}>{advice}"] += len(root.findall(f".//{tag}"))
    bare = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(bare, "Document")
    for mark in root.iter("Placemark"):
        if mark.find(".//Polygon") is None:
            account.left_out["placemark without a polygon"] += 1
            continue
        kept = SubElement(document, "Placemark")
        mode = mark.findtext(".//Polygon/altitudeMode") or "clamp"
        SubElement(kept, "description").text = mode.strip()
        kept.extend(child for child in mark if child.tag in _KEPT)
        for data in kept.findall("ExtendedData"):
            values = [*data.findall("Data"), *map(_untyped, data.iter("SimpleData"))]
            data[:] = [value for value in values if value.get("name", "").lower() != "description"]
        for points in kept.iter("coordinates"):
            points.text = re.sub(r"\s*,\s*", ",", points.text or "")
    if not len(document):
        raise InputError("; ".join(["no building outlines in it", *account.warnings()]))
    return tostring(bare, encoding="utf-8", xml_declaration=True)


def _untyped(value: Element) -> Element:
    """A typed value needs its schema, which files often lack."""
    data = Element("Data", name=value.get("name", ""))
    SubElement(data, "value").text = value.text
    return data
