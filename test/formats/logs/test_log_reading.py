from datetime import datetime, timedelta, timezone

import numpy as np
import pyproj
import pytest

from uav_relay.core.errors import InputError
from uav_relay.formats.logs.layout import Layout
from uav_relay.formats.logs.reader import read_log

T = np.arange(40) * 0.5
POSITION = np.column_stack([980 + 6.5 * T, -5 * T, 40 + T / 2])
READING = np.random.default_rng(0).normal([-70, -90], 2, (40, 2)).round(1)
START = datetime(2024, 5, 31, 23, 59, 50, tzinfo=timezone.utc)
HEADER = "t,x,y,z,rssi_base,rssi_Zoë"
LINES = [",".join(map(str, row)) for row in np.column_stack([T, POSITION, READING]).tolist()]
TEXT = "\n".join([HEADER, *LINES, ""])


@pytest.fixture
def read(tmp_path):
    def parse(text, *columns, encoding="utf-8"):
        text = text if isinstance(text, str) else "\n".join([*text, ""])
        (tmp_path / "log.csv").write_bytes(text.encode(encoding))
        return read_log(tmp_path / "log.csv", Layout(columns))

    return parse


def check(log, reading=READING, position=POSITION):
    assert log.links == ["base", "Zoë"]
    assert log.t == pytest.approx(T, abs=1e-3)
    assert log.position == pytest.approx(position, abs=0.02)
    np.testing.assert_array_equal(log.reading_db, reading)


