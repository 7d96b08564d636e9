"""All that uses torch and Stable-Baselines3: adapters, training and saved weights."""

from ._runs import TrainedPolicy
from ._training import train
from ._vec_env import PathfinderVecEnv

__all__ = [
    "PathfinderVecEnv",
    "TrainedPolicy",
    "train",
]
