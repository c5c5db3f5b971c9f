"""Which format a file has, by its content where that tells, and which options apply to it."""

import re
from dataclasses import dataclass
from pathlib import Path

from uav_relay.core.errors import InputError

_MAP = "crs height_property default_height_m scale terrain"
_TEXT = f"{_MAP} encoding"
_MESH = "crs up_axis scale ground_m flat"


@dataclass(frozen=True)
class Kind:
    name: str
    module: str
    options: str
    """Those that apply, besides `crop`."""
    suffixes: tuple[str, ...] = ()
    start: bytes = b""
    """A pattern that its first bytes match."""


def _xml(root: bytes) -> bytes:
    return rb"[^<\w]*(?:<[?!][^<]*)*<(?:\w+:)?" + root + rb"[\s>/]"


GEOJSON = Kind("GeoJSON", "geojson", _TEXT, (".geojson", ".geojsonl", ".geojsons", ".ndjson"))
ESRI = Kind("Esri JSON", "gis", _TEXT)
CITYJSON = Kind("CityJSON", "cityjson", f"{_TEXT} lod flat", (".cityjson",))
OVERPASS = Kind("Overpass JSON", "osm", _TEXT)
JSON = Kind("JSON", "", "", (".json", ".jsonl", *GEOJSON.suffixes, *CITYJSON.suffixes))
SHAPEFILE = Kind("a shapefile", "gis", _TEXT, (".shp",), rb"\x00\x00\x27\x0a")
GEOPACKAGE = Kind("a GeoPackage", "gis", f"{_MAP} layer", (".gpkg",), b"SQLite format 3")
FLATGEOBUF = Kind("FlatGeobuf", "gis", _MAP, (".fgb",), rb"fgb\x03")
GEOTIFF = Kind(
    "a GeoTIFF", "rasters", "crs scale ground_m", (".tif", ".tiff"), rb"II[*+]\x00|MM\x00"
)
ASCII_GRID = Kind("an ASCII grid", "rasters", GEOTIFF.options, (".asc",), rb"(?i)\W*n(cols|rows)\s")
MESH = Kind("a mesh", "meshes", _MESH, (".obj", ".stl", ".ply", ".gltf", ".glb", ".dae"))
PBF = Kind("OpenStreetMap PBF", "osm", _MAP, (".pbf",))
PARQUET = Kind("GeoParquet", "parquet", _MAP, (".parquet", ".geoparquet"), b"PAR1")
_KINDS = (
    JSON,
    SHAPEFILE,
    GEOPACKAGE,
    FLATGEOBUF,
    PARQUET,
    Kind("KML", "kml", _TEXT, (".kml",), _xml(b"kml")),
    Kind("CityGML", "citygml", CITYJSON.options, (".gml", ".citygml"), _xml(b"CityModel")),
    Kind("OpenStreetMap XML", "osm", _TEXT, (".osm",), _xml(b"osm")),
    PBF,
    GEOTIFF,
    ASCII_GRID,
    Kind("a Gazebo world", "sdf", "ground_m skip_missing flat", (".sdf", ".world"), _xml(b"sdf")),
    MESH,
    Kind("a Mitsuba scene", "mitsuba", f"{_MESH} skip_missing", (".xml",), _xml(b"scene")),
)
SUFFIXES = (*(suffix for kind in _KINDS for suffix in kind.suffixes), ".zip", ".kmz", ".gz")
_GLANCE_BYTES = 4096
_JSON_KEYS = {
    CITYJSON: r'"CityObjects"\s*:',
    OVERPASS: r'(?s)\A(?!.*?"Feature").*?"elements"\s*:\s*\[',
    ESRI: r'"esriGeometry|"rings"\s*:\s*\[\s*\[',
}


def kind_of(path: Path) -> Kind:
    """JSON is told apart later, by `json_kind`."""
    suffix = path.suffix.lower()
    if path.is_dir():
        return PARQUET if parquet_files(path) else MESH
    if suffix in MESH.suffixes:
        return MESH
    with path.open("rb") as file:
        start = file.read(_GLANCE_BYTES)
    text = re.sub(rb"(?s)<!--.*?-->|\x00", b"", start)  # the zeros are UTF-16's
    for kind in _KINDS:
        if kind.start and (re.match(kind.start, start) or re.match(kind.start, text)):
            return kind
    for kind in _KINDS:
        if suffix in kind.suffixes and suffix != ".xml":
            return kind
    if re.match(rb"\W*\{\s*\"", text):  # Microsoft's GeoJSON lines are named .csv.gz
        return JSON
    raise InputError(f"not a city format that is read; these are: {', '.join(SUFFIXES)}")


def parquet_files(folder: Path) -> list[Path]:
    """Overture keeps buildings and their parts in files, or folders, of their own."""
    files = [*folder.glob("*"), *folder.glob("type=building*/*")]
    return sorted(file for file in files if file.suffix.lower() in PARQUET.suffixes)


def json_kind(text: str) -> Kind:
    return next((kind for kind, key in _JSON_KEYS.items() if re.search(key, text)), GEOJSON)


def archive_rank(name: Path) -> int:
    """How likely a file in an archive is the city. Meshes and worlds need their neighbours."""
    suffix = name.suffix.lower()
    if suffix in (*SHAPEFILE.suffixes, *GEOPACKAGE.suffixes):
        return 4
    if suffix in (".json", ".xml"):  # as often metadata
        return 1
    module = next((kind.module for kind in _KINDS if suffix in kind.suffixes), "sdf")
    return {"sdf": 0, "meshes": 0, "rasters": 2}.get(module, 3)
