"""The Gymnasium environment, and the adapter that lets `bench` fly a policy."""

import warnings

import numpy as np
import pytest

gymnasium = pytest.importorskip("gymnasium", reason="the gym extra is not installed")

from gymnasium.utils.env_checker import check_env
from support.scenes import USERS

from uav_relay import InputError, Policy, load_scenario, run
from uav_relay.evaluation.schemes import optimum
from uav_relay.simulation.loop import Simulation
from uav_relay.simulation.truth import Truth

ID = "uav_relay.env:Search-v0"


def fly(env, actions, seed=0):
    steps = [env.reset(seed=seed)]
    steps += [env.step(action) for action in actions]
    return np.array([step[0] for step in steps]), np.array([step[-1]["position"] for step in steps])


def wandering(seed, steps, hold=12):
    """Long pulls that keep low, where the buildings are."""
    pulls = np.random.default_rng(seed).uniform((-1, -1, -0.3), (1, 1, 0.1), (steps // hold, 3))
    return pulls.repeat(hold, axis=0)


@pytest.mark.slow
def test_it_passes_gymnasiums_checker_without_a_warning(scene):
    env = gymnasium.make(ID, scenario=scene(field=True), render_mode="rgb_array")
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        check_env(env.unwrapped)
    env.reset(seed=1)
    first = env.render()
    fly(env, wandering(0, 60))
    assert first.shape == (480, 480, 3) and (env.render() != first).any()


def test_a_seed_gives_one_episode(scene):
    env, actions = gymnasium.make(ID, scenario=scene(field=True)), wandering(0, 36)
    first, other, again = (fly(env, actions, seed)[0] for seed in (5, 6, 5))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["sync", "async"])
def test_a_folder_with_unlike_scenarios_runs_in_vector_environments(scene, tmp_path, mode):
    for name, users in (("a", USERS), ("b", USERS[:1])):
        scene(users=users, flight={"budget_s": 5}).rename(tmp_path / f"{name}.yaml")
    spawn = {"context": "spawn"} if mode == "async" else {}
    envs = gymnasium.make_vec(ID, 2, mode, spawn, scenario=tmp_path)
    names = set(envs.reset(seed=0)[1]["scenario"])
    for _ in range(100):
        observations, _, _, _, info = envs.step(envs.action_space.sample())
        assert envs.observation_space.contains(observations)
        names |= set(info.get("scenario", ()))
    envs.close()
    assert names - {None} == {"a", "b"}


def test_an_observation_holds_nothing_of_a_user_who_is_not_heard(scene):
    """Two worlds that differ only in what the drone cannot know."""
    seen, truths = [], []
    for place in ([150, 10, 1.5], [-200, -90, 1.5]):
        path = scene(users=[USERS[0], place], channel={"silent": ["user_2"]})
        env = gymnasium.make(ID, scenario=path)
        seen.append(fly(env, wandering(1, 24))[0])
        truths.append(env.step([0, 0, 0])[-1]["nodes"][2].tolist())
    assert np.array_equal(*seen) and truths == [[150, 10, 1.5], [-200, -90, 1.5]]


def test_the_reward_is_the_true_share_of_the_optimum_until_the_budget_ends(scene):
    path = scene(field=True, flight={"budget_m": 150})
    env, scenario = gymnasium.make(ID, scenario=path), load_scenario(path)
    track, rewards, over = [env.reset(seed=0)[1]["position"]], [], False
    while not over:
        _, reward, over, _, info = env.step([0.2, 1, 0.2])
        track, rewards = [*track, info["position"]], [*rewards, reward]
    truth = Truth(scenario, scenario.emulator(), np.array(track), track[-1])
    assert rewards == pytest.approx(truth.values(np.array(track[1:])) / optimum(scenario))
    assert truth.broken_limits() == [] and np.linalg.norm(track[-1] - track[0]) > 100


def test_an_absurd_action_holds_and_a_misshapen_one_is_named(scene):
    env = gymnasium.make(ID, scenario=scene()).unwrapped
    assert not np.ptp(fly(env, [[np.nan, 0, 0], [np.inf, 1, 0]])[1], axis=0).any()
    with pytest.raises(InputError, match="three numbers"):
        env.step([1, 0])


def test_without_a_sensor_a_hit_ends_the_episode(scene):
    path = scene(blocks=[(30, -50, 50, 50, 90)], flight={"range_sensor_m": None})
    env = gymnasium.make(ID, scenario=path)
    env.reset(seed=0)
    _, reward, _, _, info = next(s for s in iter(lambda: env.step([1, 0, 0]), None) if s[2])
    assert info["hit"] and reward == 0 and 30 < info["position"][0] < 34


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_policy_sees_and_flies_the_same_as_a_planner_as_in_the_environment(seed):
    """The environment leaves out scans, and the planner's flight takes every one."""
    low = {"flight.min_altitude_m": 12, "known.city": None, "flight.budget_m": 20_000}
    env = gymnasium.make(ID, scenario="demo", changes=low).unwrapped
    actions, seen = wandering(seed, 600, hold=(3, 30)[seed % 2]), []
    observations, track = fly(env, actions, seed)

    class Replays(Policy):
        def act(self, observation):
            seen.append(observation)
            return actions[len(seen) - 1]

    flight, flown = Simulation(env.scenario, Replays(env.scenario.mission)), []
    for _ in actions:
        flown.append(flight.step().estimate.position)
    assert np.array(flown) == pytest.approx(track[:-1], abs=1e-6)
    assert np.array(seen) == pytest.approx(observations[:-1], abs=1e-5)
    city = env.scenario.city
    assert city.near(track, 8).any() and not city.near(track, 2.9).any()


def test_a_policy_ends_at_the_best_place_that_it_measured(scene):
    class Climbs(Policy):
        def act(self, observation):
            return [0.15, 1, 0.6]

    scenario = load_scenario(scene(flight={"budget_m": 700}))
    result = run(scenario, Climbs(scenario.mission))
    assert result.truth.value > 0.8 * result.truth.values(result.track.position).max()
