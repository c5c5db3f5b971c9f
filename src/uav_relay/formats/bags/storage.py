"""Raw messages out of MCAP and sqlite3 files, as far as each file goes.

rosbags refuses a file that a crash has cut short, and that is the flight which matters most.
"""

import io
import re
import sqlite3
import struct
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import IO, Any

import zstandard
from mcap.records import Channel, Chunk, Footer, Message
from mcap.stream_reader import StreamReader, breakup_chunk

from uav_relay.core.errors import InputError
from uav_relay.core.files import check_file

Raw = tuple[str, int, bytes]
"""Topic, log time in nanoseconds, and CDR."""
MAX_BAG_BYTES = 50_000_000_000
_MAX_RECORD_BYTES = 256_000_000
_MCAP_MAGIC, _SQLITE_MAGIC, _ZSTD_MAGIC = b"\x89MCAP", b"SQLite format 3", b"\x28\xb5\x2f\xfd"


def read_raw(path: Path, wanted: Callable[[str], bool], warnings: list[str]) -> Iterator[Raw]:
    """`path` is a bag's folder, its metadata.yaml, or one storage file."""
    folder = path.parent if path.name == "metadata.yaml" else path
    files = [path]
    if folder.is_dir():
        files = [p for p in folder.iterdir() if p.suffix in (".mcap", ".db3", ".zstd")]
        files.sort(key=lambda p: [int(number) for number in re.findall(r"\d+", p.name)])
        if not files:
            raise InputError(f"{folder}: no .mcap or .db3 file in this folder")
    for file in files:
        check_file(file, MAX_BAG_BYTES)
        with file.open("rb") as stream:
            magic = stream.read(16)
        if magic.startswith(_ZSTD_MAGIC):
            raise InputError(f"{file}: compressed as a whole; unpack it with 'zstd -d --rm' first")
        if not magic.startswith((_MCAP_MAGIC, _SQLITE_MAGIC)) and (magic or len(files) == 1):
            raise InputError(f"{file}: neither MCAP nor sqlite3")
        count = 0
        try:
            for topic, time, data in (_mcap if magic.startswith(_MCAP_MAGIC) else _sqlite)(file):
                count += 1
                if wanted(topic):
                    yield topic, time, _unpack(data) if data.startswith(_ZSTD_MAGIC) else data
        except Exception:  # the parsers raise all sorts on damaged bytes
            warnings.append(f"{file} is cut off or damaged; using its first {count:,} messages")


def _unpack(data: bytes) -> bytes:
    return zstandard.ZstdDecompressor().stream_reader(data).read(_MAX_RECORD_BYTES)


def _sqlite(file: Path) -> Iterator[Raw]:
    with closing(sqlite3.connect(f"{file.resolve().as_uri()}?mode=ro", uri=True)) as database:
        database.execute("PRAGMA writable_schema = ON")  # lets a short file be read at all
        topics = dict(database.execute("SELECT id, name FROM topics"))
        for topic, time, data in database.execute("SELECT topic_id, timestamp, data FROM messages"):
            yield topics[topic], time, data


def _mcap(file: Path) -> Iterator[Raw]:
    topics = {}
    with file.open("rb") as stream:
        for record in _records(stream):
            if isinstance(record, Channel):
                topics[record.id] = record.topic
            elif isinstance(record, Message):
                yield topics[record.channel_id], record.log_time, record.data


def _records(stream: IO[bytes]) -> Iterator[Any]:
    size, whole = stream.seek(0, io.SEEK_END), stream.seek(0)
    try:
        for record in _reader(stream, emit_chunks=True):
            if isinstance(record, Chunk) and record.uncompressed_size > _MAX_RECORD_BYTES:
                raise ValueError("an absurd chunk")
            yield from breakup_chunk(record) if isinstance(record, Chunk) else [record]
            whole = stream.tell()
            if isinstance(record, Footer):
                return
    except Exception:
        # rosbag2's chunks hold minutes of this data, so look inside the one that was cut.
        stream.seek(whole)
        rest = stream.read(min(size - whole, _MAX_RECORD_BYTES))
        if rest[:1] == b"\x06" and len(rest) > 53:
            (length,) = struct.unpack_from("<I", rest, 37)
            inside = rest[49 + length :]
            with suppress(Exception):
                inside = _unpack(inside) if rest[41 : 41 + length] == b"zstd" else inside
                yield from _reader(io.BytesIO(inside), skip_magic=True)
        raise


def _reader(stream: IO[bytes], **options: bool) -> Iterator[Any]:
    strict: Any = _Strict(stream)
    return StreamReader(strict, record_size_limit=_MAX_RECORD_BYTES, **options).records


class _Strict(io.BufferedIOBase):
    """Makes a short read an error; the parser would otherwise hand over half a message."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream

    def read(self, size: int | None = -1) -> bytes:
        data = self._stream.read(size or 0)
        if len(data) < (size or 0):
            raise EOFError
        return data
