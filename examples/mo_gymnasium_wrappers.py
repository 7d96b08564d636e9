"""The vector reward under MO-Gymnasium's own wrappers: delay, unfilled rounds and failures."""

import mo_gymnasium as mo_gym
import numpy as np
from mo_gymnasium.wrappers import LinearReward, MORecordEpisodeStatistics

from pathfinder_gym.baselines import payoff
from pathfinder_gym.envs import Observation

env = mo_gym.make("Pathfinder/N90Severe-v1", reward="vector")
# The first part is in thousands of minutes, so these weights are charges of 2,500 and 500 minutes.
env = LinearReward(MORecordEpisodeStatistics(env), weight=np.array([1, 2.5, 0.5]))

for seed in range(5):
    (flat, info), total, over = env.reset(seed=seed), 0.0, False
    while not over:
        flat, reward, over, _, info = env.step(payoff(Observation(flat, env.unwrapped.scenario)))
        total += reward
    delay, unfilled, failures = 0 - info["episode"]["r"]
    print(
        f"{1000 * delay:,.0f} minutes of excess delay, {unfilled:.0f} unfilled rounds and "
        f"{failures:.0f} failures make a weighted return of {total:.2f}"
    )
