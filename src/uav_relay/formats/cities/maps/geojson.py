"""GeoJSON and GeoJSON lines, with the `crs` member that GIS programs still write.

GDAL could read both, but a plain installation, such as a drone's, does not have it. Shapely's
own readers refuse positions with a fourth number or a null height, and rings of two points.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from uav_relay.core.account import printable
from uav_relay.core.errors import InputError
from uav_relay.formats.cities.imported import Imported
from uav_relay.formats.cities.json_text import documents
from uav_relay.formats.cities.limits import check_count
from uav_relay.formats.cities.maps.features import Feature, build_city
from uav_relay.formats.cities.reading import Reading

_FAR: dict[str, Any] = {}
"""Stands for a feature outside the crop."""


def read(reading: Reading) -> Imported:
    sieve = _Sieve(reading)
    if sieve.window is None:
        # Counted in the text, because parsing a whole country first would take minutes.
        check_count(reading.text.count('Polygon"'), "buildings")
    features: list[Feature] = []
    crs, index = None, 0
    for document in documents(reading.text, reading.file, None if sieve.window is None else sieve):
        crs = crs or _crs(document)
        for item in _items(document):
            try:
                if item is not _FAR:
                    shape = shape_of(item.get("geometry", item))
                    features.append(Feature(shape, _properties(item)))
            except (ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
                raise InputError(f"features[{index}].geometry: not valid: {error}") from None
            check_count(len(features), "features")
            index += 1
    return build_city(features, crs, reading)


def _items(document: Any) -> Iterator[dict[str, Any]]:
    """Each is let go of once it has been taken, as the numbers fill most of the memory."""
    items = [document] if document is _FAR else document
    if isinstance(items, dict):
        if isinstance(fault := document.get("error"), dict):
            raise InputError(f"this is a server's error: {printable(fault.get('message'))}")
        check_whole(document)
        items = document.get("features", [document] if "type" in document else None)
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise InputError("not GeoJSON: expected a FeatureCollection with a list of 'features'")
    if items and items[0].get("type") == "Topology":
        raise InputError("this is TopoJSON; convert it to GeoJSON")
    items.reverse()
    while items:
        yield items.pop()


def check_whole(reply: dict[str, Any]) -> None:
    """ArcGIS and WFS servers send one page at a time, as a well-formed file."""
    own = reply.get("properties")
    if any(isinstance(d, dict) and d.get("exceededTransferLimit") for d in (reply, own)):
        raise InputError("the server sent only a part of the city (exceededTransferLimit)")
    sent, found = reply.get("numberReturned"), reply.get("numberMatched")
    if isinstance(sent, int) and isinstance(found, int) and sent < found:
        raise InputError(f"the server sent only {sent:,} of {found:,} features (numberMatched)")


class _Sieve:
    """Drops the features outside the crop while the text is parsed, so that a city fits."""

    def __init__(self, reading: Reading) -> None:
        self._reading, self.window = reading, reading.window(None)
        self._is_declared = bool(reading.crs)

    def __call__(self, item: dict[str, Any]) -> Any:
        if item.get("type") in ("name", "EPSG") and "properties" in item and len(item) == 2:
            self.window = self._reading.window(_crs({"crs": item}))
            self._is_declared = True
        if item.get("type") != "Feature" or self.window is None:
            return item
        try:
            rings = item["geometry"]["coordinates"]
            rings = rings if item["geometry"]["type"] == "Polygon" else [p[0] for p in rings]
            x, y = list(zip(*(point for ring in rings for point in ring)))[:2]
            west, south, east, north = self.window.tolist()
            far = min(x) > east or max(x) < west or min(y) > north or max(y) < south
            # Projected coordinates wait for a `crs` member that comes after them.
            return _FAR if far and (self._is_declared or abs(x[0]) <= 360) else item
        except (ValueError, TypeError, LookupError):
            return item


def _properties(item: dict[str, Any]) -> dict[str, Any]:
    own = item.get("properties")
    own = own if isinstance(own, dict) else {}
    tags = own.get("tags")  # as some OpenStreetMap converters nest them
    return {"id": item.get("id")} | (tags if isinstance(tags, dict) else {}) | own


def shape_of(geometry: dict[str, Any] | None) -> Any:
    kind = geometry.get("type") if geometry else None
    if geometry is None or kind in (None, "Feature"):
        return None
    if kind == "GeometryCollection":
        return shapely.GeometryCollection([shape_of(part) for part in geometry["geometries"]])
    coordinates = geometry.get("coordinates")
    if not coordinates:
        return None
    if kind == "Polygon":
        return _polygon(coordinates)
    if kind == "MultiPolygon":
        return shapely.multipolygons([_polygon(rings) for rings in coordinates])
    if kind == "LineString" and len(coordinates) > 3 and coordinates[0] == coordinates[-1]:
        return _polygon([coordinates])  # how a closed way leaves some converters
    if kind in ("Point", "MultiPoint", "LineString", "MultiLineString"):
        return shapely.Point(0, 0) if "Point" in kind else shapely.LineString([(0, 0), (1, 1)])
    raise ValueError(f"unknown type {str(kind)[:40]!r}")


def _polygon(rings: list[Any]) -> Any:
    has_z = all(len(p) > 2 and isinstance(p[2], int | float) for ring in rings for p in ring)
    arrays = [np.array([point[: 2 + has_z] for point in ring], float) for ring in rings]
    if not all(np.isfinite(ring[..., :2]).all() for ring in arrays):
        raise ValueError("a coordinate is not a finite number")
    if not arrays or len(arrays[0]) < 3:
        return shapely.Polygon()
    shell, *holes = (shapely.linearrings(ring) for ring in arrays if len(ring) >= 3)
    return shapely.polygons(shell, holes or None)


def _crs(document: Any) -> str | None:
    crs = document.get("crs") if isinstance(document, dict) else None
    if isinstance(crs, dict):
        details = crs.get("properties")
        crs = details.get("name") or details.get("code") if isinstance(details, dict) else None
        if crs is None:
            raise InputError("crs: names no coordinate system, and links are never fetched")
    # The default, spelled out, says nothing about whether the author kept to it.
    return None if not crs or str(crs).endswith(("CRS84", ":4326")) else str(crs)
