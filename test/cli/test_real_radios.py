"""Presets, Mbit/s and what each user gets, through the command."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from support.scenes import BASE, USERS

from uav_relay import load_scenario, run
from uav_relay.evaluation import schemes
from uav_relay.link.radio import Radio
from uav_relay.simulation.tracing.options import TraceOptions

WIFI = {"radio": {"preset": "wifi_2g4"}, "objective": "demand", "demand_mbps": 3}
KNOWN = {"users": {"user_1": {"position": USERS[0]}}}
SHORT = {"budget_m": 350}


def saved():
    return json.loads(Path("out/result.json").read_text())


def test_a_result_gives_mbps_in_all_and_per_user(cli, scene):
    demands = {"user_1": 1, "user_2": 2, "user_3": 3.5}
    done = cli("run", scene(**WIFI | {"demand_mbps": demands}, flight=SHORT))
    result = saved()
    assert done.status == 0 and "user_3 3.5 Mbit/s" in done.out and "bit/s/Hz" not in done.out
    assert result["predicted_mbps"] == pytest.approx(6.5) == 20 * result["predicted_bps_per_hz"]
    assert result["interval_90_mbps"] == pytest.approx([6.5, 6.5], rel=0.2)
    assert result["truth"]["users_mbps"] == pytest.approx(demands)
    for name, user in result["users"].items():
        assert user["mbps"] == pytest.approx(demands[name]) == user["interval_90_mbps"][1]
        assert len(user["position"]) == 3 and user["error_m"] > 0
    row = Path("out/report.html").read_text().split("<td>user_3</td>")[1].split("</tr>")[0]
    assert "demand met" in row and "<td>3.5 Mbit/s</td>" in row


def test_lora_reads_in_kbit_per_second(cli, scene):
    path = scene(radio={"preset": "lora_long_fast"}, objective="balancing")
    done = cli("run", path, "--planner", "exhaustive_3d")
    assert saved()["predicted_mbps"] == pytest.approx(1.07e-3 / 2 / 3)  # two hops, three users
    assert "0.178 kbit/s each" in done.out


@pytest.mark.parametrize("planner", ["exhaustive_3d", "overhead"])
def test_where_no_point_serves_the_users_the_short_link_is_named(cli, scene, planner):
    radio = {"preset": "wifi_2g4", "base_power_dbm": -40}
    done = cli("run", scene(radio=radio, objective="balancing", known=KNOWN), "--planner", planner)
    # At best it hovers on the floor above the base station.
    loss_db = 40.05 + 20 * np.log10(30 - BASE[2])
    short_db = (-92.6 - 2) - (-40 - loss_db)
    assert done.status == 1 and "It serves nobody" in done.out
    assert (
        f"No point can serve the users: at the best, base falls short by {short_db:.1f} dB"
        in done.out
    )
    assert saved()["short_links_db"]["base"] > short_db - 0.1


@pytest.mark.slow
@pytest.mark.parametrize(
    "planner",
    ["adaptive", "bayesian", "lawnmower", "midpoint", "overhead", *schemes.BASELINES],
)
def test_every_scheme_takes_every_objective_and_sharing(scene, planner):
    if planner == "bayesian":
        pytest.importorskip("bayes_opt", reason="the bayes extra is absent")
    flight = {"budget_m": 250, "max_altitude_m": 80}
    weak = {"preset": "wifi_2g4", "uav_power_dbm": 5, "base_power_dbm": 0}
    for objective, radio in [
        ("balancing", {}),
        ("demand", {"sharing": "power"}),
        ("sum_rate", {"rates_mbps": None}),
    ]:
        keys = {"objective": objective, "demand_mbps": 4, "radio": weak | radio}
        result = run(
            load_scenario(scene(**keys, known=KNOWN, flight=flight, channel={"nlos_loss_db": 10})),
            planner,
        )
        each = [user["mbps"] for user in result.summary["users"].values()]
        total = min(each) if objective == "balancing" else sum(each)
        assert total == pytest.approx(result.summary["predicted_mbps"], rel=0.1, abs=1e-6)
        assert result.success


@pytest.mark.parametrize("planner", ["equipotential", "genie"])
def test_the_papers_search_says_what_it_needs(cli, scene, planner):
    done = cli("run", scene(**WIFI), "--planner", planner)
    assert done.status == 2 and "equipotential needs the paper's link model" in done.err
    assert len(done.err.splitlines()) == 1 and not Path("out").exists()


def test_a_preset_sets_the_carrier_unless_the_channel_has_its_own(scene):
    def channel(**keys):
        return load_scenario(scene(radio={"preset": "halow"}, channel=keys)).settings.channel

    assert channel().loss_at_1m_db == pytest.approx(
        20 * np.log10(4 * np.pi * 915 / 299.792), abs=0.01
    )
    assert channel(loss_at_1m_db=55).loss_at_1m_db == 55
    halow = Radio(preset="halow")
    assert TraceOptions().on_the_carrier(channel(loss_at_1m_db=55), halow).frequency_ghz == 0.915
    assert TraceOptions().on_the_carrier(channel(frequency_ghz=0.868), halow).frequency_ghz == 0.868


def test_init_writes_wifi_and_the_known_city(cli, town):
    assert cli("init", town).status == 0
    mission = load_scenario("scenario.yaml").mission
    assert mission.radio.preset == "wifi_2g4" and mission.known.city.buildings_m.max() == 20
    assert cli("init", town, "--radio", "lora_long_fast", "--force").status == 0
    assert load_scenario("scenario.yaml").mission.demand_mbps == pytest.approx(
        1.07e-3 / 8, rel=0.05
    )
    assert cli("init", town, "--radio", "paper", "--force").status == 0
    assert load_scenario("scenario.yaml").mission.radio.bandwidth_hz == 1e9
    assert "did you mean 'halow'" in cli("init", town, "--radio", "hallow", "--force").err


def test_replay_takes_a_preset_for_a_log_and_for_a_bag(cli, scene):
    rows = [f"{t},{3 * t},{t % 7},40,{-60 - t % 3},{-62 + t % 2}" for t in range(80)]
    Path("log.csv").write_text("\n".join(["t,x,y,z,rssi_base,rssi_team", *rows]))
    done = cli("replay", "log.csv", "--radio", "sik", "--out", "out")
    assert "28.8 kbit/s" in done.out and saved()["users"]["team"]["mbps"] == pytest.approx(0.0288)
    cli("run", scene(flight={"budget_m": 150}), "--record", "--out", "flown")
    cli("replay", "flown/bag", "--radio", "sik", "--out", "out")
    assert saved()["predicted_mbps"] == pytest.approx(0.0288)


@pytest.mark.slow
def test_the_districts_optimum_agrees_with_a_separate_implementation(shared):
    folder = shared / "suites/district"
    with (folder / "optimum.csv").open() as file:
        for row in list(csv.DictReader(file))[1::8]:
            scenario = load_scenario(folder / f"{row['scenario']}.yaml")
            ours = scenario.mission.radio.mbps(schemes.optimum(scenario))
            assert ours == pytest.approx(float(row["mbps"]), rel=0.02)
