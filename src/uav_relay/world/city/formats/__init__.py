"""City files, each format by its own reader."""

import importlib
import re
from functools import lru_cache
from pathlib import Path
from types import ModuleType

from uav_relay.core.errors import InputError
from uav_relay.core.files import check_file, parse_json, read_text
from uav_relay.core.geodesy import Origin
from uav_relay.world.city.formats.imported import MAX_BUILDINGS, Imported, check_count
from uav_relay.world.city.formats.options import CityFile

__all__ = ["CityFile", "is_city_file", "read_city"]

_JSON = (".geojson", ".json", ".cityjson")
_READERS = {
    "gis": (".shp", ".gpkg", ".zip"),
    "osm": (".osm", ".pbf"),
    "sdf": (".sdf", ".world"),
    "meshes": (".obj", ".stl", ".ply", ".gltf", ".glb", ".dae"),
}
_XML_ROOTS = {"<osm": "osm", "<sdf": "sdf", "<scene": "mitsuba"}


def read_city(options: CityFile, origin: Origin | None) -> Imported:
    """The city in the frame of `origin`, or about its own centre. Cached until the file changes."""
    path = options.file
    try:
        if not path.is_dir():
            check_file(path)
        status = path.stat()
        return _read(options, origin, (status.st_mtime_ns, status.st_size))
    except InputError as error:
        named = str(error).startswith(f"{path}: ")
        raise InputError(str(error) if named else f"{path}: {error}") from None
    except RecursionError:
        raise InputError(f"{path}: nested too deeply") from None
    except OSError as error:
        raise InputError(f"{error.filename or path}: {error.strerror}") from None


def is_city_file(path: Path) -> bool:
    """By its name, or by its start if it is JSON, which a scenario may be too."""
    suffix = path.suffix.lower()
    if suffix != ".json":
        return any(suffix in group for group in (_JSON, (".xml",), *_READERS.values()))
    try:
        with path.open("rb") as file:
            return bool(re.search(rb'"(features|CityJSON|CityObjects|elements)"', file.read(4096)))
    except OSError:
        return False


@lru_cache(maxsize=8)
def _read(options: CityFile, origin: Origin | None, version: tuple[int, int]) -> Imported:
    path = options.file
    if path.is_dir() or path.suffix.lower() not in _JSON:
        return _module(_reader(path)).read(options, origin)
    text = read_text(path)
    # Counted in the text, because parsing a whole country first would take minutes.
    check_count(max(map(text.count, ('Polygon"', '"Building"'))), MAX_BUILDINGS, "buildings")
    document = parse_json(text, path)
    del text
    keys = document if isinstance(document, dict) else {}
    if "elements" in keys:
        return _module("osm").read_overpass(document, options, origin)
    return _module("cityjson" if "CityObjects" in keys else "geojson").read(
        document, options, origin
    )


def _module(name: str) -> ModuleType:
    """Readers are imported late, as most runs need only one."""
    return importlib.import_module(f"{__name__}.{name}")


def _reader(path: Path) -> str:
    if path.is_dir():
        return "meshes"
    for name, suffixes in _READERS.items():
        if path.suffix.lower() in suffixes:
            return name
    with path.open("rb") as file:
        start = file.read(4096).replace(b"\0", b"").decode("latin-1")
    for root, name in _XML_ROOTS.items():
        if root in start:
            return name
    known = ", ".join([*_JSON, *(suffix for group in _READERS.values() for suffix in group)])
    raise InputError(f"not a city format that is read; these are: {known} and Mitsuba's .xml")
