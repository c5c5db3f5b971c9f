"""One flight, as autopilots, handsets, phones and spreadsheets save it."""

from datetime import datetime, timedelta
from functools import partial

import numpy as np
import pytest

openpyxl = pytest.importorskip("openpyxl", reason="needs the logs extra")

from support import autopilot_logs
from support.flight_table import CLOCK, COUNTS, DBM, LAT, LON, PLACE, TRACK, UP, T, check, text

from uav_relay.core.errors import InputError

ROWS = list(zip(*(column.tolist() for column in (T, LAT, LON, UP, COUNTS))))
WRITERS = [getattr(autopilot_logs, name) for name in ("tlog", "old_tlog", "dataflash", "ulog")]


@pytest.mark.parametrize("write", WRITERS)
def test_autopilots_logs(read, write):
    check(read(write(ROWS)), COUNTS / 1.9 - 127, "SiK's counts")


@pytest.mark.parametrize("write", WRITERS)
def test_a_log_that_lost_power_keeps_its_beginning(read, write):
    data = write(ROWS)
    log = read(data[: len(data) * 3 // 4])
    assert 40 < len(log.t) < 46
    assert log.reading_db[:, 0] == pytest.approx(COUNTS[: len(log.t)] / 1.9 - 127)


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize("seed", range(8))
def test_a_damaged_log_is_read_or_refused(read, write, seed):
    data, rng = np.frombuffer(write(ROWS), np.uint8).copy(), np.random.default_rng(seed)
    data[rng.integers(8, len(data), 12)] = rng.integers(0, 256, 12)
    try:
        log = read(data.tobytes())
    except InputError as error:
        log = str(error)
    assert "log: " in log if isinstance(log, str) else np.isfinite(log.position).all()


def test_a_record_without_a_length_is_refused(read):
    with pytest.raises(InputError, match="not a readable ArduPilot log: a kind of record"):
        read(autopilot_logs.dataflash(ROWS).replace(b"\x1bPOS", b"\0POS"))


def test_an_autopilots_log_without_a_radio_takes_a_second_file(read):
    flight = autopilot_logs.tlog(ROWS, radio=False)
    with pytest.raises(InputError, match=r"no column for the signal strength.*second file"):
        read(flight)
    check(read(flight, text({"time": 1.7e9 + T, "rssi": DBM})))


WITH_GPS = [
    partial(autopilot_logs.tlog, gps=True, clock_error_s=40),
    partial(autopilot_logs.dataflash, gps=True),
    partial(autopilot_logs.ulog, gps=True),
    partial(autopilot_logs.ulog, gps=True, in_degrees=False),
]
UTC = [datetime(2023, 11, 14, 22, 13, 20) + timedelta(seconds=t) for t in T]


@pytest.mark.parametrize("write", WITH_GPS)
@pytest.mark.parametrize(
    "times",
    [
        [f"{t.isoformat()}Z" for t in UTC],
        [f"{t + timedelta(hours=2)}+02:00" for t in UTC],
        [t.time() for t in UTC],
        (autopilot_logs.START_UTC_S + T) * 1000,
    ],
)
def test_an_autopilots_log_joins_a_radios_by_gps_time(read, write, times):
    log = read(write(ROWS, radio=False), text({"time": times[20:], "rssi": DBM[20:]}))
    assert log.position == pytest.approx(TRACK[20:], abs=0.05)
    assert log.reading_db[:, 0].tolist() == DBM[20:].tolist()


def test_a_radio_on_local_time_or_on_the_autopilots_own(read):
    flight = autopilot_logs.dataflash(ROWS, radio=False, gps=True)
    local = text({"time": [t + timedelta(hours=2) for t in UTC], "rssi": DBM})
    with pytest.raises(InputError, match="time zones differ, give --time-offset=-7200,"):
        read(flight, local)
    check(read(flight, local, time_offset_s=-7200))
    check(read(flight, text({"time_s": 90 + T, "rssi": DBM})))


@pytest.mark.parametrize("write", WITH_GPS)
def test_the_receivers_fixes_serve_where_there_are_no_others(read, write):
    log = read(write(ROWS, fused=False))
    check(log, COUNTS / 1.9 - 127)
    assert log.ground_m == 0


def test_one_file_has_one_clock(read):
    data = autopilot_logs.tlog(ROWS[:45], fused=False) + autopilot_logs.tlog(ROWS[45:])
    log = read(data)
    assert log.reading_db[:, 0] == pytest.approx(COUNTS[45:] / 1.9 - 127)
    assert "--time-offset" not in str(log.account.lines())
    with pytest.raises(InputError, match="--time-offset is for two files"):
        read(data, time_offset_s=45)


def test_sik_counts_in_a_table(read):
    remote = np.where(T == 9, 0, COUNTS + 2)
    log = read(text({"t": T} | PLACE | {"rssi": COUNTS, "remrssi": remote, "noise": 0 * T + 40}))
    check(log, np.where(T == 9, np.nan, COUNTS / 1.9 - 127), "while the link was lost")


@pytest.mark.parametrize("sign", [1, -1])
def test_a_handsets_log(read, sign):
    second, power_mw = T % 7 > 3, np.where(T < 30, 25, 250)
    heard = DBM + 10 * (T >= 30)
    table = {
        "Date": [t.date() for t in CLOCK],
        "Time": [f"{t.time()}.000" for t in CLOCK],
        "1RSS(dB)": sign * (heard - 9 * second),
        "2RSS(dB)": sign * (heard - 9 * ~second),
        "RQly(%)": 0 * T + 100,
        "ANT": 1 * second,
        "TPWR(mW)": power_mw,
        "TRSS(dB)": DBM + 1,
        "RxBt(V)": 16.8 - T / 99,
        "GPS": [f"{lat} {lon}" for lat, lon in zip(LAT, LON)],
        "GAlt(ft)": UP / 0.3048,
    } | dict.fromkeys(["Rud", "Ele", "Thr", "Ail"], 9 * T - 300)
    log = read(text(table))
    check(log, said="one path")
    assert log.links == ["control"]


def test_each_of_a_phones_cells_is_a_link_whatever_its_rank(read):
    levels = np.column_stack([DBM, -85 - T / 6, -95 + T / 6]).round()
    table = {"Timestamp": [f"{t:%Y.%m.%d_%H.%M.%S}" for t in CLOCK], "Longitude": LON}
    table |= {"Latitude": LAT, "Altitude": UP, "NetworkTech": ["4G"] * len(T)}
    ranks = np.argsort(-levels, axis=1).T
    for rank, (cell, level) in zip(
        ranks, [("PSC", "Level"), *[(f"NCell{k}", f"NRxLev{k}") for k in (1, 2)]]
    ):
        table |= {cell: np.array([7, 301, 52])[rank], level: levels[T.astype(int), rank]}
    log = read(text(table, "\t"))
    assert log.links == ["cell_7", "cell_52", "cell_301"]
    check(log, levels[:, [0, 2, 1]])


def test_a_wardrivers_log(read):
    head = "WigleWifi-1.4,appRelease=2.70,model=X\nMAC,SSID,AuthMode,FirstSeen,Channel,RSSI,"
    head += "CurrentLatitude,CurrentLongitude,AltitudeMeters,AccuracyMeters,Type\n"
    lines = [
        f"02:00:00:00:00:0{k},same,[ESS],{t},6,{dbm - 9 * k},{lat},{lon},{up},4,WIFI\n"
        for t, dbm, lat, lon, up in zip(CLOCK, DBM, LAT, LON, UP)
        for k in (0, 1)
    ]
    log = read(head + "".join(lines))
    assert log.links == ["02:00:00:00:00:00", "02:00:00:00:00:01"]
    check(log, np.column_stack([DBM, DBM - 9]))


def test_a_workbook(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes", "windy"])
    sheet = book.create_sheet("flight")
    for row in [["Time", *PLACE, "Signal (dBm)"], *zip(CLOCK, *PLACE.values(), DBM)]:
        sheet.append(row)
    sheet["G9"] = "gust"
    book.save(tmp_path / "book.xlsx")
    data = (tmp_path / "book.xlsx").read_bytes()
    check(read(data), said="sheet 'flight'")
    with pytest.raises(InputError, match="did you mean 'flight'"):
        read(data, sheet="fligt")
    with pytest.raises(InputError, match=r"not a readable .xlsx"):
        read(data[:900])


@pytest.mark.parametrize("as_text", [T % 5 == 0, T % 5 > 0])
def test_times_that_a_spreadsheet_read_only_in_part(read, as_text):
    days = (9.5 * 3600 + T) / 86_400
    times = [f" {t.time()}.0" if flag else day for t, day, flag in zip(CLOCK, days, as_text)]
    check(read(text({"Time": times} | PLACE | {"RSRP": DBM})))


def test_no_time(read):
    check(read(text(PLACE | {"rssi": DBM})), said="rows are in order")


def test_no_height(read):
    table = text({"t": T, "lat": LAT, "lon": LON, "rssi": DBM})
    with pytest.raises(InputError, match=r"no column for the height.*--height"):
        read(table)
    check(read(table, height_m=35), track=TRACK * (1, 1, 0) + (0, 0, 35))


def test_no_header(read):
    table = text({"t": T} | PLACE | {"rssi": DBM}, " ", header=False)
    check(read(table), said="--column time=1 --column lat=2 --column lon=3 --column z=4")
    check(read("sep=,\nPilot:,Kim\nSite:,field\n" + table.replace(" ", ",")))
    local = text(dict(enumerate([DBM, *TRACK.T, T])), header=False)
    with pytest.raises(InputError, match=r"no header.*--column x=2"):
        read(local)
    check(read(local, columns=["rssi=1", "x=2", "y=3", "z=4", "time=5"]))


def test_two_files_at_different_rates(read):
    fine = np.arange(0, 59.1, 0.2)
    gps = text({"t": 500 + fine} | {k: np.interp(fine, T, v) for k, v in PLACE.items()})
    radio = text({"t": 500 + T, "rssi": DBM})
    check(read(gps, radio))
    check(read(radio, gps))
    early = text({"t": T, "rssi": DBM})
    with pytest.raises(InputError, match=r"second: .*500 s before.*--time-offset=500"):
        read(gps, early)
    check(read(gps, early, time_offset_s=500))


@pytest.mark.parametrize(
    ("name", "code_page"),
    [
        ("Базовая станция", "cp1251"),
        ("地面基站一号", "gbk"),
        ("きちきょく", "cp932"),
        ("Süßöl", "cp1252"),
    ],
)
def test_code_pages(read, name, code_page):
    data = text({"t": T} | PLACE | {"link": [name] * len(T), "rssi": DBM}).encode(code_page)
    log = read(data)
    check(log, said="(--encoding)")
    assert log.links == read(data, encoding=code_page).links == [name]


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"RxBt(V)": 16 - T / 99}, "no column for the signal"),
        ({"pitch": -20 - T, "temp_c": -15 - T / 9}, "no column for the signal"),
        ({"RSSI(%)": 99 - T}, "no column for the signal"),
        ({"Aircraft GPS Signal Value": 4 + T % 2}, "none is in decibels"),
        ({"gpslevel": 4 + T % 2, "RC.downlinkSignal": 99 - T}, "none is in decibels"),
        ({"uplinkSignalQuality": 99 - T, "Battery Level": 90 - T}, "none is in decibels"),
        ({"signal": 3 + T % 3, "rx snr": -11 - T / 9, "LQ": 99 - T}, "none is in decibels"),
        ({"rc_elevator": -20 - T, "Aircraft Vel - X (mph)": -20 - T}, "none is in decibels"),
        ({"rssi": 3 + T % 3}, "bars and percentages cannot be used"),
        ({"rssi": COUNTS}, "too high for dBm.*--signal-unit"),
    ],
)
def test_what_is_no_signal_is_not_taken_for_one(read, columns, cause):
    with pytest.raises(InputError, match=cause):
        read(text({"t": T} | PLACE | columns))


