"""Getting at a city file inside a .gz or a .zip, and giving GDAL a folder of its own.

GDAL opens archives too, but a plain installation lacks it, and it sets no limit on their size.
"""

import gzip
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError, suggest
from uav_relay.core.files import check_file
from uav_relay.formats.cities.kinds import archive_rank, start_of
from uav_relay.formats.cities.limits import check_count
from uav_relay.formats.cities.reading import Reading

_SIDECARS = (".shx", ".dbf", ".prj", ".cpg", ".gpkg-wal", ".tfw")
_BUILDINGS = re.compile("build|bldg|footprint|b[aâ]timent|geb[aä]e?ude|edifici|pand", re.IGNORECASE)
_CHUNK_BYTES = 1 << 20
_GZIP, _ZIP = b"\x1f\x8b", (b"PK\3\4", b"PK\5\6")
_BROKEN = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, RuntimeError, EOFError)


@contextmanager
def unpacked(reading: Reading) -> Iterator[Reading]:
    """The reading of the file in an archive, or the same one if its file is not packed."""
    start = start_of(reading.file) if reading.file.is_file() else b""
    with tempfile.TemporaryDirectory() as folder:
        inner = reading
        try:
            if start.startswith(_ZIP):
                inner = _unzip(reading, Path(folder))
            elif start.startswith(_GZIP):
                inner = reading.but(file=_gunzip(reading.file, Path(folder)))
        except _BROKEN as error:
            raise InputError(f"not a readable archive: {error}") from None
        try:
            yield inner
        except InputError as error:
            raise InputError(str(error).replace(str(inner.file), str(reading.file))) from None


@contextmanager
def staged(main: Path, suffix: str) -> Iterator[Path]:
    """A copy of the file and its sidecars, alone in a folder.

    GDAL takes characters such as "!" in a path for its own syntax, and opens neighbouring
    files that can point at servers.
    """
    with tempfile.TemporaryDirectory() as folder:
        _copy_sidecars(main, Path(folder))
        yield Path(shutil.copyfile(main, Path(folder, f"city{suffix}")))


def _gunzip(path: Path, folder: Path) -> Path:
    inner = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    _copy_sidecars(inner, folder)
    with gzip.open(path) as packed, (target := _own_name(inner, folder)).open("wb") as file:
        while chunk := packed.read(_CHUNK_BYTES):
            check_count(file.tell() + len(chunk), "unpacked bytes")
            file.write(chunk)
    return target


def _unzip(reading: Reading, folder: Path) -> Reading:
    with zipfile.ZipFile(reading.file) as archive:
        entries = {Path(e.filename): e for e in archive.infolist() if "__MACOSX" not in e.filename}
        ranks = {name: rank for name in entries if (rank := archive_rank(name))}
        if not ranks:
            raise InputError("no shapefile, GeoPackage or other map in this archive; unpack it")
        best = max(ranks.values())
        likely = [name for name in ranks if ranks[name] == best]
        mains = {name.stem: name for name in likely}
        if len(mains) < len(likely):
            mains = {name.as_posix(): name for name in likely}
        for name in ranks:
            is_other = ranks[name] < best and name.stem not in mains
            reading.account.left_out[f"'{printable(name.name)}' in the archive"] += is_other
        # The layer names a file if there are several, and else a layer within the one.
        of_archive, of_file = (reading.layer, None) if len(mains) > 1 else (None, reading.layer)
        main = mains[choose(list(mains), of_archive, reading.account)]
        for name, entry in entries.items():
            if name == main or _is_sidecar(name, main):
                check_count(entry.file_size, "unpacked bytes")  # zipfile reads no more than that
                with archive.open(entry) as packed, _own_name(name, folder).open("wb") as file:
                    shutil.copyfileobj(packed, file)
    return reading.but(file=_own_name(main, folder), layer=of_file)


def _own_name(path: Path, folder: Path) -> Path:
    return folder / f"city{path.suffix.lower()}"


def _is_sidecar(path: Path, main: Path) -> bool:
    return path.suffix.lower() in _SIDECARS and path.with_suffix(main.suffix) == main != path


def _copy_sidecars(main: Path, folder: Path) -> None:
    for path in main.parent.iterdir():
        if _is_sidecar(path, main):
            check_file(path)
            shutil.copyfile(path, _own_name(path, folder))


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
