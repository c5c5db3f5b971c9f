"""Shapefiles, zipped or not, and GeoPackages, through GDAL."""

import re
import shutil
import tempfile
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Any

import shapely

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError, require, suggest
from uav_relay.core.files import MAX_FILE_BYTES, check_file
from uav_relay.core.geodesy import Origin
from uav_relay.world.city.formats.features import Feature, build_city
from uav_relay.world.city.formats.imported import MAX_BUILDINGS, Imported, check_count
from uav_relay.world.city.formats.options import CityFile

_MAGIC = {".shp": b"\0\0\x27\x0a", ".gpkg": b"SQLite format 3\0"}
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg", ".gpkg-wal")
_BUILDINGS = re.compile("build|bldg|footprint|b[aâ]timent|geb[aä]e?ude|edifici|pand", re.IGNORECASE)


def read(options: CityFile, origin: Origin | None) -> Imported:
    account = Account()
    # GDAL gets a copy, since it takes characters such as "!" in a path for its own syntax.
    with tempfile.TemporaryDirectory() as name:
        folder, zipped = Path(name), options.file.suffix.lower() == ".zip"
        path = _unpack(options, folder, account) if zipped else _copy(options.file, folder)
        return _read(path, options, origin, account)


def _read(path: Path, options: CityFile, origin: Origin | None, account: Account) -> Imported:
    pyogrio, kind = require("pyogrio", "gis"), path.suffix.lower()
    with path.open("rb") as file:
        # GDAL goes by content, and some of its other formats can point at servers.
        if not file.read(16).startswith(_MAGIC[kind]):
            raise InputError(f"not a {'shapefile' if kind == '.shp' else 'GeoPackage'}")
    if kind == ".shp" and not path.with_suffix(".shx").exists():
        raise InputError("its .shx file is missing; keep the .shx, .dbf and .prj beside the .shp")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            layers = pyogrio.list_layers(path)
            areas = [name for name, shape in layers if shape and not re.search("Point|Line", shape)]
            layer = _choose(areas, options.layer if kind == ".gpkg" else None, account)
            check_count(
                pyogrio.read_info(path, layer=layer)["features"], MAX_BUILDINGS, "buildings"
            )
            meta, _, geometry, columns = pyogrio.raw.read(path, layer=layer)
    except (RuntimeError, UnicodeError) as error:
        raise InputError(f"not readable: {error}") from None
    account.left_out["layer without polygons"] += len(layers) - len(areas)
    rows: Any = zip(*(column.tolist() for column in columns)) if columns else [()] * len(geometry)
    shapes = shapely.from_wkb(geometry, on_invalid="fix")
    features = [Feature(shape, dict(zip(meta["fields"], row))) for shape, row in zip(shapes, rows)]
    crs = None if "Undefined" in (meta["crs"] or "Undefined") else meta["crs"]
    return build_city(features, crs, options, origin, account)


def _choose(names: list[str], wanted: str | None, account: Account) -> str:
    """The layer asked for, or the only one, or the only one named like buildings."""
    if not names:
        raise InputError("it has no layer of polygons")
    if wanted:
        likely = [name for name in names if name.casefold() == wanted.casefold()]
        if not likely:
            raise InputError(f"layer: no polygons in '{wanted}'; {suggest(wanted, names)}")
    else:
        likely = names if len(names) == 1 else list(filter(_BUILDINGS.search, names))
        if len(likely) != 1:
            raise InputError(f"choose a layer (--layer) from {', '.join(map(printable, names))}")
    account.left_out.update(f"layer '{printable(name)}'" for name in names if name != likely[0])
    return likely[0]


def _copy(main: Path, folder: Path) -> Path:
    for path in main.parent.iterdir():
        if path == main or (path.stem == main.stem and path.suffix.lower() in _SIDECARS):
            check_file(path)
            shutil.copyfile(path, folder / f"city{path.suffix.lower()}")
    return folder / f"city{main.suffix.lower()}"


def _unpack(options: CityFile, folder: Path, account: Account) -> Path:
    """Copy one shapefile or GeoPackage out of the archive, under a name of our own."""
    try:
        with zipfile.ZipFile(options.file) as archive:
            entries = {
                Path(e.filename): e for e in archive.infolist() if "__MACOSX" not in e.filename
            }
            mains = {path.stem: path for path in entries if path.suffix.lower() in _MAGIC}
            if not mains:
                raise InputError("no shapefile or GeoPackage in this archive; unpack it")
            main = mains[_choose(list(mains), options.layer if len(mains) > 1 else None, account)]
            for path, entry in entries.items():
                beside = path.with_suffix("") == main.with_suffix("")
                if path == main or (beside and path.suffix.lower() in _SIDECARS):
                    check_count(entry.file_size, MAX_FILE_BYTES, "unpacked bytes")
                    (folder / f"city{path.suffix.lower()}").write_bytes(archive.read(entry))
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"not a readable archive: {error}") from None
    return folder / f"city{main.suffix.lower()}"
