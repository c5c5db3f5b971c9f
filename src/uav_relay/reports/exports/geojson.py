"""relay.geojson. A third coordinate would be above the ellipsoid, so heights are properties."""

import json
from typing import Any

import shapely

from uav_relay.core.ownership import PROGRAM
from uav_relay.geometry.geodesy import Origin
from uav_relay.reports.exports.features import Feature
from uav_relay.simulation.result import Result


def geojson(features: list[Feature], result: Result, origin: Origin) -> str:
    listed = [_feature(feature, result, origin) for feature in features]
    collection = {"type": "FeatureCollection", "generator": PROGRAM, "features": listed}
    return json.dumps(collection, allow_nan=False) + "\n"


def _feature(feature: Feature, result: Result, origin: Origin) -> dict[str, Any]:
    points, facts = feature.points, {"kind": feature.kind, "name": feature.name} | feature.facts
    shape = getattr(shapely, feature.shape)(origin.to_geodetic(points[:, :2]).round(8))
    if feature.shape == "LineString":
        above_m = points[:, 2] - result.ground_m(points[:, :2])
        facts["heights_above_ground_m"] = above_m.round(2).tolist()
    geometry = shapely.orient_polygons(shape).__geo_interface__
    return {"type": "Feature", "properties": facts, "geometry": geometry}
