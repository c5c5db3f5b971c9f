"""After the search: following, keeping still, and saying what is delivered."""

import numpy as np
import pytest
from support.scenes import USERS
from support.walking import WALKS, flown_m, served

from uav_relay import Mission, Phase, Status, load_scenario, run
from uav_relay.evaluation import schemes
from uav_relay.onboard.planners.meter import Meter
from uav_relay.onboard.signals import Endurance, PositionReport
from uav_relay.simulation.loop import Simulation

REPORTS = {"period_s": 20, "error_m": 8, "users": ["user_1"]}


def fly(flight, seconds):
    return [flight.step().reference.phase for _ in range(round(seconds * 3.2))]


def on_station(path):
    flight = Simulation(load_scenario(path))
    while flight.step().reference.phase is not Phase.HOVER:
        pass
    fly(flight, 20)
    return flight


def alter(flight, change):
    """`change` gets each measurement before the drone does."""
    measure = flight.world.emulator.measure

    def altered(t, position):
        change(measurement := measure(t, position))
        return measurement

    flight.world.emulator.measure = altered
    return lambda: setattr(flight.world.emulator, "measure", measure)


@pytest.mark.parametrize("reports", [REPORTS, None], ids=["one reports", "nobody reports"])
@pytest.mark.slow
def test_it_follows_those_who_walk_and_reports_what_it_delivers(scene, reports):
    radio = {"preset": "wifi_2g4", "uav_power_dbm": 0}
    path = served(scene, 480, walks=WALKS, position_reports=reports, radio=radio)
    result = run(load_scenario(path))
    staying = run(load_scenario(path, {"planners.adaptive.search_again": False}))
    truth, t = result.truth, result.track.t
    assert result.status is Status.SERVED and t[-1] == 480 and result.success
    assert not truth.hits and not truth.broken_limits()
    assert truth.score > staying.truth.score and truth.value > 1.2 * staying.truth.value
    if reports:
        best = schemes.optimum(truth.scenario.with_users(truth.emulator.nodes[1:]))
        assert truth.value > 0.8 * best
        assert np.linalg.norm(result.answer.users["user_1"].position[:2] - (-260, 300)) < 25
    log = result.service
    true_mbps = result.mission.radio.mbps(truth.values_at(t[:: log.every]))
    assert np.median(np.abs(log.mbps[:, 0] - true_mbps)) < 0.2 * true_mbps.mean()


@pytest.mark.slow
def test_it_keeps_still_while_the_users_do_though_their_reports_scatter(scene):
    result = run(load_scenario(served(scene, 1200, position_reports={"period_s": 10})))
    first = np.argmax(result.track.phase == "hover")
    assert result.track.t[first] < 400 and flown_m(result.track.position[first:]) < 100


@pytest.mark.slow
def test_a_small_budget_covers_the_whole_job(scene):
    path = served(scene, flight={"budget_m": 450}, walks=WALKS, position_reports=REPORTS)
    result = run(load_scenario(path))
    assert result.track.t[-1] == 420 and not result.truth.broken_limits()


@pytest.mark.slow
def test_a_user_who_leaves_is_named_and_left_out_and_counts_again_on_joining(scene):
    flight = on_station(served(scene, 900, radio={"preset": "wifi_2g4"}))
    planner = flight.planner
    assert planner.meter.delivery().lost == ()
    mend = alter(flight, lambda m: m.gain_db.put(2, np.nan))
    fly(flight, 15)
    assert planner.meter.delivery().lost == ("user_2",)
    fly(flight, 150)
    assert planner.answer.silent == ("user_2",) and planner.answer.users["user_1"].mbps > 1
    mend()
    fly(flight, 45)
    assert planner.meter.delivery().lost == planner.answer.silent == ()


