"""A log's review claims no more than the log and its user have said."""

import json
from pathlib import Path

import numpy as np
import pytest
from real_radio import Radio, save, wander

from uav_relay.hindsight.analysis import analyse
from uav_relay.hindsight.hints import Hints, prepare
from uav_relay.hindsight.pad import in_the_air

TRACK = wander(np.random.default_rng(1), 120)
BAND = {"radio.bandwidth_hz": "1e7", "radio.noise_dbm_per_hz": "-170"}
ENDS = [(-80, 10, 12), (90, -30, 1.5)]
NODES = ["base=-80,10,12", "team=90,-30,1.5"]


def levels(track=TRACK, lost_db=(0, 0)):
    """(n, 2) dBm in free space at 2.4 GHz, from 17 dBm."""
    rng = np.random.default_rng(0)
    radios = [Radio(end, 17 - 40.05, shadowing_db=0.5, noise_db=0.5) for end in ENDS]
    return np.transpose([radio.dbm(rng, track, loss) for radio, loss in zip(radios, lost_db)])


def review(folder, readings, links=("base", "team"), track=TRACK, **hints):
    save(folder / "log.csv", track, readings, links)
    return analyse(*prepare(folder / "log.csv", Hints(**hints))).summary


@pytest.mark.parametrize(
    "hints",
    [
        {"tx_power_dbm": 17},
        {"changes": BAND},
        {"tx_power_dbm": 17, "changes": {"radio.bandwidth_hz": "1e7"}},
    ],
)
def test_there_is_no_rate_until_the_radio_is_known(tmp_path, hints):
    found = review(tmp_path, levels(), **hints)
    assert found["predicted_bps_per_hz"] is None and found["power_split"] == {}
    assert levels().min(axis=1)[int(found["time_s"])] > levels().min(axis=1).max() - 3


def test_a_known_radio_gives_shannons_rate(tmp_path):
    found = review(tmp_path, levels(), tx_power_dbm=17, changes=BAND)
    farther_m = np.linalg.norm(np.array(ENDS) - found["position"], axis=1).max()
    snr_db = 17 - 40.05 - 20 * np.log10(farther_m) + 170 - 70
    assert found["predicted_bps_per_hz"] == pytest.approx(np.log2(10 ** (snr_db / 10)), abs=0.4)


@pytest.mark.parametrize(
    "lost_db, hints, weak",
    [
        ((0, 0), {"tx_power_dbm": 17}, []),
        ((0, 20), {"tx_power_dbm": 17}, ["team"]),
        ((30, 30), {"tx_power_dbm": 17}, ["base", "team"]),
        ((0, 18), {}, []),  # its transmitter may be the weaker
        ((30, 0), {}, ["base"]),
    ],
)
def test_a_link_that_is_weak_throughout_is_not_called_clear(tmp_path, lost_db, hints, weak):
    found = review(tmp_path, levels(lost_db=lost_db), nodes=NODES, **hints)
    assert [name for name, link in found["links"].items() if link["clear_share"] < 1] == weak
    assert found["undecided_links"] == weak and found["full_los"] == (not weak)


@pytest.mark.parametrize("pad_m, ground_m", [(0, 0), (35, 0), (612, None)])
def test_the_pad_is_not_in_the_air_wherever_it_lies(pad_m, ground_m):
    up = np.concatenate([np.zeros(8), np.arange(0, 40, 2.0), np.full(30, 40)])
    east = np.append(np.zeros(28), np.arange(30) * 4.0)
    track = np.column_stack([east, 0 * east, up + pad_m])
    there_and_back = np.vstack([track, track[::-1]])
    aloft = in_the_air(np.arange(116.0), there_and_back, ground_m)
    assert aloft.tolist() == (there_and_back[:, 2] > pad_m + 10).tolist()
    assert in_the_air(np.arange(120.0), TRACK, ground_m).all()


