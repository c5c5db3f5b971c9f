"""MAVLink telemetry logs, and ArduPilot's and PX4's own, as two tables: positions and radio."""

import io
import os
import re
from collections import defaultdict
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from uav_relay.core.account import Account
from uav_relay.core.errors import InputError, require
from uav_relay.core.vectors import Array
from uav_relay.formats.logs.cells import DAY_S
from uav_relay.formats.logs.columns import Columns, Pairs
from uav_relay.formats.logs.table import Table
from uav_relay.formats.logs.times import RECENT_S
from uav_relay.onboard.inputs.radio_status import from_several

_FIX_3D = 3
_RADIO_COLUMNS = ["time_s", "rssi", "remrssi", "noise", "remnoise", "radio_system"]
# A packet follows its time, in microseconds since 1970. Any up to the year 2041 starts so.
_STAMPED_PACKET = re.compile(rb"(?s)\x00[\x00-\x07].{6}[\xfd\xfe]")
# SYSTEM_TIME, GPS_RAW_INT, GLOBAL_POSITION_INT, RADIO_STATUS, ALTITUDE, RADIO and HOME_POSITION.
_IDS = re.escape(bytes([2, 24, 33, 109, 141, 166, 242]))
_WANTED_PACKET = re.compile(rb"(?s)\0(?=[\0-\7].{6}(\xfe.{4}[%b]|\xfd.{6}[%b]\0\0))" % (_IDS, _IDS))
_STAMP_BYTES, _LONGEST_PACKET_BYTES, _GLANCE_BYTES = 8, 280, 4096
_EMPTY_FORMAT = re.compile(rb"(?s)\xa3\x95\x80.\x00[A-Z\0][A-Z\d\0]{3}[A-Za-z\0]{4}")
_GPS_EPOCH_S = 315_964_800  # 6 January 1980
# GPS time was 15 s ahead of UTC from 2009, and gained a second in 2012, 2015 and 2017.
_LEAP_S, _LEAPS_AT_S = 15, (1_341_100_800, 1_435_708_800, 1_483_228_800)


class _Flight(NamedTuple):
    """Each row starts with the log's own time in seconds. Any of these may have no rows."""

    fixes: Array
    """Latitude, longitude and metres above the sea."""
    radio: Array
    """Those of `_RADIO_COLUMNS` that the log has, from the first on."""
    above_home: Array
    home: Array
    """Metres above the sea."""
    utc: Array
    """Seconds since 1970 by the GPS."""


def kind_of(data: bytes) -> str | None:
    if data.startswith(b"ULog\x01\x12\x35"):
        return "PX4 log"
    if data.startswith((b"\xa3\x95", b"FMT, 128,")):
        return "ArduPilot log"
    stamped = _STAMPED_PACKET.findall(data[:_GLANCE_BYTES])
    return "MAVLink log" if len(stamped) > 2 or _STAMPED_PACKET.match(data) else None


def read(kind: str, data: bytes, path: Path, pairs: Pairs, account: Account) -> list[Table]:
    if kind == "MAVLink log":
        flight = _tlog(data, account)
    else:
        flight = _ulog(data) if kind == "PX4 log" else _dataflash(data, path)
    fixes, height = flight.fixes, "rel_alt_m"
    if not len(fixes):
        raise InputError(f"this {kind} has no position with a GPS fix")
    if len(flight.above_home):
        by_time = flight.above_home[flight.above_home[:, 0].argsort(kind="stable")]
        fixes[:, 3] = np.interp(fixes[:, 0], *by_time.T)
    elif len(flight.home):
        fixes[:, 3] -= flight.home[0, 1]
    else:
        height = "alt_msl_m"
    parts = [(["time_s", "lat", "lon", height], fixes)]
    if len(flight.radio):
        parts.append((_RADIO_COLUMNS[: flight.radio.shape[1]], flight.radio))
    account.left_out[f"radio, since this {kind} has no reports of one"] += not len(flight.radio)
    tables = [Table.of(Columns(names, pairs), pd.DataFrame(rows), account) for names, rows in parts]
    t, utc = flight.utc[flight.utc[:, 1] > RECENT_S].T  # less before the receiver knows the date
    for table in tables:
        table.utc_offset_s = float(np.median(utc - t)) if len(t) else None
    return tables


def _pick(records: dict[str, pd.DataFrame], *choices: str) -> Array:
    """Times and fields from the first choice, "RECORD field …", that the log has."""
    for name, *fields in map(str.split, choices):
        if name in records and len(records[name]) and {*fields} <= {*records[name]}:
            return np.array(records[name][["t", *fields]], float)
    return np.empty((0, len(choices[0].split())))


