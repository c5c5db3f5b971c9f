"""Shapefiles, GeoPackages, FlatGeobuf and Esri JSON, through GDAL."""

import json
import re
import tempfile
import warnings
from pathlib import Path
from typing import Any

import chardetng_py

from uav_relay.core.account import Account
from uav_relay.core.errors import InputError, require
from uav_relay.core.files import parse_json
from uav_relay.formats.cities import containers, crop, kinds
from uav_relay.formats.cities.features import Feature, build_city
from uav_relay.formats.cities.geojson import check_whole
from uav_relay.formats.cities.imported import MAX_BUILDINGS, Imported, check_count
from uav_relay.formats.cities.options import Reading
from uav_relay.formats.cities.wkb import shapes_from
from uav_relay.geometry.geodesy import Origin

_SHP_LENGTH = slice(24, 28)  # where the header has it, in words of two bytes
_DBF_HEAD_BYTES, _DBF_GLANCE_BYTES = 32, 1_000_000


def read(options: Reading, origin: Origin | None, account: Account) -> Imported:
    kind = kinds.kind_of(options.file)
    with options.file.open("rb") as file:
        # GDAL goes by content, and some of its other formats can point at servers.
        if not re.match(kind.start, file.read(16)):
            raise InputError(f"not {kind.name}")
    with tempfile.TemporaryDirectory() as folder:
        path = containers.staged(options.file, Path(folder), kind.suffixes[0])
        if kind is kinds.SHAPEFILE:
            _prepare_shapefile(path, options, account)
        layer = options.layer if kind is kinds.GEOPACKAGE else None
        features, crs = read_features(path, layer, options, origin, account)
    return build_city(features, crs, options, origin, account)


def read_json(text: str, options: Reading, origin: Origin | None, account: Account) -> Imported:
    """An ArcGIS server's answer to a query."""
    if options.district is None:
        check_count(text.count('"rings"'), MAX_BUILDINGS, "buildings")
    document = parse_json(text, options.file)
    if not isinstance(document, dict) or not isinstance(document.get("features"), list):
        raise InputError("not Esri JSON: expected a list of 'features'")
    check_whole(document)
    # GDAL knows the format by how it starts, and is given nothing else that it might follow.
    known = ("hasZ", "hasM", "spatialReference", "fields", "features")
    bare = {"geometryType": "esriGeometryPolygon"} | {
        k: document[k] for k in known if k in document
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "city.json")
        path.write_text(json.dumps(bare))
        del document, bare
        features, crs = read_features(f"ESRIJSON:{path}", None, options, origin, account)
    return build_city(features, crs, options, origin, account)


def read_features(
    source: Path | str, layer: str | None, options: Reading, origin: Origin | None, account: Account
) -> tuple[list[Feature], str | None]:
    """Those of one layer that lie near the crop, and their CRS."""
    pyogrio = require("pyogrio", "gis")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            layers = pyogrio.list_layers(source)
            areas = [name for name, shape in layers if shape and not re.search("Point|Line", shape)]
            layer = containers.choose(areas, layer, account)
            info = pyogrio.read_info(source, layer=layer)
            crs = None if "Undefined" in (info["crs"] or "Undefined") else info["crs"]
            window = crop.window(options, origin, crs)
            if window is None:
                check_count(info["features"], MAX_BUILDINGS, "buildings")
            meta, _, geometry, columns = pyogrio.raw.read(
                source,
                layer=layer,
                bbox=None if window is None else tuple(window),
                max_features=MAX_BUILDINGS + 1,
            )
    except (RuntimeError, UnicodeError) as error:
        raise InputError(f"not readable: {error}".replace(str(source), "it")) from None
    check_count(len(geometry), MAX_BUILDINGS, "buildings")
    if window is None and info["driver"] == "FlatGeobuf" and len(geometry) < info["features"]:
        raise InputError(f"it breaks off after {len(geometry):,} of {info['features']:,} features")
    account.left_out["layer without polygons"] += len(layers) - len(areas)
    rows: Any = zip(*(column.tolist() for column in columns)) if columns else [()] * len(geometry)
    shapes = shapes_from(geometry)
    return [Feature(shape, dict(zip(meta["fields"], row))) for shape, row in zip(shapes, rows)], crs


def _prepare_shapefile(path: Path, options: Reading, account: Account) -> None:
    """Without a .cpg, GDAL would take any text for Western."""
    if not path.with_suffix(".shx").exists():
        raise InputError("its .shx file is missing; keep the .shx, .dbf and .prj beside the .shp")
    with path.open("rb") as file:  # an older GDAL reads what is left without a word
        stated = 2 * int.from_bytes(file.read(28)[_SHP_LENGTH], "big")
    if path.stat().st_size < stated:
        raise InputError(f"it breaks off after {path.stat().st_size:,} of {stated:,} bytes")
    table, note = path.with_suffix(".dbf"), path.with_suffix(".cpg")
    if table.exists() and (options.encoding or not note.exists()):
        with table.open("rb") as file:
            text = file.read(_DBF_GLANCE_BYTES)[_DBF_HEAD_BYTES:]
        text = b" ".join(word for word in re.split(rb"[\x00-\x20]+", text)[:-1] if len(word) > 1)
        note.write_text(options.encoding or chardetng_py.detect(text, allow_utf8=True))