@pytest.mark.slow
def test_a_report_that_the_readings_contradict_moves_nothing(scene):
    flight = on_station(served(scene, 600, position_reports=REPORTS | {"period_s": 5}))
    flight.world._reporting = None
    for _ in range(12):
        t = flight.measurement.t
        for place, error_m in [((-500, -300), 3), ((1e9, 0), 3), ((np.nan, 0), 3), ((0, 0), -1)]:
            flight.planner.tell(PositionReport(t, "user_1", place, error_m))
        flight.planner.tell(PositionReport(t, "nobody", (0, 0), 3))
        assert set(fly(flight, 5)) == {Phase.HOVER}
    answer = flight.planner.answer
    assert answer.contradicted == ("reports.user_1",)
    assert np.linalg.norm(answer.users["user_1"].position - USERS[0]) < 80


@pytest.mark.parametrize("planner", ["adaptive", "overhead"])
@pytest.mark.slow
def test_no_report_draws_the_drone_out_of_its_fence(scene, planner):
    limits = {"geofence": [[-70, -30], [70, -30], [70, 190], [-70, 190]], "max_altitude_m": 70}
    flight = Simulation(load_scenario(served(scene, 300, flight=limits)), planner)

    def lure(measurement):
        if round(measurement.t * 3.2) % 16 == 0:
            place = (2.0 * measurement.t, 130.0)
            users = flight.scenario.links[1:]
            measurement.reports = [PositionReport(measurement.t, n, place, 2) for n in users]

    alter(flight, lure)
    result = flight.run()
    assert "follow" in result.track.phase and not result.truth.broken_limits()


@pytest.mark.slow
def test_a_radio_that_fails_during_a_move_gives_a_hold(scene):
    flight = on_station(served(scene, 600, walks=WALKS, position_reports=REPORTS))
    while flight.step().reference.phase is not Phase.FOLLOW:
        assert not flight.done
    mend = alter(flight, lambda m: m.gain_db.fill(np.nan))
    assert set(fly(flight, 50)[4:]) == {Phase.HOLD}
    assert flight.planner.answer.value == 0 and len(flight.planner.meter.delivery().lost) == 3
    mend()
    fly(flight, 15)
    assert flight.planner.answer.value > 0


def test_no_move_is_worth_it_when_the_battery_is_about_to_call(scene):
    flight = on_station(served(scene, 600, walks=WALKS, position_reports=REPORTS))
    assert flight.planner.duty.stay_s == pytest.approx(600 - flight.measurement.t, abs=1)
    for _ in range(20):
        flight.planner.tell(Endurance(flight.measurement.t - 1, 3.0))
        phases = fly(flight, 10)
    assert flight.planner.duty.stay_s == 0 and set(phases) == {Phase.HOVER}


def test_the_meter_gives_the_closed_form_and_names_who_is_short():
    radio = {"sharing": "airtime", "bandwidth_hz": 1e6, "rates_mbps": [[0, 0], [20, 20]]}
    radio |= {"uav_power_dbm": 0, "base_power_dbm": 0, "noise_dbm_per_hz": -160}
    mission = Mission(
        base_station=(0, 0, 9), links=tuple("0abcd"), objective="demand", demand_mbps=4, radio=radio
    )
    meter = Meter(mission)
    for sample in range(40):
        meter.add(np.array([-80, -90 - 18 * (sample == 35), -95, -105, np.nan]))
    now = meter.delivery()
    a, b = 1 / 20 + 1 / 10, 1 / 20 + 1 / 5
    assert list(now.users.values()) == pytest.approx([4, (1 - 4 * a) / b, 0, 0])
    assert (now.lost, now.under_demand) == (("c", "d"), ("b",))
    assert now.mbps == pytest.approx(sum(now.users.values()))


@pytest.mark.slow
def test_the_walking_suite_keeps_its_score_on_a_sample(shared):
    paths = sorted((shared / "suites/walking").glob("nyc_harlem_river_1-*.yaml"))
    rows = (shared / "suites/walking/optimum.csv").read_text().splitlines()[1:]
    best = {name: float(mbps) for name, mbps, *_ in (row.split(",") for row in rows)}
    for path, least in zip(paths, (0.6, 0.8), strict=True):
        flight = Simulation(load_scenario(path))
        truth = flight.run().truth
        assert truth.objective.radio.mbps(truth.score) > least * best[path.stem]
        assert not truth.hits and not truth.broken_limits()
