"""GeoParquet, as Overture publishes it. GDAL's wheels lack this driver, so Arrow reads it."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from uav_relay.core.account import printable
from uav_relay.core.errors import InputError, require
from uav_relay.core.files import check_file
from uav_relay.core.vectors import Array
from uav_relay.formats.cities import crop
from uav_relay.formats.cities.faces import object_array
from uav_relay.formats.cities.imported import Imported
from uav_relay.formats.cities.kinds import parquet_files
from uav_relay.formats.cities.limits import check_count
from uav_relay.formats.cities.maps.features import Feature, build_city
from uav_relay.formats.cities.maps.geojson import shape_of
from uav_relay.formats.cities.maps.wkb import shapes_from
from uav_relay.formats.cities.placing import DEGREES
from uav_relay.formats.cities.reading import Reading

_BATCH_ROWS = 1024
_NATIVE = {"polygon": "Polygon", "multipolygon": "MultiPolygon"}


def read(reading: Reading) -> Imported:
    """One file, or those in a folder."""
    features: list[Feature] = []
    systems = set[str | None]()
    for path in parquet_files(reading.file) if reading.file.is_dir() else [reading.file]:
        check_file(path)
        systems.add(_read_into(features, path, reading))
    if len(systems) > 1 and not reading.crs:
        raise InputError("its files differ in their CRS")
    return build_city(features, systems.pop(), reading)


def _read_into(features: list[Feature], path: Path, reading: Reading) -> str | None:
    """Returns the file's CRS."""
    arrow, parquet = require("pyarrow", "gis"), require("pyarrow.parquet", "gis")
    try:
        with path.open("rb") as stream:
            file = parquet.ParquetFile(stream)
            column, encoding, crs = _geometry_column(file.schema_arrow)
            window = reading.window(crs)
            check_count(file.metadata.num_rows, "features" if window is None else "rows")
            for batch in _batches(file, column):
                shapes = _shapes(batch.column(column).to_pylist(), encoding)
                if window is not None:
                    near = np.flatnonzero(crop.overlaps(shapely.bounds(shapes), window))
                    shapes, batch = shapes[near], batch.take(near)
                features += map(Feature, shapes, map(_properties, batch.to_pylist()))
                check_count(len(features), "features")
    except InputError:
        raise
    except (arrow.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path}: not readable as GeoParquet: {printable(error)}") from None
    return crs


def _geometry_column(schema: Any) -> tuple[str, str, str | None]:
    """Its name, its encoding and its CRS. DuckDB often writes no metadata."""
    geo = json.loads((schema.metadata or {}).get(b"geo", b"{}"))
    if "primary_column" not in geo:
        for name in ("geometry", "geom"):
            if name in schema.names:
                return name, "wkb", None
        raise InputError("it has no column of geometry")
    about = geo["columns"][geo["primary_column"]]
    crs = about.get("crs", DEGREES)
    crs = json.dumps(crs) if isinstance(crs, dict) else crs
    return geo["primary_column"], about["encoding"].lower(), crs


def _batches(file: Any, geometry: str) -> Iterator[Any]:
    """Of the geometry, the name, the tags and the plain columns."""
    plain = [field.name for field in file.schema_arrow if not field.type.num_fields]
    columns = list(dict.fromkeys([geometry, *plain, "names.primary", "tags"]))
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    chunks = (group.column(k) for group in groups for k in range(group.num_columns))
    used = (c for c in chunks if {c.path_in_schema, c.path_in_schema.split(".")[0]} & {*columns})
    check_count(sum(c.total_uncompressed_size for c in used), "unpacked bytes")
    size = 0
    for batch in file.iter_batches(_BATCH_ROWS, columns=columns):
        # Repeated values are stored once, so the count above may be far too low.
        check_count(size := size + batch.nbytes, "bytes in memory")
        yield batch


def _shapes(values: list[Any], encoding: str) -> Array:
    if encoding == "wkb":
        return shapes_from(object_array(values))
    if encoding not in _NATIVE:
        raise InputError(f"its geometry is '{printable(encoding)}', not polygons")
    kind = _NATIVE[encoding]
    return object_array([shape_of({"type": kind, "coordinates": _listed(v)}) for v in values])


def _listed(value: Any) -> Any:
    """GeoArrow's nested {x, y} as GeoJSON's coordinates."""
    if isinstance(value, dict):
        return [value[axis] for axis in "xyz" if axis in value]
    return list(map(_listed, value)) if isinstance(value, list) else value


def _properties(row: dict[str, Any]) -> dict[str, Any]:
    names = row.get("names")
    plain = {key: value for key, value in row.items() if not isinstance(value, bytes | list | dict)}
    if isinstance(tags := row.get("tags"), list):  # a map, as OpenStreetMap converters write it
        plain = dict(pair for pair in tags if isinstance(pair, tuple)) | plain
    return {"name": names.get("primary")} | plain if isinstance(names, dict) else plain
