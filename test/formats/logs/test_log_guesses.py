"""Logs as autopilots, radios and spreadsheets write them, where something must be guessed."""

import numpy as np
import pyproj
import pytest

from uav_relay.hindsight.hints import Hints, prepare

T = np.arange(40) * 0.5
EAST, NORTH, UP = 6 * T, -5 * T, 40 + T
TRACK = np.column_stack([EAST, NORTH, UP])
LON, LAT, _ = pyproj.Geod(ellps="WGS84").fwd(
    0 * T + 11.575, 0 * T + 48.137, np.degrees(np.arctan2(EAST, NORTH)), np.hypot(EAST, NORTH)
)
SIGNALS = {"rssi_base": -60 - T, "rssi_alice": -90 + T}
LOCAL = {"x": EAST, "y": NORTH, "z": UP}
GEODETIC = {"t": T, "lat": LAT, "lon": LON}


@pytest.fixture
def load(tmp_path):
    def parse(table, signals=SIGNALS, **hints):
        table = table | signals
        lines = [",".join(map(str, row)) for row in [table, *zip(*table.values())]]
        (tmp_path / "log.csv").write_text("\n".join([*lines, ""]))
        log, known = prepare(tmp_path / "log.csv", Hints(tx_power_dbm=0, **hints))
        return log, known.sites, "\n".join(log.account.warnings())

    return parse


def test_a_relative_height_is_preferred(load):
    log, _, notes = load(GEODETIC | {"Alt": UP + 120, "RelHomeAlt": UP, "RelOriginAlt": UP + 1})
    assert log.position == pytest.approx(TRACK, abs=0.02)
    assert "--ground" not in notes


def test_a_relative_height_gives_the_ground_under_another(load):
    table = GEODETIC | {"alt_msl": UP + 480, "height_above_takeoff(feet)": UP / 0.3048}
    log, sites, notes = load(table, columns=["z=alt_msl"])
    assert log.position[:, 2] == pytest.approx(UP + 480)
    assert sites[1].height_m == pytest.approx(481.5)
    assert "--ground" not in notes


def test_a_plain_altitude_is_a_guess(load):
    _, sites, notes = load(GEODETIC | {"alt": UP + 120})
    assert sites[1].height_m == 1.5
    assert "from 160 m, are above the ground, not the sea (--ground)" in notes
    assert "--ground" not in load(GEODETIC | {"alt": UP + 120}, ground_m=120)[2]


@pytest.mark.parametrize(("ground", "height", "spread"), [(520, 540, 0.1), (None, 560, 30.1)])
def test_far_ends_stand_on_the_ground(load, ground, height, spread):
    up = {"z": UP + 520}
    for table, hints in [
        (GEODETIC | up, {"nodes": ["base=48.137,11.575,20"]}),
        ({"t": T} | LOCAL | up, {"nodes": ["base=0,0,20"]}),
        ({"t": T} | LOCAL | up, {"changes": {"base_station": [0, 0, 20]}}),
    ]:
        base = load(table, ground_m=ground, **hints)[1][0]
        assert (base.height_m, base.height_spread_m) == pytest.approx((height, spread))


@pytest.mark.parametrize(
    ("name", "scale", "guess"),
    [("relative_alt", 1000, "millimetres"), ("alt", 1, "metres"), ("alt_cm", 100, None)],
)
def test_mavlink_heights(load, name, scale, guess):
    log, _, notes = load({"t": T, "lat": LAT * 1e7, "lon": LON * 1e7, name: UP * scale})
    assert log.position == pytest.approx(TRACK, abs=0.02)
    assert f"'{name}' is in {guess}" in notes if guess else f"'{name}'" not in notes


def test_degrees_under_x_and_y(load):
    table = {"t": T, "X": LON, "Y": LAT, "Z": UP}
    log, _, notes = load(table)
    assert log.geodetic
    assert log.position == pytest.approx(TRACK, abs=0.02)
    assert "longitude and latitude; if metres, give --column east=X --column north=Y" in notes
    assert load(table, columns=["east=X", "north=Y"])[0].position[:, 0] == pytest.approx(LON)


@pytest.mark.parametrize("jitter", [0, 0.02])
def test_a_climb_on_the_spot_stays_in_metres(load, jitter):
    x, y = np.random.default_rng(0).normal([[12], [48]], jitter, (2, len(T)))
    assert not load({"t": T, "x": x, "y": y, "z": UP})[0].geodetic


def test_north_east_down(load):
    table = {"t": T, "x": NORTH, "y": EAST, "z": -UP}
    assert load(table, columns=["north=x", "east=y", "down=z"])[0].position == pytest.approx(TRACK)
    assert "x is east" in load(table, columns=["down=z"])[2]


@pytest.mark.parametrize("boot_s", [85, 1800])
@pytest.mark.parametrize(("scale", "name"), [(1e3, "milli"), (1e6, "micro"), (1e9, "nano")])
def test_times_since_boot(load, boot_s, scale, name):
    log, _, notes = load({"timestamp": (boot_s + T) * scale} | LOCAL)
    assert log.t == pytest.approx(T)
    assert f"times are {name}seconds, so rows are 0.5 s apart" in notes


@pytest.mark.parametrize(
    ("first", "last", "cause"),
    [
        ("1.71474E+12", "1.71474E+12", "spreadsheet has rounded the times to 1.71474E+12"),
        ("1.71474E+12", "1.71475E+12", "spreadsheet has rounded"),
        ("12:00", "12:00", "every row has the same time"),
    ],
)
def test_lost_times(load, first, last, cause):
    log, _, notes = load({"t": [first] * 20 + [last] * 20} | LOCAL)
    assert log.t.tolist() == list(range(40))
    assert log.position == pytest.approx(TRACK)
    assert cause in notes


def test_a_constant_name_is_no_link(load):
    signals = {"base (dBm)": -60 - T, "RSSI": -90 + T}
    log, _, notes = load({"t": T, "name": ["flight1"] * 40} | LOCAL, signals)
    assert log.links == ["base", "RSSI"]
    assert log.reading_db[0].tolist() == [-60, -90]
    assert "'name' names no link" in notes


def test_a_name_that_changes_late_is_a_link(load):
    t = np.arange(3000) / 100
    table = {"t": t, "name": ["base"] * 2990 + ["alice"] * 10, "x": t, "y": t, "z": 40 + t}
    assert load(table, {"RSSI": -60 - t, "ss_rsrp": -90 + t})[0].links == ["base", "alice"]


@pytest.mark.parametrize(
    ("name", "form", "columns"),
    [
        ("GPS", "{0} {1}", []),
        ("GPS", "{0} {1}", ["lat=GPS", "lon=GPS"]),
        ("lon_lat", '"{1}, {0}"', []),
    ],
)
def test_both_degrees_in_one_column(load, name, form, columns):
    cells = [form.format(*place) for place in zip(LAT, LON)]
    cells[7] = ""
    log, _, notes = load({"t": T, name: cells, "Alt(m)": UP}, columns=columns)
    assert log.position == pytest.approx(TRACK, abs=0.02)
    assert f"'{name}' holds" in notes
