"""Fences, budgets, slow radios and repeats, as real flights bring them."""

import itertools
from functools import partial

import numpy as np
import pytest

from uav_relay import Mission, Phase, Planner, Reference, Status, load_scenario, run
from uav_relay.core.vectors import flown_m
from uav_relay.evaluation import schemes
from uav_relay.onboard.belief.watching.change_detector import ChangeDetector
from uav_relay.onboard.planners.adaptive.edge_check import EdgeCheck
from uav_relay.simulation.loop import Simulation

FAR_HOUSE = [(300, 300, 310, 310, 5)]
# Open to the west. The base station is in the southern arm, and the users in the northern.
C = [[-60, -40], [160, -40], [160, 190], [-60, 190], [-60, 100], [110, 100], [110, 30], [-60, 30]]


class Errand(Planner):
    """Answers with `home`, flies through `stops`, and then ends the search."""

    home, stops = (0, 0, 30), ()

    def search(self, estimate):
        self.answer = self.answer or self.rate(np.array(self.home, float), estimate.reading_db)
        if self.stops and np.linalg.norm(estimate.position - self.stops[0]) < 1:
            self.stops = self.stops[1:]
        if not self.stops:
            return Status.CONVERGED
        return Reference(estimate.t, np.array(self.stops[0], float))


def errand(path, *stops, **more):
    scenario = load_scenario(path)
    planner = Errand(scenario.mission)
    vars(planner).update(stops=stops, **more)
    return Simulation(scenario, planner)


def deafen(flight, heard):
    """`heard` gives, from the time, which links have a reading."""
    measure = flight.world.emulator.measure

    def filtered(t, position):
        measurement = measure(t, position)
        measurement.gain_db[:] = np.where(heard(t), measurement.gain_db, np.nan)
        return measurement

    flight.world.emulator.measure = filtered


def ends_at_its_answer(flight, result):
    for _ in range(30):
        flight.step()
    ends = np.array([result.track.position[-1], flight.world.vehicle.position])
    return np.linalg.norm(ends - result.answer.position, axis=1).max() <= 0.5


@pytest.mark.slow
def test_the_search_goes_round_a_concave_fence(scene):
    flight = {"geofence": C, "budget_m": 1500, "budget_s": 400}
    scenario = load_scenario(scene(blocks=FAR_HOUSE, radio={"base_power_dbm": 55}, flight=flight))
    result = run(scenario)
    assert result.answer.position[1] > 100 and result.truth.broken_limits() == []
    assert result.truth.value > 0.9 * schemes.optimum(scenario)
    assert result.track.t[-1] < 200


@pytest.mark.slow
def test_a_part_of_the_fence_that_cannot_be_reached_is_not_waited_for(scene):
    flight = {"geofence": C, "keep_out": [[[100, 50], [170, 50], [170, 60], [100, 60]]]}
    result = run(
        load_scenario(scene(blocks=FAR_HOUSE, radio={"base_power_dbm": 55}, flight=flight))
    )
    half_minutes = np.lib.stride_tricks.sliding_window_view(result.track.position, 96, axis=0)
    assert np.ptp(half_minutes, axis=2).max(axis=1).min() > 1
    assert result.answer.position[1] == pytest.approx(29, abs=1.5)


def test_the_way_back_round_a_fence_is_kept_in_the_budget(scene):
    flight = errand(scene(blocks=FAR_HOUSE, flight={"geofence": C, "budget_m": 600}), (0, 150, 30))
    result = flight.run()
    assert result.status is Status.BUDGET and result.track.position[:, 1].max() > 100
    assert result.answer.position.tolist() == [0, 0, 30] and ends_at_its_answer(flight, result)


@pytest.mark.parametrize("budget", [{"budget_m": 520}, {"budget_s": 80}])
def test_when_a_wall_eats_the_reserve_the_answer_is_where_the_drone_ends(scene, budget):
    wall = [(-170, 40, 170, 44, 200)]
    path = scene(blocks=wall, field=True, flight=budget | {"start": [0, 0, 30]})
    flight = errand(path, (180, 20, 30), (180, 60, 30), (0, 60, 30))
    result = flight.run()
    assert np.linalg.norm(result.answer.position - (0, 0, 30)) > 10
    assert ends_at_its_answer(flight, result) and result.truth.broken_limits() == []


