"""Record the payoff rule as a Minari dataset for offline RL, with infos, and read it back.

It needs `pip install "minari[create,hdf5]"`. The dataset goes to ./datasets, or to
MINARI_DATASETS_PATH if that is set. Minari refuses to overwrite one, so delete it to record again.
Usage: python minari_dataset.py [EPISODES]
"""

import os
import sys
from pathlib import Path

import gymnasium as gym
import minari

from pathfinder_gym.baselines import payoff
from pathfinder_gym.envs import Observation

NAME = "pathfinder/n90-severe/payoff-v0"
episodes = int(sys.argv[1]) if len(sys.argv) > 1 else 10
os.environ.setdefault("MINARI_DATASETS_PATH", str(Path.cwd() / "datasets"))  # It must be absolute.

# Minari needs the same keys in every info, so each step gives the episode's totals so far.
env = gym.make("Pathfinder/N90Severe-v1", summary="always")
scenario, env = env.unwrapped.scenario, minari.DataCollector(env, record_infos=True)
for seed in range(episodes):
    flat, info = env.reset(seed=seed)
    terminated = False
    while not terminated:
        flat, reward, terminated, _, info = env.step(payoff(Observation(flat, scenario)))
env.create_dataset(NAME, algorithm_name="payoff", description="The payoff rule on training days.")

dataset = minari.load_dataset(NAME)
print(f"{dataset.total_episodes} episodes and {dataset.total_steps} steps are stored.")

# The dataset knows its environment, in which the stored actions give the same cost again.
last, again = dataset[episodes - 1], dataset.recover_environment()
again.reset(seed=episodes - 1)
replayed = [again.step(action)[-1] for action in last.actions][-1]["summary"]["cost"]
assert replayed == last.infos["summary"]["cost"][-1]
print(f"The last episode cost {replayed:,.0f} minutes, both as stored and when played again.")
