"""The two training recipes, and the SB3 model that a recipe describes."""

from typing import Any, Literal

from pydantic import Field
from sb3_contrib import MaskablePPO
from stable_baselines3 import DQN, PPO
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.utils import LinearSchedule

from ..envs._observation import Sizes
from ..envs._validation import Section
from ._sb3_policies import SharedDQNPolicy, SharedMaskablePolicy, SharedPolicy
from ._vec_env import PathfinderVecEnv

_ALGORITHMS = {
    "maskable-ppo": (MaskablePPO, SharedMaskablePolicy),
    "ppo": (PPO, SharedPolicy),
    "dqn": (DQN, SharedDQNPolicy),
}
_PPO = {
    "n_steps": 16,
    "batch_size": 1024,
    "n_epochs": 2,
    "learning_rate": 3e-3,
    "gamma": 1.0,
    "gae_lambda": 0.7,
    "ent_coef": 0.01,
    "max_grad_norm": 1.0,
}
_DQN = {
    "buffer_size": 200_000,
    "batch_size": 512,
    "learning_rate": 1e-3,
    "gamma": 1.0,
    "train_freq": 4,
    "target_update_interval": 20_000,
    "exploration_fraction": 0.3,
}
_STOCK_DQN = {"buffer_size": 200_000}  # SB3's million would take over a gigabyte on N90.


class Recipe(Section):
    """How a run is trained. It is stored whole, so later defaults cannot change an old run."""

    algo: Literal["maskable-ppo", "ppo", "dqn"]
    name: Literal["shared", "stock"]
    num_envs: int = Field(ge=1)
    width: int = Field(64, ge=2, le=4096)  # of the shared network
    hyperparameters: dict[str, float | int]


def recipe_values(algo: str, name: str) -> dict[str, Any]:
    """Today's values for a recipe. "stock" is SB3's own network and settings."""
    if name == "stock":
        num_envs, hyperparameters = 8, _STOCK_DQN if algo == "dqn" else {}
    else:
        num_envs, hyperparameters = (64, _DQN) if algo == "dqn" else (512, _PPO)
    return {"algo": algo, "name": name, "num_envs": num_envs, "hyperparameters": hyperparameters}


def build_model(recipe: Recipe, env: PathfinderVecEnv, seed: int | None) -> BaseAlgorithm:
    """An untrained model."""
    algorithm, policy = _ALGORITHMS[recipe.algo]
    options: dict[str, Any] = recipe.hyperparameters | {"seed": seed, "device": "cpu"}
    if recipe.name == "stock":
        return algorithm("MlpPolicy", env, **options)
    options["learning_rate"] = LinearSchedule(options["learning_rate"], 0.0, 1.0)
    options["policy_kwargs"] = {"sizes": tuple(Sizes.of(env.scenario)), "width": recipe.width}
    return algorithm(policy, env, **options)