FORMS = {
    "semicolons": TEXT.replace(",", ";").replace(".", ","),
    "tabs": TEXT.replace(",", "\t"),
    "spaces": TEXT.replace(",", "   "),
    "quoted commas": "\n".join(
        '"' + line.replace(",", '","').replace(".", ",") + '"' for line in [HEADER, *LINES]
    ),
    "title": "sep=,\nFlight 3, by time and height\n\n" + TEXT,
    "commented header": "# made by a logger\n# " + TEXT,
    "units": "\n".join([HEADER, "s,m,m,m,dBm,dBm", *LINES]),
    "empty rows": TEXT.replace("\n", ",\r\n,,,,,,\r\n"),
    "thousands": TEXT.replace(",", ";").replace(".", ",").replace(";10", ";1.0"),
    "typeset minus": TEXT.replace("-", "−"),
    "backwards": "\n".join([HEADER, *LINES[::-1]]),
    "header again": "\n".join([HEADER, *LINES[:9], HEADER, *LINES[9:]]),
    "cut short": TEXT + "20,1110,-100,50,-7",
    "other columns": TEXT.replace("\n", ",250,20,-95\n").replace(
        "250,20,-95", "motor_power,tx_power,noise_dbm", 1
    ),
    "row numbers": "\n".join(f"{k or 'id'},{line}" for k, line in enumerate([HEADER, *LINES])),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(read, form):
    check(read(FORMS[form]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_log_encodings(read, encoding):
    check(read(TEXT, encoding=encoding))


@pytest.mark.parametrize(
    "header",
    [
        "Time (s),East [m],North [m],Altitude (m),base RSSI (dBm),Zoë RSSI (dBm)",
        "%time,field.pose.position.x,field.pose.position.y,field.pose.position.z,base,Zoë",
        "TIMESTAMP,posX,posY,posZ,gain_db_base,gain_db_Zoë",
        "OSD.flyTime [s],x,y,OSD.height [m],rssi_base,rssi_Zoë",
    ],
)
def test_usual_names(read, header):
    check(read([header, *LINES]))


def test_units_and_signs_in_names(read):
    table = np.column_stack([T * 1e3, POSITION * (100, 1, -1 / 0.3048), -READING])
    lines = [",".join(map(str, row)) for row in table.tolist()]
    check(read(["time_ms,east_cm,north,down (ft),path_loss_base,path_loss_Zoë", *lines]))


def test_a_mapping(read):
    text = ["when,a,b,c,base,Zoë", *LINES]
    with pytest.raises(InputError, match=r"no column for x among when, a.*--column x=NAME"):
        read(text)
    check(read(text, "time=when", "x=a", "y=B", "alt=c", "rssi=base", "rssi=Zoë"))
    with pytest.raises(InputError, match="no such column; did you mean 'when'"):
        read(text, "time=whem")


@pytest.mark.parametrize(
    "write",
    [
        datetime.isoformat,
        lambda t: t.isoformat(timespec="milliseconds").replace("+00:00", "Z"),
        lambda t: t.astimezone(timezone(timedelta(hours=t.second % 3 - 1))).isoformat(" "),
        lambda t: t.strftime("%d.%m.%Y %H:%M:%S.%f"),
        lambda t: t.strftime("%m/%d/%Y %I:%M:%S.%f %p"),
        lambda t: t.replace(day=t.day % 31 + 3, month=5).strftime("%d/%m/%y %H:%M:%S.%f"),
        lambda t: t.strftime("%d-%b-%Y %H:%M:%S.%f"),
        lambda t: t.strftime("%H:%M:%S.%f"),
        datetime.timestamp,
        lambda t: int(t.timestamp() * 1e3),
        lambda t: int(t.timestamp() * 1e3) * 10**6,
        lambda t: t.timestamp() / 86_400 + 25_569,
    ],
    ids=range(12),
)
def test_times_across_midnight(read, write):
    times = [write(START + timedelta(seconds=t)) for t in T]
    check(read([HEADER, *(f"{t},{line.partition(',')[2]}" for t, line in zip(times, LINES))]))


def test_date_and_time_apart(read):
    times = [(START + timedelta(seconds=t)).strftime("%Y-%m-%d,%H:%M:%S.%f") for t in T]
    lines = [f"{t},{line.partition(',')[2]}" for t, line in zip(times, LINES)]
    check(read(["Date,Time" + HEADER[1:], *lines]))


@pytest.mark.parametrize("scale", [1, 1e7])
def test_geodetic_rows_for_each_reading(read, scale):
    east, north = (POSITION - POSITION[0]).T[:2]
    start = np.full((2, 40), [[139.7], [35.7]])
    azimuth = np.degrees(np.arctan2(east, north))
    lon, lat, _ = pyproj.Geod(ellps="WGS84").fwd(*start, azimuth, np.hypot(east, north))
    reading = READING.copy()
    reading[5, 1] = reading[6, 0] = np.nan
    lines = [
        f"{T[k]},{lat[k] * scale},{lon[k] * scale},{POSITION[k, 2]},{name},{value},12"
        for k in range(40)
        for name, value in zip(["BASE" if k == 9 else "base", "Zoë"], reading[k])
        if value == value
    ]
    check(read(["time,lat,lon,alt,node,rssi,snr", *lines]), reading, POSITION - (980, 0, 0))
    check(read(["time,lat,lon,alt,who,rssi,snr", *lines]), reading, POSITION - (980, 0, 0))
    with pytest.raises(InputError, match="swapped"):
        read(["time,lon,lat,alt,node,rssi,snr", *lines])


def test_links_heard_in_turn(read):
    lines = [
        f"{t + 0.1 * k},{x},{y},{z},{name},{reading[k]}"
        for t, (x, y, z), reading in zip(T, POSITION, READING)
        for k, name in enumerate(["base", "Zoë"])
    ]
    check(read(["t,x,y,z,link,rssi", *lines]))


def test_empty_cells(read):
    cells, reading = [line.split(",") for line in LINES], READING.copy()
    for row, mark in enumerate(["", "n/a", "NaN", "-999", "0", "oops"], 3):
        cells[row][5], reading[row, 1] = mark, np.nan
    cells[20][1:4] = cells[21][1:4] = ["", "", ""]
    log = read([HEADER, *map(",".join, cells)])
    check(log, reading)
    assert all(word in str(log.account.warnings()) for word in ("'oops'", "2 × position", "-999"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no header"),
        ("\n".join(LINES), "no header"),
        (HEADER, "no rows"),
        (TEXT.replace(".", ","), "line 2: 12 cells under 6 names; decimal commas"),
        (TEXT.replace("\n1.0,", '\n"1.0,'), "line 4: a quotation mark"),
        ("t,x,y,z,speed\n0,1,2,3,4\n", "no column for the signal strength among speed"),
        ("t,x,y,z,rssi\nsoon,1,2,3,-70\n", "'t' gives no time: it holds 'soon'"),
        ("t,x,y,z,rssi\n0,1,2,-30,-70\n", "give --column north=x --column east=y --column down=z"),
        ("t,x,y,z,rssi,rssi\n0,1,2,3,-70,-70\n", "two columns are named 'rssi'"),
        (
            "t,x,y,z," + ",".join(f"rssi{k}" for k in range(300)) + "\n" + "1," * 303 + "1",
            "300 links",
        ),
        ("a," * 5000, "over the limit of 2,000 columns"),
        ("\n" * 5_001_000, "over the limit of 5,000,000 rows"),
    ],
    ids=range(12),
)
def test_bad_logs(read, text, cause):
    with pytest.raises(InputError, match=f"log.csv: .*{cause}"):
        read(text)