@pytest.mark.parametrize("side", [1, -1])
def test_a_new_goal_is_not_sought_on_the_side_that_was_chosen_for_the_last(scene, side):
    tower, home = (-60, 40, 60, 90, 200), (-75 * side, 100, 30)
    path = scene(blocks=[tower], field=True, flight={"start": [-25 * side, 0, 30]})
    flight = errand(path, (60 * side, 150, 30), home=home)
    while flight.world.vehicle.position[1] < 25:
        flight.step()
    assert flight.world.vehicle.velocity[0] * side > 0
    flight.planner.stops, (x, y, _) = (), flight.world.vehicle.position
    round_the_corner_m = np.hypot(x + 64 * side, y - 36) + np.hypot(11, 64)
    track = np.array([flight.step().estimate.position for _ in range(100)])
    arrival = np.flatnonzero(np.linalg.norm(track - home, axis=1) < 0.5)[0]
    assert flown_m(track)[arrival] < 1.5 * round_the_corner_m


@pytest.mark.parametrize("barred_by", ["the fence", "the guard"])
def test_the_ring_round_the_answer_does_not_wait_at_corners_that_it_cannot_reach(barred_by):
    fence = (
        {"geofence": [[-50, -50], [1, -50], [1, 1], [-50, 1]]} if barred_by == "the fence" else {}
    )
    mission = Mission(base_station=(0, 0, 5), links=("base", "a"), flight=fence)
    position, steps = np.array([0.0, 0, 50]), 0
    check = EdgeCheck(position, 1.0, mission.flight, mission.fence())
    while not check.done:
        position, steps = np.minimum(check.goal, (0, 0, 99)), steps + 1
        check.step(steps / 3.2, position, clear=True)
    assert steps / 3.2 < (2 if fence else 11)


def test_a_jump_of_the_position_is_not_taken_for_speed(scene):
    flight = errand(scene(blocks=FAR_HOUSE, field=True), (200, 0, 30))
    flight.step()
    flight.world.vehicle.position = flight.world.vehicle.position + np.array([40.0, 0, 0])
    assert flight.run().status is Status.CONVERGED


def test_an_answer_that_cannot_be_reached_is_given_up_within_half_a_minute(scene):
    fence = {"geofence": C, "keep_out": [[[100, 50], [170, 50], [170, 60], [100, 60]]]}
    flight = errand(scene(flight=fence), home=(0, 150, 30))
    result = flight.run()
    assert result.track.t[-1] < 35 and ends_at_its_answer(flight, result)


@pytest.mark.slow
def test_a_fast_sluggish_drone_flies_slowly_enough_for_its_budget(scene):
    flight = {"speed_mps": 25, "accel_mps2": 0.8, "budget_m": 550, "budget_s": 400}
    scenario = load_scenario(scene(blocks=FAR_HOUSE, radio={"base_power_dbm": 55}, flight=flight))
    result = run(scenario)
    assert result.truth.value > 0.85 * schemes.optimum(scenario)
    assert result.truth.broken_limits() == []


@pytest.mark.parametrize("silent_s, held_s", [(8, 8), (500, 60)])
def test_a_radio_that_fails_on_the_way_back_gives_a_hold_of_up_to_a_minute(scene, silent_s, held_s):
    flight = errand(scene(blocks=FAR_HOUSE), (200, 0, 30))
    deafen(flight, lambda t: not 27 < t < 27 + silent_s)
    result = flight.run()
    t, phase, position = result.track.t, result.track.phase, result.track.position
    assert set(phase[(t > 24) & (t < 27)]) == {"return"}
    assert t[phase == "hold"][[0, -1]] == pytest.approx([27.5, 27 + held_s], abs=0.5)
    assert np.ptp(position[(t > 29) & (t < 26 + held_s)], axis=0).max() == 0
    assert position[-1] == pytest.approx([0, 0, 30], abs=0.5)


