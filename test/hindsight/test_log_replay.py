import csv
import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from real_radio import Radio, save, wander
from support.scenes import FOUR_USERS

from uav_relay import load_scenario, make_objective
from uav_relay.hindsight import holdout
from uav_relay.hindsight.analysis import analyse
from uav_relay.hindsight.hints import Hints, prepare


def survey(path, power_dbm=0, up_m=0, **channel):
    """Lanes over the bundled city. Returns the scenario, the track and the true LOS states."""
    scenario = load_scenario(
        FOUR_USERS, {f"channel.{key}": value for key, value in channel.items()}
    )
    east = np.arange(0, 330, 3.0)
    lanes = [
        np.column_stack([east[:: (-1) ** k], 0 * east - 150 + 35 * k, 0 * east + 35 + 10 * (k % 4)])
        for k in range(10)
    ]
    track, emulator = np.vstack(lanes), scenario.emulator()
    readings = np.array([emulator.measure(0, point).gain_db for point in track]) + power_dbm
    save(path, track + np.array([0, 0, up_m]), readings, scenario.links, 0.3)
    clear = [
        ~scenario.city.blocked(track, np.tile(node, (len(track), 1))) for node in scenario.nodes
    ]
    return scenario, track, np.column_stack(clear)


def flyby(path, **links):
    """A circle, with a free-space link to each (x, y, extra dB)."""
    angle = np.linspace(0, 12, 500)
    track = np.column_stack([100 * np.cos(angle), 100 * np.sin(angle), 30 + 2 * angle])
    distances = [np.linalg.norm(track - (x, y, 1.5), axis=1) for x, y, _ in links.values()]
    gains = -45 - 20 * np.log10(distances).T + [extra for *_, extra in links.values()]
    save(path, track, gains + np.random.default_rng(0).normal(0, 1, gains.shape), links, 0.3)
    return track, gains


@pytest.mark.slow
@pytest.mark.parametrize(
    "channel",
    [
        {},
        {"exponent": 2.8, "loss_at_1m_db": 35, "nlos_loss_db": 14},
        {"noise_db": 3.5, "shadowing_db": 0, "dropout": 0.3},
    ],
)
def test_the_channel_and_the_states_are_recovered(tmp_path, channel):
    scenario, _, clear = survey(tmp_path / "log.csv", **channel)
    truth, found = scenario.settings.channel, analyse(*prepare(tmp_path / "log.csv", Hints()))
    for key, (value, spread) in found.fit.parameters().items():
        assert abs(value - getattr(truth, key)) < 3 * spread < 10
    for key, tolerance in {"noise_db": 0.15, "shadowing_db": 0.5, "dropout": 0.02}.items():
        assert found.summary["channel"][key] == pytest.approx(getattr(truth, key), abs=tolerance)
    heard = ~np.isnan(found.log.reading_db)
    assert ((found.fit.los > 0.5) == clear)[heard].mean() > 0.99
    assert np.linalg.norm((found.fit.nodes - scenario.nodes)[:, :2], axis=1).max() < 30


@pytest.mark.slow
def test_a_clean_log_gives_exact_figures(tmp_path):
    survey(tmp_path / "log.csv", 20, noise_db=0, shadowing_db=0, exponent=2.4)
    channel = analyse(*prepare(tmp_path / "log.csv", Hints(tx_power_dbm=20))).summary["channel"]
    assert channel["loss_at_1m_db"] == pytest.approx(46.53, abs=0.2)
    assert channel["exponent"] == pytest.approx(2.4, abs=0.01)
    assert channel["nlos_loss_db"] == pytest.approx(30, abs=0.05)


@pytest.mark.slow
def test_a_stronger_base_station_and_heights_above_the_sea(tmp_path):
    _, _, clear = survey(tmp_path / "log.csv", np.array([15, 0, 0, 0, 0]), up_m=520)
    found = analyse(*prepare(tmp_path / "log.csv", Hints()))
    assert found.fit.offset_db == pytest.approx([15, 0, 0, 0, 0], abs=2.5)
    assert ((found.fit.los > 0.5) == clear)[~np.isnan(found.log.reading_db)].mean() > 0.99
    assert all(words in str(found.summary["notes"]) for words in ("above the sea", "base (+1"))