def test_a_unit_can_be_given(read):
    check(read(text({"t": T} | PLACE | {"rssi": -DBM}), signal_unit="minus-dbm"))
    check(read(text({"t": T} | PLACE | {"rssi": COUNTS}), signal_unit="sik"), COUNTS / 1.9 - 127)


def test_links_whose_names_end_like_units(read):
    log = read(text({"t": T} | PLACE | {"user_a": DBM, "node_w": DBM - 5, "RNse(dB)": DBM - 30}))
    assert log.links == ["user_a", "node_w"]


def test_a_remote_strength_does_not_hide_other_links(read):
    twins = {"rssi": DBM, "remrssi": DBM - 1}
    named = read(text({"t": T, "node": ["base", "alice"] * 30} | PLACE | twins))
    assert named.links == ["base", "alice"]
    assert "alice" in read(text({"t": T} | PLACE | twins | {"rssi_alice": DBM - 9})).links


def test_a_handset_that_does_not_name_its_antenna(read):
    table = {"t": T} | PLACE | {"1RSS(dB)": np.where(T < 9, 0, 30 - DBM), "2RSS(dB)": -DBM}
    check(read(text(table)), said="stronger antenna")


def test_a_handover_between_masts_with_like_cell_numbers(read):
    table = {"t": T, "Node": np.where(T < 40, 5120, 7777), "CellID": [1] * 60, "PSC": ["-"] * 60}
    log = read(text(table | PLACE | {"NetworkTech": ["4G"] * 60, "Level": DBM}))
    assert log.links == ["cell_5120_1", "cell_7777_1"]


