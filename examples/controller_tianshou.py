"""Train the controller with Tianshou's DQN, which finds the action mask inside the observation.

It needs `pip install tianshou`. The default run is short, to show the parts, and learns little.
Usage: python controller_tianshou.py [STEPS]
"""

import sys

import gymnasium as gym
import numpy as np
import torch
from tianshou.algorithm import DQN
from tianshou.algorithm.modelfree.dqn import DiscreteQLearningPolicy
from tianshou.algorithm.optim import AdamOptimizerFactory
from tianshou.data import Batch, Collector, VectorReplayBuffer
from tianshou.env import DummyVectorEnv
from tianshou.trainer import OffPolicyTrainerParams
from tianshou.utils.net.common import Net

from pathfinder_gym.envs import mask_in_observation
from pathfinder_gym.experiments import compare

ID = "Pathfinder/N90Severe-v1"
steps = int(sys.argv[1]) if len(sys.argv) > 1 else 2000


def make():
    return mask_in_observation(gym.make(ID, reward="shaped"))


torch.manual_seed(0)
np.random.seed(0)  # noqa: NPY002 (Tianshou explores with NumPy's global generator)
env, envs = make(), DummyVectorEnv([make] * 8)
values = Net(
    state_shape=env.observation_space["obs"].shape,
    action_shape=int(env.action_space.n),
    hidden_sizes=[64, 64],
)
policy = DiscreteQLearningPolicy(model=values, action_space=env.action_space, eps_training=0.1)
dqn = DQN(policy=policy, optim=AdamOptimizerFactory(lr=3e-4), gamma=0.95, target_update_freq=100)
collector = Collector(dqn, envs, VectorReplayBuffer(100_000, len(envs)), exploration_noise=True)
envs.seed(0)
dqn.run_training(
    OffPolicyTrainerParams(
        training_collector=collector,
        max_epochs=1,
        epoch_num_steps=steps,
        collection_step_num_env_steps=80,
        update_step_num_gradient_steps_per_sample=0.1,
        verbose=False,
        show_progress=False,
    )
)


@torch.no_grad()
def learned(seen):
    """The allowed action with the highest value."""
    return policy(Batch(obs=Batch(obs=seen.flat, mask=seen.action_mask), info=Batch())).act


print(compare(ID, [learned], episodes=200)["finding"])
