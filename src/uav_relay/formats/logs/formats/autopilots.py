"""MAVLink telemetry logs, and ArduPilot's and PX4's own, as two tables: positions and radio."""

import io
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, redirect_stderr, redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError, require

_FIX_3D = 3
# A packet follows its time, in microseconds since 1970. Any up to the year 2041 starts so.
_STAMPED_PACKET = re.compile(rb"\x00[\x00-\x07].{6}[\xfd\xfe]", re.DOTALL)
_GPS_RAW_INT, _GLOBAL_POSITION_INT, _RADIO_STATUS, _RADIO = 24, 33, 109, 166
_EMPTY_FORMAT = re.compile(rb"\xa3\x95\x80.\x00[A-Z\0][A-Z\d\0]{3}[A-Za-z\0]{4}", re.DOTALL)
_GLANCE_BYTES = 4096

Rows = list[tuple[float, ...]]


@dataclass
class Records:
    """Rows start with a time in seconds."""

    radio_name: str
    radio: Rows = field(default_factory=list)
    """Then the local and the remote strength."""
    fused: Rows = field(default_factory=list)
    """Then latitude, longitude and the height above home."""
    raw: Rows = field(default_factory=list)
    """The same with the height above the sea, for a log that has no better."""


def read(data: bytes, path: Path, account: Account) -> list[str]:
    """Nothing if it is none of these logs."""
    kind, parse = _kind(data)
    if parse is None:
        return []
    try:
        # The libraries print a line for every damaged record.
        with redirect_stdout(io.StringIO()) as noise, redirect_stderr(noise):
            records = parse(data, path, account)
    except InputError:
        raise
    except Exception as error:  # a damaged log fails anywhere in them
        raise InputError(f"not a readable {kind}: {printable(error)}") from None
    account.left_out[f"damaged part of the {kind}"] += noise.getvalue().count("\n")
    if not (records.fused or records.raw):
        raise InputError(f"this {kind} has no position with a GPS fix")
    height = "rel_alt_m" if records.fused else "alt_msl_m"
    tables = [_csv(f"time_s,lat,lon,{height}", records.fused or records.raw)]
    if records.radio:
        return [*tables, _csv("time_s,rssi,remrssi", records.radio)]
    account.left_out[f"radio, since this {kind} has no {records.radio_name}"] += 1
    return tables


def _kind(data: bytes) -> tuple[str, Callable[[bytes, Path, Account], Records] | None]:
    if data.startswith(b"ULog\x01\x12\x35"):
        return "PX4 log", _ulog
    if data.startswith((b"\xa3\x95", b"FMT, 128,")):
        return "ArduPilot log", _dataflash
    stamped = _STAMPED_PACKET.findall(data[:_GLANCE_BYTES])
    return "MAVLink log", _tlog if len(stamped) > 2 or _STAMPED_PACKET.match(data) else None


def _csv(header: str, rows: Rows) -> str:
    return "\n".join([header, *(",".join(map(repr, row)) for row in rows), ""])


def _tlog(data: bytes, _: Path, account: Account) -> Records:
    senders: dict[tuple[int, int], Rows] = {}
    for t, message in _messages(data, account):
        kind = message.get_msgId()
        if kind in (_RADIO_STATUS, _RADIO):
            row: tuple[float, ...] = (t, message.rssi, message.remrssi)
        else:
            height_mm = message.alt if kind == _GPS_RAW_INT else message.relative_alt
            row = (t, message.lat / 1e7, message.lon / 1e7, height_mm / 1000)
        if kind != _GPS_RAW_INT or message.fix_type >= _FIX_3D:
            senders.setdefault((kind, message.get_srcSystem()), []).append(row)

    def busiest(kind: int, what: str) -> Rows:
        counts = Counter({system: len(rows) for (k, system), rows in senders.items() if k == kind})
        for system, _ in counts.most_common(1):
            if len(counts) > 1:
                account.guessed[f"system {system} is the {what}, as it sent the most"] += 1
            return senders[kind, system]
        return []

    radio = busiest(_RADIO_STATUS, "radio") or busiest(_RADIO, "radio")
    fused = busiest(_GLOBAL_POSITION_INT, "drone")
    return Records("RADIO_STATUS", radio, fused, [] if fused else busiest(_GPS_RAW_INT, "drone"))