def test_a_neighbour_that_becomes_the_serving_cell(read):
    first = T < 40
    table = {"t": T, "Node": [5120] * 60, "CellID": 9 - 2 * first, "Level": DBM - 9 * ~first}
    table |= {"NCell1": 7 + 2 * first, "NRxLev1": DBM - 9 * first}
    check(read(text(table | PLACE)), np.column_stack([DBM, DBM - 9]))


def test_a_blank_channel_does_not_split_a_cell(read):
    table = {"t": T, "PCI": [59] * 60, "EARFCN": ["", 1300] * 30, "NetworkTech": ["4G"] * 60}
    check(read(text(table | PLACE | {"RSRP": DBM})))


def test_a_height_that_is_always_zero_gives_way(read):
    check(read(text({"t": T, "Height": 0 * T} | PLACE | {"rssi": DBM})), said="always 0")


def test_a_clock_that_was_not_set_yet(read):
    log = read(text({"time": ["1970-01-01 00:00:07", *CLOCK[1:]]} | PLACE | {"rssi": DBM}))
    assert log.t == pytest.approx(T[:-1])


def test_stray_quotes_do_not_swallow_rows(read):
    names = ['"Bob' if t in (5, 30) else "Al" for t in T]
    with pytest.raises(InputError, match="line 7: a quotation mark"):
        read(text({"t": T, "note": names} | PLACE | {"rssi": DBM}))


