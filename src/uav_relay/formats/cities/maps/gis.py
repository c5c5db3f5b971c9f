"""Shapefiles, GeoPackages and FlatGeobuf, and whatever else is read through GDAL."""

import re
import tempfile
import warnings
from pathlib import Path
from typing import Any

from uav_relay.core.errors import InputError, require
from uav_relay.core.text import decode
from uav_relay.formats.cities import archives, kinds
from uav_relay.formats.cities.imported import Imported
from uav_relay.formats.cities.limits import LIMITS, check_count
from uav_relay.formats.cities.maps.features import Feature, build_city
from uav_relay.formats.cities.maps.wkb import shapes_from
from uav_relay.formats.cities.reading import Reading

_SHP_LENGTH = slice(24, 28)  # where the header has it, in words of two bytes
_AS_BYTES = "ISO-8859-1"  # one character for each byte


def read(reading: Reading) -> Imported:
    kind = kinds.kind_of(reading)
    with archives.staged(reading.file, kind.suffixes[0]) as path:
        encoding = None
        if kind is kinds.SHAPEFILE:
            _check_shapefile(path)
            # Without a .cpg, GDAL would take any text for Western.
            if reading.encoding or not path.with_suffix(".cpg").exists():
                encoding = _AS_BYTES
        layer = reading.layer if kind is kinds.GEOPACKAGE else None
        features, crs = _read_layer(path, layer, reading, encoding)
    if encoding:
        _decode_properties(features, reading)
    return build_city(features, crs, reading)


def features_in(text: str, driver: str, reading: Reading) -> tuple[list[Feature], str | None]:
    """From a document that only this driver of GDAL's may open."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "city.kml" if driver == "KML" else "city.json")
        path.write_text(text, "utf-8")
        return _read_layer(path if driver == "KML" else f"{driver}:{path}", None, reading)


def _read_layer(
    source: Path | str, layer: str | None, reading: Reading, encoding: str | None = None
) -> tuple[list[Feature], str | None]:
    """The features that lie near the crop, and their CRS."""
    pyogrio = require("pyogrio", "gis")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            layers = pyogrio.list_layers(source)
            areas = [name for name, shape in layers if shape and not re.search("Point|Line", shape)]
            layer = archives.choose(areas, layer, reading.account)
            info = pyogrio.read_info(source, layer=layer, encoding=encoding)
            crs = None if "Undefined" in (info["crs"] or "Undefined") else info["crs"]
            window = reading.window(crs)
            if window is None:
                check_count(info["features"], "buildings")
            meta, _, geometry, columns = pyogrio.raw.read(
                source,
                layer=layer,
                encoding=encoding,
                bbox=None if window is None else tuple(window),
                max_features=LIMITS["buildings"] + 1,
            )
    except (RuntimeError, UnicodeError) as error:
        raise InputError(f"not readable: {error}".replace(str(source), "it")) from None
    check_count(len(geometry), "buildings")
    if window is None and info["driver"] == "FlatGeobuf" and len(geometry) < info["features"]:
        raise InputError(f"it breaks off after {len(geometry):,} of {info['features']:,} features")
    reading.account.left_out["layer without polygons"] += len(layers) - len(areas)
    rows: Any = zip(*(column.tolist() for column in columns)) if columns else [()] * len(geometry)
    shapes = shapes_from(geometry)
    return [Feature(shape, dict(zip(meta["fields"], row))) for shape, row in zip(shapes, rows)], crs


def _check_shapefile(path: Path) -> None:
    if not path.with_suffix(".shx").exists():
        raise InputError("its .shx file is missing; keep the .shx, .dbf and .prj beside the .shp")
    stated = 2 * int.from_bytes(kinds.start_of(path)[_SHP_LENGTH], "big")
    if path.stat().st_size < stated:  # an older GDAL reads what is left without a word
        raise InputError(f"it breaks off after {path.stat().st_size:,} of {stated:,} bytes")


def _decode_properties(features: list[Feature], reading: Reading) -> None:
    """All names and values at once, since one word is too short to tell its code page."""
    cells = (cell for feature in features for pair in feature.properties.items() for cell in pair)
    raw = list(dict.fromkeys(c for c in cells if isinstance(c, str) and not c.isascii()))
    data = " \0 ".join(raw).encode(_AS_BYTES)  # GDAL's texts hold no zero
    text = dict(zip(raw, decode(data, reading.encoding, reading.account).split(" \0 ")))
    for feature in features:
        feature.properties = {text.get(k, k): text.get(v, v) for k, v in feature.properties.items()}
