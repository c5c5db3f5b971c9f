"""What the default planner promises beyond any planner."""

import numpy as np
import pytest
from support.radio_maps import grid_points, write_test_map

from uav_relay import Phase, Status, load_scenario, run
from uav_relay.evaluation import schemes
from uav_relay.onboard.belief.clearance import Clearance
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.planners.adaptive.route import next_stop
from uav_relay.reports.verdict import verdict
from uav_relay.simulation.loop import Simulation

pytestmark = pytest.mark.slow
AMPLE = {"budget_m": 1800, "budget_s": 400}
ROUGH = {"step_db": 1, "repeat": 0.4, "glitch": 0.05}
# A deep yard round the first user, who can be seen only from high over it.
YARD = [
    (-22, 112, 2, 115, 40),
    (-22, 135, 2, 138, 40),
    (-22, 112, -19, 138, 40),
    (-1, 112, 2, 138, 40),
]
YARD_USERS = [[-10, 125, 1.5], [30, 80, 1.5], [40, 90, 1.5]]


@pytest.fixture
def mild_yard(scene, tmp_path):
    """Reflections fill the yard's shadow, in bands of 10 to 25 dB."""
    changes = {"blocks": YARD, "users": YARD_USERS, "field": True, "flight": {"budget_m": 1400}}
    scenario = load_scenario(scene(**changes, radio={"base_power_dbm": 36}))
    points = grid_points()
    offsets = points - scenario.nodes[:, None, None, None]
    sight, columns = scenario.city.sight(scenario.nodes), points[0, ..., :2].reshape(-1, 2)
    lowest = np.array([sight.lowest(k, columns, 0) for k in range(4)])
    hidden = points[..., 2] < lowest.reshape(4, 1, *points.shape[1:3])
    gain_db = -43.3 - 20 * np.log10(np.linalg.norm(offsets, axis=-1))
    gain_db -= hidden * (10 + 5 * (points[..., 0] // 25 % 4))
    write_test_map(tmp_path / "map.npz", nodes=scenario.nodes, gain_db=gain_db)
    return scene(
        **changes, radio={"base_power_dbm": 36}, channel={"map": "map.npz", "shadowing_db": 0}
    )


def test_it_gives_up_los_for_rate_and_says_so_as_no_failure(mild_yard):
    scenario = load_scenario(mild_yard)
    result = run(scenario)
    assert result.truth.value > 0.9 * schemes.optimum(scenario) and not result.truth.full_los
    assert result.summary["outcome"] == "obstructed" and result.answer.los["user_1"] < 0.1
    assert verdict(result).startswith("The best point flown is")


def test_require_los_mostly_finds_a_shaft_of_los_and_else_fails(mild_yard):
    known = {"users": {"user_1": {"position": YARD_USERS[0], "error_m": 10}}}
    changes = {"planners.adaptive.require_los": True, "known": known}
    results = [run(load_scenario(mild_yard, changes | {"seed": seed})) for seed in range(1, 6)]
    assert sum(result.truth.full_los for result in results) >= 3
    assert all(result.success == result.truth.full_los for result in results)


def test_users_with_weak_antennas_are_served_as_well(scene):
    weak = {"link_gain_db": {f"user_{k}": -12 for k in (1, 2, 3)}}
    scenario = load_scenario(scene(field=True, channel=weak, radio={"uav_power_dbm": 42}))
    result = run(scenario)
    assert result.truth.value > 0.85 * schemes.optimum(scenario)


def test_users_under_the_floor_at_the_start_are_sought_and_served(scene):
    channel = ROUGH | {"sensitivity_db": -105}
    scenario = load_scenario(scene(field=True, channel=channel, flight={"budget_m": 1500}))
    result = run(scenario)
    assert np.isnan(result.track.reading_db[:5, 1:3]).all()
    assert result.answer.silent == () and result.truth.value > 0.8 * schemes.optimum(scenario)


def test_a_fence_that_is_never_met_changes_nothing(scene):
    def track(west, east):
        fence = [[west, -5000], [east, -5000], [east, 5000], [west, 5000]]
        flight = {"geofence": fence, "budget_m": 600}
        return run(load_scenario(scene(field=True, flight=flight))).track.position

    assert np.array_equal(track(-5000, 5000), track(-30_000, 3000))


def test_the_result_says_whether_more_was_to_be_had(scene):
    short, ample = (
        run(load_scenario(scene(flight={"budget_m": budget_m, "budget_s": 900})))
        for budget_m in (250, 4000)
    )
    assert short.status is Status.BUDGET and "more expected" in verdict(short)
    assert ample.status is Status.CONVERGED
    assert short.summary["further_gain"] > 0.03 > ample.summary["further_gain"]


def test_it_holds_in_a_dead_spot_and_searches_on_once_it_hears_again(scene):
    flight = Simulation(load_scenario(scene(field=True, flight={"budget_s": 400})))
    measure = flight.world.emulator.measure

    def deaf_for_a_while(t, position):
        measurement = measure(t, position)
        if 30 < t < 95:
            measurement.gain_db[:] = np.nan
        return measurement

    flight.world.emulator.measure = deaf_for_a_while
    result = flight.run()
    t, phase = result.track.t, result.track.phase
    assert set(phase[(t > 32) & (t < 89)]) == {Phase.HOLD.value}
    assert Phase.EXPLORE.value in phase[t > 95] and result.success


@pytest.mark.parametrize("margin_db, holds", [(3, False), (15, True)])
def test_it_flies_on_through_a_silence_only_if_the_links_faded_into_it(scene, margin_db, holds):
    radio = {"uav_power_dbm": 20, "base_power_dbm": 20, "rates_mbps": [[2, 0], [22, 40]]}
    radio |= {"bandwidth_hz": 1e7, "noise_dbm_per_hz": -160}  # nothing is carried under −108 dB
    flight = Simulation(load_scenario(scene(field=True, radio=radio)))
    measure = flight.world.emulator.measure

    def falling_silent(t, position):
        measurement = measure(t, position)
        if t > 10:
            measurement.gain_db[:] = -108 + margin_db if t < 11 else np.nan
        return measurement

    flight.world.emulator.measure = falling_silent
    result = flight.run()
    t, phase = result.track.t, result.track.phase
    assert set(phase[(t > 13) & (t < 25)]) == {(Phase.HOLD if holds else Phase.EXPLORE).value}
    assert Phase.EXPLORE.value not in phase[t > 72]


def test_a_user_who_comes_back_soon_counts_again(scene):
    flight = {"budget_m": 6000, "budget_s": 150}
    path = scene(flight=flight, planners={"adaptive": {"min_gain_per_100m": 0}})
    flight = Simulation(load_scenario(path))
    measure = flight.world.emulator.measure

    def away_at_first(t, position):
        measurement = measure(t, position)
        measurement.gain_db[2] += np.nan if t < 75 else 0
        return measurement

    flight.world.emulator.measure, silent = away_at_first, {}
    while flight.world.vehicle.t < 85:
        flight.step()
        answer = flight.planner.answer
        silent[round(flight.world.vehicle.t)] = answer and answer.silent
    assert (silent[70], silent[85]) == (("user_2",), ())


def test_the_result_says_which_position_the_readings_contradict(scene):
    users = {"user_1": {"position": [-10, 125]}, "user_2": {"position": [200, -150], "error_m": 5}}
    path = scene(field=True, objective="balancing", known={"city": "town.geojson", "users": users})
    result = run(load_scenario(path))
    assert result.summary["contradicted"] == ("known.users.user_2",) and result.truth.full_los
    assert "The readings contradict known.users.user_2." in verdict(result)


def test_the_known_map_leads_round_a_wall_and_the_sensor_stops_at_one_that_it_lacks(scene):
    wall = [(-150, 60, 40, 66, 200)]
    scenario = load_scenario(scene(blocks=wall, field=True, known={"city": "town.geojson"}))
    mission, start, goal = scenario.mission, np.array([0.0, 0, 30]), np.array([0.0, 130, 30])
    clearance = Clearance(mission, Priors())
    corner = next_stop(start, goal, clearance, mission.flight, mission.fence())
    assert (
        corner[0] > 40
        and not scenario.city.blocked(np.array([start, goal]), np.array([corner] * 2)).any()
    )

    known = {"city": mission.known.city.model_dump(), "users": {"user_1": {"position": [0, 125]}}}
    result = run(
        load_scenario(scene(blocks=[*wall, (40, 60, 150, 66, 200)], field=True, known=known))
    )
    assert result.hits == 0 and result.track.position[:, 1].max() > 45


@pytest.mark.parametrize("distance_m", [40, 1500])
def test_a_wrong_guess_of_the_distance_leaves_the_users_in_reach(scene, distance_m):
    wrong = {"planners.adaptive.priors.distance_m": distance_m}
    scenario = load_scenario(scene(field=True, flight=AMPLE), wrong)
    assert run(scenario).truth.value > 0.8 * schemes.optimum(scenario)
