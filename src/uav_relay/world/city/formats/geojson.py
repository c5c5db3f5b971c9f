"""GeoJSON, with the `crs` member that GIS programs still write."""

from typing import Any

import numpy as np
import shapely

from uav_relay.core.account import Account
from uav_relay.core.errors import InputError
from uav_relay.core.geodesy import Origin
from uav_relay.world.city.formats.features import Feature, build_city
from uav_relay.world.city.formats.imported import MAX_FEATURES, Imported, check_count
from uav_relay.world.city.formats.options import CityFile


def read(document: Any, options: CityFile, origin: Origin | None) -> Imported:
    items = document
    if isinstance(document, dict):
        items = document.get("features", [document] if "type" in document else None)
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise InputError("not GeoJSON: expected a FeatureCollection with a list of 'features'")
    if items and items[0].get("type") == "Topology":
        raise InputError("this is TopoJSON; convert it to GeoJSON")
    check_count(len(items), MAX_FEATURES, "features")
    features = []
    for index, item in enumerate(items):
        try:
            features.append(Feature(_shape(item.get("geometry", item)), _properties(item)))
        except (ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
            raise InputError(f"features[{index}].geometry: not valid: {error}") from None
    return build_city(features, _crs(document), options, origin, Account())


def _properties(item: dict[str, Any]) -> dict[str, Any]:
    own = item.get("properties")
    own = own if isinstance(own, dict) else {}
    tags = own.get("tags")  # as some OpenStreetMap converters nest them
    return {"id": item.get("id")} | (tags if isinstance(tags, dict) else {}) | own


def _shape(geometry: dict[str, Any] | None) -> Any:
    kind = geometry.get("type") if geometry else None
    if geometry is None or kind in (None, "Feature"):
        return None
    if kind == "GeometryCollection":
        return shapely.GeometryCollection([_shape(part) for part in geometry["geometries"]])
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