def test_a_roof_is_a_pad_after_the_drone_is_carried_there_and_when_it_lands_on_another():
    corners = [
        (7, 0, 25),
        (0, 0, 25),
        (0, 0, 25),
        (40, 0, 55),
        (150, 0, 55),
        (150, 0, 18),
        (150, 0, 18),
    ]
    t = np.arange(150.0)
    track = np.column_stack([np.interp(t, [0, 7, 30, 45, 80, 110, 150], c) for c in zip(*corners)])
    aloft = in_the_air(t, track, 0.0)
    assert aloft[36:101].all() and not aloft[:35].any() and not aloft[102:].any()


def test_no_power_is_subtracted_from_gains(tmp_path):
    save(tmp_path / "log.csv", TRACK, levels() - 17, ["base", "team"])
    (tmp_path / "log.csv").write_text(
        (tmp_path / "log.csv").read_text().replace("rssi ", "gain_db_")
    )
    assert prepare(tmp_path / "log.csv", Hints(tx_power_dbm=17))[0].reading_db == pytest.approx(
        levels() - 17
    )


def test_a_log_that_never_leaves_the_ground_has_no_answer(cli):
    save("log.csv", TRACK * (1, 1, 0), levels(TRACK * (1, 1, 0)), ["base", "team"])
    assert cli("replay", "log.csv").status == 1
    found = json.loads(Path("out/replay/result.json").read_text())
    assert found["position"] is None and found["channel"]["exponent"] == pytest.approx(2, abs=0.3)


def test_a_ceiling_needs_no_floor_and_a_setting_without_effect_is_refused(cli, tmp_path):
    low, ceiling = TRACK - (0, 0, 15), {"flight.max_altitude_m": "25"}
    assert review(tmp_path, levels(low), track=low, changes=ceiling)["position"][2] <= 25
    said = cli("replay", "log.csv", "--set", "flight.speed_mps=3")
    assert said.status == 2 and "no effect on a log" in said.err


@pytest.mark.parametrize("form", ["rssi_{}", "{}_rx_power (dBm)", "{} RSSI (dBm)", "Signal [{}]"])
def test_links_are_named_as_typed(tmp_path, form):
    names = ["base", "10.0.0.7", "Jo-Ann (25% duty)", "d'Arc", "Team 2/north", "東京"]
    names[4:] = ["Signal Hill", "db-server 50%"] if "_" in form else names[4:]
    rows = np.column_stack([np.arange(120), TRACK, np.tile(levels(), 3)]).tolist()
    header = ["t", "x", "y", "z", *map(form.format, names)]
    lines = [",".join(map(str, row)) for row in [header, *rows]]
    (tmp_path / "log.csv").write_text("\n".join(lines), "utf-8")
    assert prepare(tmp_path / "log.csv", Hints())[0].links == names


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("after", ["", "9,1,1,30,-69\n"])
def test_a_row_that_a_power_loss_cut_is_left_out(tmp_path, encoding, after):
    text = "t,x,y,z,rssi\n" + "".join(f"{t},{t},0,30,-6{t}\n" for t in range(8)) + "8,8,0,30,-6"
    (tmp_path / "log.csv").write_text(text + "\0" * 512 + after, encoding)
    readings = prepare(tmp_path / "log.csv", Hints())[0].reading_db[:, 0].tolist()
    assert readings == [*range(-60, -68, -1), *[-69] * bool(after)]


def test_a_flight_over_the_ice_has_its_columns_swapped(cli):
    rows = "".join(f"{t},{-71.06 + t / 1e4},42.36,30,-6{t}\n" for t in range(8))
    Path("log.csv").write_text("t,lat,lon,alt,rssi\n" + rows)
    said = cli("replay", "log.csv")
    assert said.status == 2 and "swapped" in said.err
    assert prepare(Path("log.csv"), Hints(columns=["lat=lat"]))[0].origin.lat == -71.06