def test_two_files_of_which_one_has_no_date(read):
    radio = text({"time": [t.time() for t in CLOCK], "rssi": DBM})
    check(read(text({"time": CLOCK} | PLACE), radio), said="one day")


def test_an_error_names_the_guesses_before_it(read):
    with pytest.raises(InputError, match="Guessed: no header, so the columns are as with"):
        read(text({"t": T, "lat": LAT, "lon": LON, "counts": COUNTS}, header=False))


@pytest.mark.parametrize(
    ("cell", "level", "wideband"),
    [
        (
            "Physical cell identity (LTE detected) - {}",
            "RSRP (LTE detected) - {}",
            "E-UTRAN carrier RSSI (LTE detected) - {}",
        ),
        ("pci_{}", "rsrp_{}", "rssi_{}"),
        ("neighbor{}_pci", "neighbor{}_rsrp_dbm", "neighbor{}_rssi_dbm"),
        ("cell{}_id", "cell{}_rsrp", "cell{}_rssi"),
    ],
)
def test_ranked_cells_are_links_by_cell_with_one_measure(read, cell, level, wideband):
    levels, table = np.column_stack([DBM - 20, -75 - T / 3]).round(), {"t": T} | PLACE
    for k, rank in enumerate(np.argsort(-levels, axis=1).T, 1):
        heard = levels[T.astype(int), rank]
        table |= {wideband.format(k): heard + 27, level.format(k): heard}
        table[cell.format(k)] = np.array([7, 301])[rank]
    log = read(text(table))
    assert sorted(log.links) == ["cell_301", "cell_7"]
    check(log, levels[:, [["cell_7", "cell_301"].index(name) for name in log.links]])


