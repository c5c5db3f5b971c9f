"""One flight as each autopilot's log. Rows hold seconds, latitude, longitude, height and counts."""

import struct

from pymavlink.dialects.v10 import ardupilotmega as version_1
from pymavlink.dialects.v20 import ardupilotmega as version_2

HOME_M = 310.0
START_UTC_S = 1.7e9  # 14 November 2023, 22:13:20
GPS_WEEK, START_GPS_S = 2288, 252_818  # the same moment, with the 18 leap seconds
RADIOS = {
    "sik": (51, lambda dbm: (round((dbm + 127) * 1.9), 120, 40, 43)),
    "mlrs": (51, lambda dbm: (round((dbm + 120) * 254 / 70), 90, 4, 255)),
    "elrs": (255, lambda dbm: (int(min(dbm + 170, 100) * 2.55), -dbm, 9, 0)),
    "wfb-ng": (3, lambda dbm: (dbm % 256, dbm % 256, 160, 0)),
}
"""Each one's system id, and its rssi, remrssi, noise and remnoise, as its source code has them."""


def _fields(counts):
    """A row has a SiK radio's counts, or all four fields."""
    return counts if isinstance(counts, tuple) else (counts, counts - 3, 40, 43)


def tlog(rows, dialect=version_2, radio=True, gps=False, fused=True, clock_error_s=0, system=51):
    drone, modem = dialect.MAVLink(None, 1, 1), dialect.MAVLink(None, system, 68)
    data = b""
    for t, lat, lon, up, counts in rows:
        place = round(lat * 1e7), round(lon * 1e7), round((HOME_M + up) * 1e3)
        sent = [drone.heartbeat_encode(2, 3, 0, 0, 4)]
        if fused:
            sent.append(drone.global_position_int_encode(0, *place, round(up * 1e3), 0, 0, 0, 0))
        if gps:
            sent.append(drone.system_time_encode(round((START_UTC_S + t) * 1e6), 0))
            sent.append(drone.gps_raw_int_encode(round(t * 1e6), 3, *place, 0, 0, 0, 0, 9))
            sent.append(drone.home_position_encode(0, 0, 310_000, 0, 0, 0, [0] * 4, 0, 0, 0))
        packets = [message.pack(drone) for message in sent]
        status = *_fields(counts)[:2], 99, *_fields(counts)[2:], 0, 0
        packets += [modem.radio_status_encode(*status).pack(modem)] * radio
        stamp = struct.pack(">Q", round((START_UTC_S + clock_error_s + t) * 1e6))
        data += b"".join(stamp + packet for packet in packets)
    return data


def old_tlog(rows):
    return tlog(rows, version_1)


def dataflash(rows, radio=True, gps=False, fused=True):
    def record(kind, layout, *values):
        return b"\xa3\x95" + struct.pack("<B" + layout, kind, *values)

    formats = [
        (128, 89, b"FMT", b"BBnNZ", b"Type,Length,Name,Format,Columns"),
        (1, 27, b"POS", b"QLLff", b"TimeUS,Lat,Lng,Alt,RelHomeAlt"),
        (2, 15, b"RAD", b"QBBBB", b"TimeUS,RSSI,RemRSSI,Noise,RemNoise"),
        (3, 30, b"GPS", b"QBIHLLf", b"TimeUS,Status,GMS,GWk,Lat,Lng,Alt"),
        (4, 15, b"BARO", b"Qf", b"TimeUS,Alt"),
    ]
    data = b"".join(record(128, "BB4s16s64s", *each) for each in formats)
    data += record(3, "QBIHiif", 10**6, 1, 0, 0, 0, 0, 0) * gps  # before the first fix
    for t, lat, lon, up, counts in rows:
        micros, place = round((90 + t) * 1e6), (round(lat * 1e7), round(lon * 1e7), HOME_M + up)
        week_ms = round((START_GPS_S + t) * 1e3)
        data += record(1, "Qiiff", micros, *place, up) * fused
        data += record(2, "QBBBB", micros, *_fields(counts)) * radio
        data += record(3, "QBIHiif", micros, 3, week_ms, GPS_WEEK, *place) * gps
        data += record(4, "Qf", micros, up) * gps
    return data


def ulog(rows, radio=True, gps=False, fused=True, in_degrees=True):
    def message(kind, body):
        return struct.pack("<Hc", len(body), kind) + body

    fix = b"double latitude_deg;double longitude_deg;double altitude_msl_m;"
    fix = fix if in_degrees else b"int32_t lat;int32_t lon;int32_t alt;"
    topics = {
        b"home_position": b"float alt;",
        b"vehicle_global_position": b"double lat;double lon;float alt;",
        b"radio_status": b"uint8_t rssi;uint8_t remote_rssi;uint8_t noise;uint8_t remote_noise;",
        b"vehicle_gps_position": b"uint64_t time_utc_usec;uint8_t fix_type;" + fix,
    }
    data = b"ULog\x01\x12\x35\x01" + bytes(8)
    data += b"".join(message(b"F", k + b":uint64_t timestamp;" + v) for k, v in topics.items())
    data += b"".join(message(b"A", struct.pack("<BH", 0, n) + k) for n, k in enumerate(topics))
    data += message(b"D", struct.pack("<HQf", 0, 1, HOME_M))
    for t, lat, lon, up, counts in rows:
        micros, place = round((90 + t) * 1e6), (lat, lon, HOME_M + up)
        whole = [round(value * scale) for value, scale in zip(place, (1e7, 1e7, 1e3))]
        fix = struct.pack("<ddd", *place) if in_degrees else struct.pack("<iii", *whole)
        utc = round((START_UTC_S + t) * 1e6)
        data += message(b"D", struct.pack("<HQddf", 1, micros, *place)) * fused
        data += message(b"D", struct.pack("<HQBBBB", 2, micros, *_fields(counts))) * radio
        data += message(b"D", struct.pack("<HQQB", 3, micros, utc, 3) + fix) * gps
    return data
