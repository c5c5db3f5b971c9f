import numpy as np
import pytest
from support.scenes import USERS
from support.walking import WALKS, served

from uav_relay import InputError, load_scenario
from uav_relay.evaluation import schemes
from uav_relay.simulation.truth import Truth
from uav_relay.simulation.world import World

HERE = np.array([-20.0, 60, 35])


def test_a_walker_is_heard_as_one_who_stands_there(scene):
    quiet = {"noise_db": 0, "shadowing_db": 0, "dropout": 0}
    scenario = load_scenario(served(scene, walks=WALKS, channel=quiet))
    world, states = World(scenario), set()
    for t in range(0, 420, 7):
        gain_db, nodes = world.measure(t, HERE).gain_db, world.emulator.nodes
        standing = scenario.with_users(nodes[1:]).emulator()
        assert gain_db == pytest.approx(standing.measure(t, HERE).gain_db)
        states.add(bool(standing.sight.clear(HERE)[1]))
    assert states == {True, False}
    places = [scenario.walks.at(t)[1].tolist() for t in (0, 100, 112.5, 999)]
    assert places == [USERS[0], USERS[0], [-10, 145, 1.5], [-260, 300, 1.5]]


def test_reports_come_at_their_period_with_their_error_and_are_no_part_of_the_mission(scene):
    reports = {"period_s": 2, "error_m": 6, "users": ["user_3"]}
    scenario = load_scenario(
        served(scene, walks={"user_1": WALKS["user_1"]}, position_reports=reports)
    )
    world = World(scenario)
    said = [r for step in range(1280) for r in world.measure(step / 3.2, HERE).reports]
    assert {r.user for r in said} == {"user_3"}
    assert [r.t for r in said] == pytest.approx(np.arange(200) * 2 + 0.15, abs=0.16)
    assert np.std([r.place for r in said] - np.array(USERS[2][:2])) == pytest.approx(6, rel=0.15)
    assert "walks" not in scenario.mission.model_dump_json()


def test_the_score_and_the_optimum_are_means_over_the_moments(scene):
    scenario = load_scenario(served(scene, 150, walks=WALKS))
    then = [scenario.with_users(scenario.walks.at(t)[1:]) for t in (15, 45, 75, 105, 135)]
    track = np.linspace(HERE, (0, 150, 80), 481)
    values = [Truth(s, s.emulator(), track, p).value for s, p in zip(then, track[48::96])]
    assert Truth(scenario, scenario.emulator(), track, HERE).score == pytest.approx(np.mean(values))
    best = [schemes.optimum(then[k]) for k in (0, 3, 4)]
    assert schemes.optimum(scenario) == pytest.approx(np.average(best, weights=(3, 1, 1)))


def test_the_time_budget_is_the_duration_unless_it_is_given(scene):
    path = scene()
    path.write_text(path.read_text().replace("budget_s: 240", "duration_s: 5000"))
    assert load_scenario(path).mission.flight.budget_s == 5000


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"channel.map": "map.npz"}, "walks: a radio map holds gains for users at fixed places"),
        ({"walks.user_9": WALKS["user_1"]}, "walks: 'user_9' is no user"),
        ({"walks.base": WALKS["user_1"]}, "walks: 'base' is no user"),
        ({"walks.user_1": WALKS["user_1"][::-1]}, "times must rise"),
        ({"walks.user_1": WALKS["user_1"][1:]}, "is not where 'users' has that user"),
        ({"walks.user_1": [[0, *USERS[0]], [9, 0, 100, 1.5]]}, r"user_1\[1\].*inside a building"),
        ({"walks.user_1": [[0, *USERS[0]], [9, 0, 120, -3]]}, r"user_1\[1\].*under the ground"),
        ({"walks.user_1": [USERS[0]]}, "walks.user_1"),
        ({"position_reports.users": ["user1"]}, "did you mean 'user_1'"),
        ({"position_reports.period_s": 0}, "position_reports.period_s"),
        ({"flight.duration_s": 421}, "budget_s, which covers all of it"),
        ({"senders.user_1": "user_2"}, "a sender of its own"),
    ],
)
def test_a_fault_is_named(scene, changes, words):
    with pytest.raises(InputError, match=f"scene.yaml: .*{words}"):
        load_scenario(served(scene, walks=WALKS), changes)
