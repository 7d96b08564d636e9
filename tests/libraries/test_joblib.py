"""Joblib gives a worker read-only arrays. `.ci/examples` installs it and runs this."""

import gymnasium as gym
import numpy as np
import pytest

from pathfinder_gym.agents import PathfinderVecEnv
from pathfinder_gym.envs import airlines_v0, flights_v0
from pathfinder_gym.experiments import load_policy

ID = "Pathfinder/N90Severe-v1"


def test_environments_and_networks_go_on_in_a_worker_as_they_do_here():
    joblib = pytest.importorskip("joblib")

    def vector(env, policy):
        flat, total = env.reset(seed=1)[0], 0
        for _ in range(30):
            flat, reward, *_ = env.step(policy.predict(flat)[0])
            total += reward.sum()
        return total

    def sb3(env):
        return sum(env.step(np.ones(4, int))[1].sum() for _ in range(30))

    def agents(env):
        while env.agents:
            env.step(dict.fromkeys(env.agents, 1))
        return env.summary()["cost"]

    careful, batch = load_policy("careful", ID), PathfinderVecEnv(4, ID)
    batch.seed(0)
    careful.predict(batch.reset())
    jobs = [(vector, gym.make_vec(ID, 256), careful), (sb3, batch)]
    for env in (flights_v0.parallel_env(), airlines_v0.parallel_env(), flights_v0.one_round_env()):
        env.reset(seed=0)
        jobs.append((agents, env))
    there = joblib.Parallel(2, max_nbytes=0)(joblib.delayed(f)(*given) for f, *given in jobs)
    assert there == [f(*given) for f, *given in jobs]
