"""Getting at a city file inside a .gz or a .zip, and giving GDAL a folder of its own."""

import gzip
import re
import shutil
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError, suggest
from uav_relay.core.files import MAX_FILE_BYTES, check_file
from uav_relay.formats.cities.imported import check_count

_SIDECARS = (".shx", ".dbf", ".prj", ".cpg", ".gpkg-wal", ".tfw")
_BUILDINGS = re.compile("build|bldg|footprint|b[aâ]timent|geb[aä]e?ude|edifici|pand", re.IGNORECASE)
_CHUNK_BYTES = 1 << 20
_BROKEN = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, RuntimeError, EOFError)


def is_packed(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4).startswith((b"\x1f\x8b", b"PK\3\4", b"PK\5\6"))


def unpack(
    path: Path, folder: Path, layer: str | None, rank: Callable[[Path], int], account: Account
) -> tuple[Path, bool]:
    """The city's file, now in `folder`, and whether `layer` chose it.

    Of an archive's files, those with the highest `rank` above 0 are the choice.
    """
    try:
        with path.open("rb") as file:
            if file.read(2) == b"PK":
                return _unzip(path, folder, layer, rank, account)
        inner = path.with_suffix("") if path.suffix.lower() == ".gz" else path
        with gzip.open(path) as packed:
            _copy(packed, target := _own_name(inner, folder))
        _copy_sidecars(inner, folder)
        return target, False
    except _BROKEN as error:
        raise InputError(f"not a readable archive: {error}") from None


def _unzip(
    path: Path, folder: Path, layer: str | None, rank: Callable[[Path], int], account: Account
) -> tuple[Path, bool]:
    with zipfile.ZipFile(path) as archive:
        entries = {Path(e.filename): e for e in archive.infolist() if "__MACOSX" not in e.filename}
        best = max(map(rank, entries), default=0)
        if not best:
            raise InputError("no shapefile, GeoPackage or other map in this archive; unpack it")
        likely = [name for name in entries if rank(name) == best]
        mains = {name.stem: name for name in likely}
        if len(mains) < len(likely):
            mains = {name.as_posix(): name for name in likely}
        others = (name for name in entries if 0 < rank(name) < best and name.stem not in mains)
        account.left_out.update(f"'{printable(name.name)}' in the archive" for name in others)
        main = mains[choose(list(mains), layer if len(mains) > 1 else None, account)]
        for name, entry in entries.items():
            beside = name.with_suffix("") == main.with_suffix("")
            if name == main or (beside and name.suffix.lower() in _SIDECARS):
                check_count(entry.file_size, MAX_FILE_BYTES, "unpacked bytes")
                with archive.open(entry) as packed:
                    _copy(packed, _own_name(name, folder))
    return _own_name(main, folder), len(mains) > 1


def _copy(source: IO[bytes] | gzip.GzipFile, target: Path) -> None:
    with target.open("wb") as file:
        while chunk := source.read(_CHUNK_BYTES):
            check_count(file.tell() + len(chunk), MAX_FILE_BYTES, "unpacked bytes")
            file.write(chunk)


def _own_name(path: Path, folder: Path) -> Path:
    return folder / f"city{path.suffix.lower()}"


def _copy_sidecars(main: Path, folder: Path) -> None:
    for path in main.parent.iterdir():
        if path.stem == main.stem and path.suffix.lower() in _SIDECARS and path != main:
            check_file(path)
            shutil.copyfile(path, _own_name(path, folder))


def staged(main: Path, folder: Path, suffix: str) -> Path:
    """The file and its sidecars, alone in `folder`.

    GDAL takes characters such as "!" in a path for its own syntax, and opens neighbouring
    files that can point at servers.
    """
    _copy_sidecars(main, folder)
    return Path(shutil.copyfile(main, folder / f"city{suffix}"))


def choose(names: list[str], wanted: str | None, account: Account) -> str:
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
