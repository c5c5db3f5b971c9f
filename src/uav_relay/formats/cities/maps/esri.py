"""Esri JSON, an ArcGIS server's answer to a query, through GDAL."""

import json

from uav_relay.core.errors import InputError
from uav_relay.core.files import parse_json
from uav_relay.formats.cities.imported import Imported
from uav_relay.formats.cities.limits import check_count
from uav_relay.formats.cities.maps import features, geojson, gis
from uav_relay.formats.cities.reading import Reading

# Not "fields": GDAL would drop each attribute that this list spells otherwise.
_KEPT = ("hasZ", "hasM", "spatialReference", "features")


def read(reading: Reading) -> Imported:
    if reading.district is None:
        check_count(reading.text.count('"rings"'), "buildings")
    return features.build_city(*gis.features_in(_bare(reading), "ESRIJSON", reading), reading)


def _bare(reading: Reading) -> str:
    """GDAL knows the format by how it starts, and is given nothing else that it might follow."""
    document = parse_json(reading.text, reading.file)
    if not isinstance(document, dict) or not isinstance(document.get("features"), list):
        raise InputError("not Esri JSON: expected a list of 'features'")
    geojson.check_whole(document)
    kept = {key: document[key] for key in _KEPT if key in document}
    return json.dumps({"geometryType": "esriGeometryPolygon"} | kept)