@pytest.mark.slow
def test_the_command(cli):
    scenario, track, clear = survey("log.csv")
    done = cli("replay", "log.csv", "--out", "seen", "--node", "base=123.2,174.55,23.3")
    result = json.loads(Path("seen/result.json").read_text())
    assert (done.status, result["full_los"]) == (0, True)
    assert result["links"]["base"]["position"] == pytest.approx(scenario.nodes[0], abs=0.3)

    values = make_objective(scenario.mission).value(scenario.emulator().mean_gain_db(track))
    row = track.tolist().index(result["position"])
    assert clear[row].all()
    assert values[row] > 0.85 * values[clear.all(axis=1)].max()

    written = np.genfromtxt("seen/track.csv", delimiter=",", skip_header=1)
    assert written[:, 1:4] == pytest.approx(track)
    block = yaml.safe_load(Path("seen/channel.yaml").read_text())
    assert load_scenario(FOUR_USERS, block).settings.channel.nlos_loss_db == pytest.approx(
        30, abs=1
    )
    assert Path("seen/report.html").read_text().count("<img") == 2 + 2 * len(scenario.links)
    assert "reads it" in cli("replay", "seen/track.csv", "--out", "seen").err


@pytest.mark.parametrize("most", [40_000, 1000])
def test_held_out_readings_are_not_shown_to_the_estimator(tmp_path, monkeypatch, most):
    monkeypatch.setattr(holdout, "_MOST_SAMPLES", most)
    monkeypatch.setattr(holdout, "_PIECES", 2)  # keeps the pieces in step with the pattern
    monkeypatch.setattr(holdout, "_ENOUGH", 1)
    rows = np.arange(2000)
    track = np.column_stack([30 * np.cos(rows / 5), 30 * np.sin(rows / 5), 50 + np.cos(rows / 9)])
    hidden = rows % holdout.EVERY >= holdout.EVERY - holdout.RUN
    gain_db = -40 - 20 * np.log10(np.linalg.norm(track - (90, 0, 15), axis=1))
    save(tmp_path / "log.csv", track, gain_db + 1.0 * hidden, ["only"])
    score = analyse(*prepare(tmp_path / "log.csv", Hints())).summary["held_out"]
    assert score["samples"] == min(most, len(rows)) * holdout.RUN // holdout.EVERY
    assert (score["rms_db"], score["bias_db"]) == pytest.approx((1, -1), abs=0.1)
    assert score["log_distance_rms_db"] == pytest.approx(1, abs=0.1)
    last_db = gain_db[rows - rows % holdout.RUN - 1] - gain_db - 1
    assert score["last_reading_rms_db"] == pytest.approx(
        np.sqrt(np.mean(last_db[hidden] ** 2)), 0.05
    )


@pytest.mark.parametrize(
    "radio", [Radio(noise_db=0.5, repeat=0.6, lobes_db=10), Radio(noise_db=3, glitch=0.07)]
)
def test_the_estimator_predicts_no_worse_than_simple_ways(tmp_path, radio):
    rng = np.random.default_rng(0)
    track = wander(rng)
    save(tmp_path / "log.csv", track, radio.dbm(rng, track), ["only"])
    score = analyse(*prepare(tmp_path / "log.csv", Hints())).summary["held_out"]
    assert score["samples"] > 400
    assert radio.noise_db < score["rms_db"] < score["last_reading_rms_db"]
    assert score["rms_db"] < score["log_distance_rms_db"]


@pytest.mark.slow
def test_a_simulation_with_the_fitted_block_gives_the_block_back(tmp_path):
    habits = {"step_db": 1, "repeat": 0.4, "glitch": 0.05, "sensitivity_db": -125}
    slow = {"shadowing_db": 3, "shadowing_distance_m": 40, "nlos_loss_db": 24}
    given = {"noise_db": 1.5, "exponent": 2.2, "loss_at_1m_db": 50} | habits | slow
    within = {"noise_db": 0.2, "exponent": 0.4, "loss_at_1m_db": 8, "nlos_loss_db": 2.5}
    within |= {"shadowing_db": 0.7, "shadowing_distance_m": 20, "repeat": 0.04, "glitch": 0.02}
    for _ in range(2):
        survey(tmp_path / "log.csv", **given)
        block = analyse(*prepare(tmp_path / "log.csv", Hints())).summary["channel"]
        for key, value in given.items():
            assert block[key] == pytest.approx(value, abs=within.get(key, 0)), key
        given = {key: block[key] for key in given}


def test_one_link_gives_its_strongest_point(cli):
    track, gains = flyby("log.csv", beacon=(130, 0, 0))
    assert cli("replay", "log.csv").status == 0
    result = json.loads(Path("out/replay/result.json").read_text())
    assert gains[track.tolist().index(result["position"]), 0] > gains.max() - 1


