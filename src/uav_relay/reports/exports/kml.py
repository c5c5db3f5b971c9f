"""relay.kml and relay.kmz. A height in them is above the ground."""

import io
import math
import zipfile
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from uav_relay.core.ownership import PROGRAM
from uav_relay.geometry.geodesy import Origin
from uav_relay.reports.exports.features import Feature
from uav_relay.reports.exports.raster import Raster
from uav_relay.simulation.result import Result

OVERLAY = "relay.png"
_FILL, _LINE = "33", "ff"  # opacities


def kml(features: list[Feature], raster: Raster | None, result: Result, origin: Origin) -> str:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _add(root, "Document", name="Relay")
    for feature in features:
        _placemark(document, feature, result, origin)
    if raster:
        overlay = _add(document, "GroundOverlay", name="predicted rate", description=raster.about)
        _add(overlay, "Icon", href=OVERLAY)
        west, south, east, north = (f"{math.remainder(edge, 360):.8f}" for edge in raster.bounds)
        _add(overlay, "LatLonBox", north=north, south=south, east=east, west=west)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'


def kmz(text: str, overlay: bytes) -> bytes:
    """Both in one file, which is what a phone or a browser can open."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.comment = PROGRAM.encode()
        for name, content in (("doc.kml", text.encode()), (OVERLAY, overlay)):
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def _add(parent: Element, tag: str, **texts: str) -> Element:
    element = SubElement(parent, tag)
    for name, text in texts.items():
        SubElement(element, name).text = text
    return element


def _placemark(document: Element, feature: Feature, result: Result, origin: Origin) -> None:
    facts = {"kind": feature.kind} | {k: v for k, v in feature.facts.items() if v is not None}
    shown = {key: f"{v:.4g}" if isinstance(v, float) else v for key, v in facts.items()}
    words = "<br>".join(f"{key.replace('_', ' ')}: {value}" for key, value in shown.items())
    mark = _add(document, "Placemark", name=feature.name, description=words)
    style, tint = _add(mark, "Style"), bytes.fromhex(feature.colour[1:])[::-1].hex()
    _add(style, "IconStyle", color=_LINE + tint)
    _add(style, "LineStyle", color=_LINE + tint, width="2")
    _add(style, "PolyStyle", color=_FILL + tint, fill=str(int(feature.kind != "fence")))
    _add(style, "BalloonStyle", text="$[description]")  # a balloon would read a name as HTML
    data = _add(mark, "ExtendedData")
    for key, value in facts.items():
        _add(data, "Data", value=str(value)).set("name", key)

    points, mode = feature.points, "clampToGround"
    above_m = np.zeros(len(points))
    if points.shape[1] == 3:
        above_m, mode = points[:, 2] - result.ground_m(points[:, :2]), "relativeToGround"
    rows = zip(origin.to_geodetic(points[:, :2]).tolist(), above_m.tolist())
    coordinates = " ".join(f"{lon:.8f},{lat:.8f},{up:.2f}" for (lon, lat), up in rows)
    plumb = {"extrude": "1"} if feature.kind == "hover point" else {}
    shape = _add(mark, feature.shape, **plumb, altitudeMode=mode)
    if feature.shape == "Polygon":
        shape = _add(_add(shape, "outerBoundaryIs"), "LinearRing")
    SubElement(shape, "coordinates").text = coordinates
