"""Which format a file has, by its content where that tells, and which options apply to it."""

import pkgutil
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from uav_relay.core.errors import InputError
from uav_relay.core.text import decode
from uav_relay.formats.cities.reading import Reading

_MAP = "crs height_property scale"
_TEXT = f"{_MAP} encoding"
_MODEL = f"{_TEXT} lod"
_MESH = "crs up_axis scale ground_m"
_RASTER = "crs scale ground_m"
_GLANCE_BYTES = 4096


@dataclass(frozen=True)
class Kind:
    name: str
    module: str
    options: str
    """Those that apply, besides the ones that always do."""
    suffixes: tuple[str, ...] = ()
    magic: bytes = b""
    """A pattern that a binary format's first bytes match."""
    opening: str = ""
    """A pattern that a text format's first characters match."""

    def reader(self, function: str = "read") -> Any:
        """Imported late, as most runs need only one."""
        return pkgutil.resolve_name(f"{__package__}.{self.module}:{function}")


def _xml(root: str) -> str:
    return rf"[^<\w]*(?:<[?!][^<]*)*<(?:\w+:)?{root}[\s>/]"


_JSON_SUFFIXES = (".json", ".jsonl", ".geojson", ".geojsonl", ".geojsons", ".ndjson", ".cityjson")
GEOJSON = Kind("GeoJSON", "maps.geojson", _TEXT, _JSON_SUFFIXES)
CITYJSON = Kind("CityJSON", "models.cityjson", _MODEL)
CITYGML = Kind("CityGML", "models.citygml", _MODEL, (".gml", ".citygml"), opening=_xml("CityModel"))
SHAPEFILE = Kind("a shapefile", "maps.gis", _TEXT, (".shp",), rb"\x00\x00\x27\x0a")
GEOPACKAGE = Kind("a GeoPackage", "maps.gis", f"{_MAP} layer", (".gpkg",), b"SQLite format 3")
PARQUET = Kind("GeoParquet", "maps.parquet", _MAP, (".parquet", ".geoparquet"), b"PAR1")
GEOTIFF = Kind("a GeoTIFF", "rasters.heights", _RASTER, (".tif", ".tiff"), rb"II[*+]\x00|MM\x00")
GRID = Kind("an ASCII grid", "rasters.heights", _RASTER, (".asc",), rb"(?i)\W*n(cols|rows)\s")
MESH = Kind("a mesh", "meshes.scene", _MESH, (".obj", ".stl", ".ply", ".gltf", ".glb", ".dae"))
WORLD = Kind("a Gazebo world", "gazebo.world", "ground_m", (".sdf", ".world"), opening=_xml("sdf"))
_KINDS = (
    GEOJSON,
    SHAPEFILE,
    GEOPACKAGE,
    Kind("FlatGeobuf", "maps.gis", _MAP, (".fgb",), rb"fgb\x03"),
    PARQUET,
    Kind("KML", "maps.kml", _TEXT, (".kml",), opening=_xml("kml")),
    CITYGML,
    Kind("OpenStreetMap XML", "maps.osm_xml", _TEXT, (".osm",), opening=_xml("osm")),
    Kind("OpenStreetMap PBF", "maps.osm_pbf", _MAP, (".pbf",)),
    GEOTIFF,
    GRID,
    WORLD,
    MESH,
    Kind("a Mitsuba scene", "meshes.mitsuba", _MESH, (".xml",), opening=_xml("scene")),
)
_OTHER_JSON = {
    r'"CityObjects"\s*:': CITYJSON,
    r'(?s)\A(?!.*?"Feature").*?"elements"\s*:\s*\[': Kind("Overpass JSON", "maps.osm", _TEXT),
    r'"esriGeometry|"rings"\s*:\s*\[\s*\[': Kind("Esri JSON", "maps.esri", _TEXT),
}
SUFFIXES = (*(suffix for kind in _KINDS for suffix in kind.suffixes), ".zip", ".kmz", ".gz")


def start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_GLANCE_BYTES)


def kind_of(reading: Reading) -> Kind:
    path = reading.file
    if path.is_dir():
        return PARQUET if parquet_files(path) else MESH
    named = _by_suffix(path) if path.suffix.lower() != ".xml" else None
    if named is MESH:
        return MESH
    start = start_of(path)
    text = re.sub(r"(?s)<!--.*?-->", "", decode(start, reading.encoding))
    for kind in _KINDS:
        if (kind.magic and re.match(kind.magic, start)) or (
            kind.opening and re.match(kind.opening, text)
        ):
            return kind
    if named and named.magic:  # GDAL goes by content, and some of its formats point at servers
        raise InputError(f"not {named.name}")
    if named and named is not GEOJSON:
        return named
    if named or re.match(r'\W*\{\s*"', text):  # Microsoft's GeoJSON lines are named .csv.gz
        return next((k for key, k in _OTHER_JSON.items() if re.search(key, reading.text)), GEOJSON)
    raise InputError(f"not a city format that is read; these are: {', '.join(SUFFIXES)}")


def _by_suffix(path: Path) -> Kind | None:
    return next((kind for kind in _KINDS if path.suffix.lower() in kind.suffixes), None)


def parquet_files(folder: Path) -> list[Path]:
    """Overture keeps buildings and their parts in files, or folders, of their own."""
    files = [*folder.glob("*"), *folder.glob("type=building*/*")]
    return sorted(file for file in files if file.suffix.lower() in PARQUET.suffixes)


def archive_rank(name: Path) -> int:
    """How likely a file in an archive is the city. Meshes and worlds need their neighbours."""
    if name.suffix.lower() in (".json", ".xml"):  # as often metadata
        return 1
    ranks = {None: 0, MESH: 0, WORLD: 0, GEOTIFF: 2, GRID: 2, SHAPEFILE: 4, GEOPACKAGE: 4}
    return ranks.get(_by_suffix(name), 3)