def _tlog(data: bytes, account: Account) -> _Flight:
    """pymavlink's file reader would decode every packet, and set the whole process's dialect."""
    dialect, rows = require("pymavlink.dialects.v20.ardupilotmega", "logs"), defaultdict(list)
    for match in _WANTED_PACKET.finditer(data):
        start = match.start() + _STAMP_BYTES
        try:
            message = dialect.MAVLink(None).parse_char(data[start : start + _LONGEST_PACKET_BYTES])
        except dialect.MAVError:
            message = None
        account.left_out["damaged MAVLink packet"] += message is None
        if message and getattr(message, "fix_type", _FIX_3D) >= _FIX_3D:
            t = int.from_bytes(data[match.start() : start], "big") / 1e6
            sent = {"t": t, "system": message.get_srcSystem(), "seq": message.get_seq()}
            rows[message.get_type()].append(message.to_dict() | sent)
    records = {name: pd.DataFrame(each) for name, each in rows.items()}
    for what, names in [
        ("radio", ["RADIO_STATUS", "RADIO"]),
        (
            "drone",
            ["GLOBAL_POSITION_INT", "GPS_RAW_INT", "ALTITUDE", "HOME_POSITION", "SYSTEM_TIME"],
        ),
    ]:
        frames = {name: records[name] for name in names if name in records}
        for first in list(frames.values())[:1]:
            system = first.system.mode()[0]
            guess = f"system {system} is the {what}, as it sent the most"
            account.guessed[guess] += first.system.nunique() > 1
            records |= {name: frame[frame.system == system] for name, frame in frames.items()}
    if from_several(_pick(records, "RADIO_STATUS seq")[:, 1]):
        raise InputError("several radios send under one system id, so their levels are mixed up")
    status = "rssi remrssi noise remnoise system"
    fixes = _pick(records, "GLOBAL_POSITION_INT lat lon alt", "GPS_RAW_INT lat lon alt")
    up = _pick(records, "GLOBAL_POSITION_INT relative_alt") / (1, 1e3)
    utc = [_pick(records, each) for each in ("SYSTEM_TIME time_unix_usec", "GPS_RAW_INT time_usec")]
    return _Flight(
        fixes / (1, 1e7, 1e7, 1e3),
        _pick(records, f"RADIO_STATUS {status}", f"RADIO {status}"),
        up if len(up) else _pick(records, "ALTITUDE altitude_relative"),
        _pick(records, "HOME_POSITION altitude") / (1, 1e3),
        np.vstack(utc) / (1, 1e6),
    )


def _dataflash(data: bytes, path: Path) -> _Flight:
    readers, rows = require("pymavlink.DFReader", "logs"), defaultdict(list)
    reader = readers.DFReader_text if data.startswith(b"FMT") else readers.DFReader_binary
    if _EMPTY_FORMAT.search(data):
        raise ValueError("a kind of record has no length")  # the reader would never get past it
    # The compiled indexer writes past Python's streams, and may end the process on damage.
    os.environ.setdefault("PYMAVLINK_FAST_INDEX", "0")
    with closing(reader(str(path), zero_time_base=True)) as log:
        while entry := log.recv_match(type=["POS", "GPS", "RAD", "BARO", "ORGN"]):
            row = entry.to_dict()
            # In old logs a GPS record's TimeMS is the week's, and T the time since boot.
            row["t"] = (row.get("TimeUS") or 1000 * row.get("T", row.get("TimeMS", 0))) / 1e6
            if not row.get("I") and row.get("Status", _FIX_3D) >= _FIX_3D:  # the first sensor's
                rows[entry.get_type()].append(row)
    records = {name: pd.DataFrame(each) for name, each in rows.items()}
    t, week, ms = _pick(records, "GPS GWk GMS", "GPS Week TimeMS").T
    gps_s = _GPS_EPOCH_S + 7 * DAY_S * week + ms / 1000
    return _Flight(
        _pick(records, "POS Lat Lng Alt", "GPS Lat Lng Alt"),
        _pick(records, *(f"RAD RSSI RemRSSI {more}" for more in ("Noise RemNoise", "Noise", ""))),
        _pick(records, "POS RelHomeAlt", "POS RelAlt", "GPS RelAlt", "GPS RAlt", "BARO Alt"),
        _pick(records, "ORGN Alt"),
        np.column_stack([t, gps_s - _LEAP_S - np.searchsorted(_LEAPS_AT_S, gps_s)]),
    )


class _Onward(io.BytesIO):
    """pyulog steps back by all that it asked for, and so loops at the end of a damaged log."""

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(size)
        self.seek(max((size or 0) - len(data), 0), io.SEEK_CUR)
        return data


def _ulog(data: bytes) -> _Flight:
    receivers = ["vehicle_gps_position", "sensor_gps"]
    topics = ["radio_status", "vehicle_global_position", "vehicle_local_position", "home_position"]
    records: dict[str, pd.DataFrame] = {}
    for topic in require("pyulog", "logs").ULog(_Onward(data), topics + receivers).data_list:
        frame = pd.DataFrame(topic.data).assign(t=topic.data["timestamp"] / 1e6)
        if "fix_type" in frame:
            frame = frame[frame.fix_type >= _FIX_3D]
        records.setdefault(topic.name, frame)
    fields = "latitude_deg longitude_deg altitude_msl_m"
    fixes = _pick(
        records, "vehicle_global_position lat lon alt", *(f"{k} {fields}" for k in receivers)
    )
    if not len(fixes):  # older receivers' topics are in MAVLink's units
        fixes = _pick(records, *(f"{k} lat lon alt" for k in receivers)) / (1, 1e7, 1e7, 1e3)
    home = _pick(records, "home_position alt")
    above_start = _pick(records, "vehicle_local_position z") * (1, -1)
    return _Flight(
        fixes,
        _pick(records, *(f"radio_status rssi remote_rssi {k}" for k in ("noise remote_noise", ""))),
        above_start[:0] if len(home) else above_start,
        home,
        _pick(records, *(f"{k} time_utc_usec" for k in receivers)) / (1, 1e6),
    )