def test_a_weak_link_and_names_that_stay_text(cli):
    name = "=<script>$x^$</script>"
    flyby("log.csv", a=(60, 0, 0), b=(0, 50, 0), c=(-40, 20, -30), d=(0, 0, 0))
    rows = list(csv.reader(Path("log.csv").read_text().splitlines()))
    lines = [[*row[:4], n, v] for row in rows[1:] for n, v in zip(["a", "gNB", name], row[4:])]
    with Path("log.csv").open("w", newline="") as file:
        csv.writer(file).writerows([["t", "x", "y", "z", "link", "rssi"], *lines])
    assert cli("replay", "log.csv").status == 0
    result = json.loads(Path("out/replay/result.json").read_text())
    assert (list(result["links"]), result["blocked_links"]) == (["gNB", "a", name], [])
    assert result["links"][name]["offset_db"] < -15
    assert "<script" not in Path("out/replay/report.html").read_text()
    assert not any(c.startswith("=") for c in Path("out/replay/track.csv").read_text().split(","))


def test_links_that_are_never_clear_together(cli):
    rng, rows = np.random.default_rng(0), np.arange(300)
    track, shadows = wander(rng, 300), [rows % 100 < 55, (rows + 55) % 100 < 65]
    dbm = [Radio(shadowing_db=1).dbm(rng, track, 25 * shadow) for shadow in shadows]
    save("log.csv", track, np.transpose(dbm), "ab")
    done = cli("replay", "log.csv")
    assert done.status == 0 and "Blocked there: " in done.out


def test_readings_that_never_change_show_nothing(tmp_path):
    save(tmp_path / "log.csv", wander(np.random.default_rng(0), 60), np.full(60, -70), ["only"])
    found = analyse(*prepare(tmp_path / "log.csv", Hints())).summary
    assert not found["links"]["only"]["position_known"]
    assert found["held_out"]["rms_db"] < 0.1
    assert "hardly ever change" in str(found["notes"])


def test_a_mission_gives_the_base_station_the_powers_and_the_floor(tmp_path):
    flyby(tmp_path / "log.csv", phone=(60, 0, 10), mast=(0, 50, 30))
    (tmp_path / "m.yaml").write_text(
        "links: [mast, phone]\nbase_station: [0, 50, 1.5]\nflight: {min_altitude_m: 50}\n"
        "calibration: {mast: {tx_power_dbm: 27, antenna_db: 3}, phone: {tx_power_dbm: 10}}\n"
    )
    found = analyse(*prepare(tmp_path / "log.csv", Hints(mission_file=tmp_path / "m.yaml"))).summary
    assert list(found["links"]) == ["mast", "phone"]
    assert found["channel"]["loss_at_1m_db"] == pytest.approx(45, abs=2)
    assert found["position"][2] >= 50


def test_antenna_gains_count_towards_a_logs_rate_whatever_the_missions_other_links(tmp_path):
    flyby(tmp_path / "log.csv", phone=(60, 0, 10), mast=(0, 50, 30))

    def rates(antenna_db):
        (tmp_path / "m.yaml").write_text(
            "radio: {bandwidth_hz: 2e7, noise_dbm_per_hz: -167,"
            " uav_power_dbm: 9, base_power_dbm: 9}\n"
            "links: [mast, absent, phone]\nbase_station: [0, 50, 1.5]\ncalibration:\n"
            f"  {{mast: {{tx_power_dbm: 30, antenna_db: {antenna_db}}}, absent: {{antenna_db: 9}},"
            f" phone: {{tx_power_dbm: 10, antenna_db: {antenna_db}}}}}\n"
        )
        return analyse(
            *prepare(tmp_path / "log.csv", Hints(mission_file=tmp_path / "m.yaml"))
        ).value

    assert rates(6) == pytest.approx(rates(0), rel=0.03)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--base-link", "mats"], "did you mean 'mast'"),
        (["--node", "mast=1,2"], "three numbers"),
        (["--node", "mast=1,2,nan"], "not finite"),
        (["--column", "tiem=t"], "did you mean 'time'"),
        (["--tx-power-dbm", "nan"], "finite"),
        (["--planner", "adaptive"], "for bags"),
        (["--set", "objective=sumrate"], "sum_rate"),
    ],
)
def test_bad_options(cli, arguments, cause):
    flyby("log.csv", mast=(0, 50, 0), phone=(60, 0, 0))
    done = cli("replay", "log.csv", *arguments)
    assert done.status == 2
    assert cause in done.err
