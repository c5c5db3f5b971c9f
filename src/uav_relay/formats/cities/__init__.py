"""City files. `kinds` tells the format, and its reader turns a `Reading` into an `Imported`."""

import re
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from uav_relay.core.errors import InputError
from uav_relay.core.files import check_file
from uav_relay.core.settings import validate
from uav_relay.core.vectors import Array
from uav_relay.formats.cities import archives, crop, kinds
from uav_relay.formats.cities.imported import Imported
from uav_relay.formats.cities.options import CityFile
from uav_relay.formats.cities.reading import Reading
from uav_relay.geometry.geodesy import Origin

__all__ = ["CityFile", "is_city_file", "read_city", "read_entry"]


def read_city(options: CityFile, origin: Origin | None, nodes: Array | None = None) -> Imported:
    """The city in the frame of `origin`, or about its own centre. Cached until a file changes.

    A crop's radius counts from the (n, 2) `nodes`, or else from the origin.
    """
    path, district = options.file, None
    try:
        if not path.is_dir():
            check_file(path)
        if options.terrain:
            check_file(options.terrain)
        if options.crop:
            around = np.empty((0, 2)) if nodes is None else nodes
            district, origin = crop.district(options.crop, origin, around)
        files = [file.stat() for file in (path, options.terrain) if file]
        version = tuple((status.st_mtime_ns, status.st_size) for status in files)
        return _read(options, origin, district, version)
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
    except RecursionError:
        raise InputError(f"{path}: nested too deeply") from None
    except OSError as error:
        raise InputError(f"{error.filename or path}: {error.strerror}") from None


def read_entry(entry: Any, folder: Path, origin: Origin | None, nodes: Array | None) -> Imported:
    """The city that a file in `folder` names, by itself or in a block with options."""
    options = validate(CityFile, entry if isinstance(entry, dict) else {"file": entry}, "city")
    return read_city(options.relative_to(folder), origin, nodes)


def is_city_file(path: Path) -> bool:
    """By its name, or by its start if it is JSON, which a scenario may be too."""
    suffix = path.suffix.lower()
    if suffix != ".json":
        return suffix in kinds.SUFFIXES
    try:
        keys = rb'"(features|CityJSON|CityObjects|elements|geometryType)"'
        return bool(re.search(keys, kinds.start_of(path)))
    except OSError:
        return False


@lru_cache(maxsize=8)
def _read(options: CityFile, origin: Origin | None, district: object, version: object) -> Imported:
    whole = Reading(**dict(options), origin=origin, district=district)
    # With a terrain file, `ground_m` is a height in that one.
    buildings = whole.but(ground_m=None) if options.terrain else whole
    with archives.unpacked(buildings) as reading:
        kind = kinds.kind_of(reading)
        imported = kind.reader()(reading)
    if options.terrain:
        from uav_relay.formats.cities.terrain import add_terrain

        imported = add_terrain(imported, whole)
    reading.check_used(
        kind.options.split() + ["ground_m"] * (imported.datum_m is not None), kind.name
    )
    return imported
