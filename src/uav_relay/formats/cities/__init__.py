"""City files, each format by its own reader."""

import importlib
import re
import tempfile
from functools import lru_cache
from pathlib import Path
from types import ModuleType

import numpy as np

from uav_relay.core.account import Account
from uav_relay.core.errors import InputError
from uav_relay.core.files import check_file
from uav_relay.core.vectors import Array
from uav_relay.formats.cities import containers, crop, kinds
from uav_relay.formats.cities.imported import Imported
from uav_relay.formats.cities.options import CityFile, Reading
from uav_relay.geometry.geodesy import Origin

__all__ = ["CityFile", "is_city_file", "read_city"]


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
        return _read(Reading(**dict(options), district=district), origin, version)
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
        return suffix in kinds.SUFFIXES
    try:
        with path.open("rb") as file:
            keys = rb'"(features|CityJSON|CityObjects|elements|geometryType)"'
            return bool(re.search(keys, file.read(4096)))
    except OSError:
        return False


@lru_cache(maxsize=8)
def _read(options: Reading, origin: Origin | None, version: object) -> Imported:
    account, path, chose_layer = Account(), options.file, False
    with tempfile.TemporaryDirectory() as folder:
        if path.is_file() and containers.is_packed(path):
            path, chose_layer = containers.unpack(
                path, Path(folder), options.layer, kinds.archive_rank, account
            )
        layer = None if chose_layer else options.layer
        inner = options.model_copy(update={"file": path, "layer": layer})
        try:
            kind, imported = _read_plain(inner, origin, account)
        except InputError as error:
            raise InputError(str(error).replace(str(path), str(options.file))) from None
    used = ["crop", *kind.options.split()]
    if options.terrain and "terrain" in used:
        imported = _module("rasters").add_terrain(imported, options)
    used += ["ground_m"] * (imported.datum_m is not None)
    inner.check_used(used, kind.name)
    return imported


def _read_plain(
    options: Reading, origin: Origin | None, account: Account
) -> tuple[kinds.Kind, Imported]:
    kind = kinds.kind_of(options.file)
    if kind is not kinds.JSON:
        return kind, _module(kind.module).read(options, origin, account)
    text = options.text(account)
    kind = kinds.json_kind(text)
    return kind, _module(kind.module).read_json(text, options, origin, account)


def _module(name: str) -> ModuleType:
    """Readers are imported late, as most runs need only one."""
    return importlib.import_module(f"{__name__}.{name}")
