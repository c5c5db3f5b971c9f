"""Trains a policy with Stable-Baselines3's PPO, and offers it to `bench` as a planner.

pip install stable-baselines3
python train_policy.py 1000000
uav-relay bench field --set seed=2 --planner adaptive train_policy:Trained
"""

import sys
from functools import cache
from pathlib import Path

import gymnasium
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import DummyVecEnv, VecMonitor, VecNormalize

from uav_relay import Policy

SAVED = Path("policy.zip")


def train(steps):
    envs = [lambda: gymnasium.make("uav_relay.env:Search-v0", scenario="field")] * 16
    scaled = VecNormalize(VecMonitor(DummyVecEnv(envs)), norm_obs=False)
    # Exploration holds its direction for ten seconds, or the drone would only tremble.
    options = {"use_sde": True, "sde_sample_freq": 32, "policy_kwargs": {"log_std_init": -2}}
    model = PPO("MlpPolicy", scaled, n_steps=512, batch_size=512, seed=0, verbose=1, **options)
    model.learn(steps).save(SAVED)


@cache
def trained():
    return PPO.load(SAVED, device="cpu")


class Trained(Policy):
    users = 8  # the most that a scenario of `field` has

    def act(self, observation):
        return trained().predict(observation, deterministic=True)[0]


if __name__ == "__main__":
    train(int(sys.argv[1]))
