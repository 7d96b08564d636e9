"""Test a policy with memory in `compare`: an LSTM whose state is kept by `Observation.episode`.

`compare` asks a policy about many episodes at once, and a row is not the same episode from call to
call. The default run is short, to show the parts, and learns little.
Usage: python recurrent_policy.py [STEPS]
"""

import sys

import numpy as np
from sb3_contrib import RecurrentPPO

from pathfinder_gym.agents import PathfinderVecEnv
from pathfinder_gym.experiments import compare

SCENARIO = "n90-severe-v1"


class Remembering:
    """A recurrent model, with one state for each episode."""

    trained_by = "decision"  # So it is also shown each episode's first observation, as in training.

    def __init__(self, model, episodes):
        layers, _, width = model.policy.lstm_hidden_state_shape
        self.model = model
        self.states = np.zeros((2, layers, episodes, width), np.float32)  # hidden and cell

    def __call__(self, seen):
        before, starts = tuple(self.states[:, :, seen.episode]), seen.episode_start
        actions, after = self.model.predict(seen.flat, before, starts, deterministic=True)
        self.states[:, :, seen.episode] = after
        return actions


if __name__ == "__main__":
    # RecurrentPPO reads no mask. That is safe, because a masked action waits, but it learns slowly.
    envs = PathfinderVecEnv(16, SCENARIO, step="decision", reward="shaped")
    small = {"lstm_hidden_size": 32}
    model = RecurrentPPO("MlpLstmPolicy", envs, n_steps=32, n_epochs=2, policy_kwargs=small, seed=0)
    model.learn(int(sys.argv[1]) if len(sys.argv) > 1 else 2000)
    print(compare(SCENARIO, {"lstm": Remembering(model, 200)}, episodes=200)["finding"])