def test_two_phones_on_one_cell_stay_two_links(read):
    table = {"rsrp_ue1": DBM, "pci_ue1": [7] * 60, "rsrp_ue2": DBM - 9, "pci_ue2": [7] * 60}
    assert read(text({"t": T} | PLACE | table)).links == ["ue1", "ue2"]


def test_each_link_has_one_measure(read):
    table = {"rssi_a": DBM + 27, "rsrp_a": DBM, "rssi_b": DBM + 20, "rsrp_b": DBM - 7}
    log = read(text({"t": T} | PLACE | table | {"RC Signal": 99 - T}))
    assert log.links == ["a", "b"]
    check(log, np.column_stack([DBM, DBM - 7]))


@pytest.mark.parametrize("delay_s", [0, 0.4])
@pytest.mark.parametrize("link", [{}, {"node": ["mast"] * 120}])
def test_a_row_without_a_reading_is_no_lost_reading(read, delay_s, link):
    table = {name: np.repeat(values, 2) for name, values in PLACE.items()}
    table["t"] = np.column_stack([T, T + delay_s]).ravel()
    table["rssi"] = [cell for dbm in DBM for cell in (dbm, "")]
    check(read(text(table | link)), said="60 × row without a reading")


def test_a_blank_is_a_lost_reading_unless_its_row_is_of_another_kind(read):
    blank = T % 10 == 5
    table = {"t": T} | PLACE | {"rssi": np.where(blank, "", DBM.astype(str))}
    check(read(text(table)), np.where(blank, np.nan, DBM))
    log = read(text(table | {"snr": np.where(blank, "12", "")}))
    assert log.reading_db[:, 0].tolist() == DBM[~blank].tolist()


@pytest.mark.parametrize(
    ("other", "own", "height"),
    [
        ("Home {} (Degrees)", "Aircraft {} (Degrees)", "Aircraft Barometric Altitude (m)"),
        ("Device {} (Degrees)", "Aircraft {} (Degrees)", "height_above_takeoff(meters)"),
        ("HOME.{}", "OSD.{}", "OSD.height [m]"),
        ("rc_{}", "{}", "ascent(m)"),
        ("{}", "{}_drone", "drone_alt"),
        ("sender {}", "rx {}", "rx elevation"),
        ("mast_{}", "GPS(0):{}", "IMU_ATTI(0):relativeHeight"),
    ],
)
def test_the_aircrafts_position_is_told_from_others(read, other, own, height):
    table = {
        "t": T,
        other.format("latitude"): 0 * T + 40.41,
        other.format("longitude"): 0 * T - 3.7,
    }
    table |= {"home altitude": 0 * T + 600, "max_altitude": 0 * T + 120}
    table |= {own.format("latitude"): LAT, own.format("longitude"): LON, height: UP}
    check(read(text(table | {"rssi": DBM})))


def test_homes_position_alone_is_none(read):
    with pytest.raises(InputError, match="no position among"):
        read(text({"t": T, "home_lat": LAT, "home_lon": LON, "alt": UP, "rssi": DBM}))


def test_a_range_test_whose_rssi_begins_the_next_line(read):
    lines = (
        f'{t.time()},77,Hut,40.41,-3.71,{lat},{lon},{up},"seq {k}"\r\n{dbm:.0f},'
        for k, (t, lat, lon, up, dbm) in enumerate(zip(CLOCK, LAT, LON, UP, DBM))
    )
    head = (
        "time,from,sender name,sender lat,sender long,rx lat,rx long,rx elevation,payload,rx rssi"
    )
    log = read(f"{head}\r\n{''.join(lines)}")
    check(log)
    assert log.links == ["77"]