def _messages(data: bytes, account: Account) -> Iterator[tuple[float, Any]]:
    """Only the few kinds that are needed are decoded, which is most of the time saved."""
    dialect = require("pymavlink.dialects.v20.ardupilotmega", "logs")
    decoder, at = dialect.MAVLink(None), 0
    while (match := _STAMPED_PACKET.search(data, at)) and match.end() + 9 <= len(data):
        start = match.end() - 1
        if data[start] == dialect.PROTOCOL_MARKER_V1:
            kind, size = data[start + 5], data[start + 1] + 8
        else:
            kind = int.from_bytes(data[start + 7 : start + 10], "little")
            size = (
                data[start + 1] + 12 + dialect.MAVLINK_SIGNATURE_BLOCK_LEN * (data[start + 2] & 1)
            )
        whole = start + size >= len(data) or _STAMPED_PACKET.match(data, start + size)
        at = start + size if whole else match.start() + 1
        if kind in (_GPS_RAW_INT, _GLOBAL_POSITION_INT, _RADIO_STATUS, _RADIO):
            try:
                message = decoder.decode(bytearray(data[start : start + size]))
            except dialect.MAVError:
                account.left_out["damaged MAVLink packet"] += 1
            else:
                yield int.from_bytes(data[start - 8 : start], "big") / 1e6, message


def _dataflash(data: bytes, path: Path, _: Account) -> Records:
    readers, records = require("pymavlink.DFReader", "logs"), Records("RAD records")
    kind = readers.DFReader_text if data.startswith(b"FMT") else readers.DFReader_binary
    if _EMPTY_FORMAT.search(data):
        raise ValueError("a kind of record has no length")  # the reader would never get past it
    # The compiled indexer writes past Python's streams, and may end the process on damage.
    os.environ.setdefault("PYMAVLINK_FAST_INDEX", "0")
    with closing(kind(str(path), zero_time_base=True)) as log:
        while entry := log.recv_match(type=["POS", "GPS", "RAD"]):
            values, name = entry.to_dict(), entry.get_type()
            # In old logs a GPS record's TimeMS is the week's, and T the time since boot.
            t = (values.get("TimeUS") or 1000 * values.get("T", values.get("TimeMS", 0))) / 1e6
            up = values.get("RelHomeAlt", values.get("RelAlt"))
            if name == "RAD":
                records.radio.append((t, entry.RSSI, entry.RemRSSI))
            elif name == "POS" and up is not None:
                records.fused.append((t, entry.Lat, entry.Lng, up))
            elif name == "GPS" and entry.Status >= _FIX_3D and not values.get("I"):
                records.raw.append((t, entry.Lat, entry.Lng, entry.Alt))
    return records


class _Onward(io.BytesIO):
    """pyulog steps back by all that it asked for, and so loops at the end of a damaged log."""

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(size)
        self.seek(max((size or 0) - len(data), 0), io.SEEK_CUR)
        return data


def _ulog(data: bytes, _: Path, __: Account) -> Records:
    topics = ["radio_status", "vehicle_global_position", "home_position"]
    log = require("pyulog", "logs").ULog(_Onward(data), topics)
    found = {each.name: each.data for each in reversed(log.data_list)}
    radio, position, home = (found.get(topic) for topic in topics)
    records = Records("radio_status")

    def rows(topic: Any, *columns: Any) -> Rows:
        return list(map(tuple, np.column_stack([topic["timestamp"] / 1e6, *columns]).tolist()))

    if radio:
        records.radio = rows(radio, radio["rssi"], radio["remote_rssi"])
    if position:
        up = position["alt"] - (home["alt"][0] if home else 0)
        (records.fused if home else records.raw).extend(
            rows(position, position["lat"], position["lon"], up)
        )
    return records