@pytest.mark.parametrize("planner", ["equipotential", "adaptive"])
@pytest.mark.parametrize("stagger_s", [0, 0.12, 0.25])
@pytest.mark.slow
def test_a_radio_that_reports_once_a_second_gives_no_hold(scene, planner, stagger_s):
    scenario = load_scenario(scene(channel={"los_labels": False}, flight={"budget_m": 1200}))
    flight, offsets = Simulation(scenario, planner), np.arange(4) * stagger_s
    deafen(flight, lambda t: (t + offsets) % 1 < 1 / 3.2)
    result = flight.run()
    assert "hold" not in result.track.phase and result.answer.silent == ()
    assert planner != "adaptive" or result.truth.value > 0.8 * schemes.optimum(scenario)
    assert {flight.step().reference.phase for _ in range(400)} == {Phase.HOVER}


@pytest.mark.parametrize("sample_hz, lost_s", [(3.2, 5), (3.2, 6), (3.2, 7), (3.2, 8), (25, 5)])
def test_one_lost_report_gives_no_hold_and_a_slow_pace_no_change(scene, sample_hz, lost_s):
    flight = errand(scene(blocks=FAR_HOUSE, flight={"sample_hz": sample_hz}), (60, 0, 30))
    deafen(flight, lambda t: (t + 1e-6) % 1 < 1 / sample_hz and int(t + 1e-6) != lost_s)
    assert "hold" not in flight.run().track.phase
    detector = ChangeDetector(4, 2.0)
    assert not any(
        detector.changed(flight.step().estimate.reading_db).any()
        for _ in range(round(60 * sample_hz))
    )
    flight.world.emulator.move("user_1", np.array([0, 900, 1.5]))
    assert any(
        detector.changed(flight.step().estimate.reading_db)[1] for _ in range(round(60 * sample_hz))
    )


def test_a_slow_radio_that_fails_gives_a_hold_after_two_missed_reports(scene):
    flight = errand(scene(blocks=FAR_HOUSE), (300, 0, 30))
    deafen(flight, lambda t: t % 1 < 1 / 3.2 and not 10.5 < t < 20)
    track = flight.run().track
    assert 11.5 < track.t[track.phase == "hold"][0] < 13


def hovering(scene, objective="sum_rate", **options):
    path = scene(field=True, objective=objective, planners={"adaptive": options})
    flight = Simulation(load_scenario(path))
    flight.run()
    return flight


@pytest.mark.slow
def test_repeats_share_one_budget_and_pause_between_them(scene):
    flight = hovering(scene, "balancing", repeat_budget=1.6, repeat_pause_s=50)
    places = itertools.cycle([(40, 163, 1.5), (0, 260, 1.5), (-70, 165, 1.5)])
    rows = []
    for step in range(3200):
        if step % 100 == 60:
            flight.world.emulator.move("user_1", np.array(next(places)))
        agent = flight.step()
        estimate, reference = agent.estimate, agent.reference
        searching = flight.planner.status is Status.SEARCHING
        rows.append((reference.phase is not Phase.HOVER, searching, *estimate.position))
    (away, searching), position = np.array(rows).T[:2], np.array(rows)[:, 2:]
    left, back = (np.flatnonzero(np.diff(searching) == sign) for sign in (1, -1))
    assert len(left) >= 2 and (left[1:] - back[:-1]).min() / 3.2 >= 50
    assert np.linalg.norm(np.diff(position, axis=0), axis=1).sum() <= 1.6 * 900
    assert away.sum() / 3.2 <= 1.6 * 240 and not away[-600:].any()


@pytest.mark.slow
def test_a_change_that_promises_no_gain_updates_the_answer_and_starts_no_search(scene):
    """Where the first search has left something to find, a second does pay, so it takes a vote."""

    def stays(seed):
        settings = {"objective": "balancing", "radio": {"base_power_dbm": 26}, "seed": seed}
        flight = hovering(partial(scene, **settings))
        before, measure = flight.planner.answer, flight.world.emulator.measure

        def stronger(t, position):
            measurement = measure(t, position)
            measurement.gain_db += 6
            return measurement

        phases = {flight.step().reference.phase for _ in range(99)}  # and one is already measured
        flight.world.emulator.measure = stronger
        phases |= {flight.step().reference.phase for _ in range(200)}
        return Phase.EXPLORE not in phases and flight.planner.answer.value > 1.2 * before.value

    assert sum(map(stays, range(1, 8))) >= 4
