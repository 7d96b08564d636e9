"""The SB3 model that a recipe describes, and the environment on which it trains."""

import math
from typing import Any

from sb3_contrib import MaskablePPO
from stable_baselines3 import DQN, PPO
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.vec_env import VecEnv

from ...common.limits import check_memory
from ...envs import Scenario
from ...envs.sim.observation import Sizes
from ...envs.sim.second_model import in_second_model
from ...envs.sim.simulator import Population
from .airports import MOST_CANDIDATES, MOST_GATES
from .charges import WIDE_RANGE
from .credit import GateBuffer, MaskableGateBuffer
from .decision_env import DecisionVecEnv
from .portable_env import PortableVecEnv, RandomAirportsVecEnv
from .recipes import Recipe
from .sb3_policies import SharedDQNPolicy, SharedMaskablePolicy, SharedPolicy
from .vec_env import PathfinderVecEnv

_ALGORITHMS = {
    "maskable-ppo": (MaskablePPO, SharedMaskablePolicy, MaskableGateBuffer),
    "ppo": (PPO, SharedPolicy, GateBuffer),
    "dqn": (DQN, SharedDQNPolicy, None),
}


def training_env(recipe: Recipe, scenario: Scenario, population: Population | None) -> VecEnv:
    """The environment on which the recipe trains."""
    if recipe.unfilled_minutes is not None:
        scenario = scenario.replace({"costs.unfilled_round_minutes": recipe.unfilled_minutes})
    if recipe.name == "stock":
        options: dict[str, Any] = {}
        if in_second_model(scenario):  # It gets the defaults of that model's ids.
            options = {"step": "decision", "reward": "excess"}
        return PathfinderVecEnv(recipe.num_envs, scenario, population=population, **options)
    by_gate = recipe.algo != "dqn"
    if recipe.network == "layout":
        return DecisionVecEnv(recipe.num_envs, scenario, population, by_gate)
    kind = RandomAirportsVecEnv if recipe.randomised else PortableVecEnv
    drawn = recipe.all_charges or recipe.limits  # Limits narrow the range once training starts.
    return kind(
        recipe.num_envs,
        scenario,
        population,
        by_gate,
        wider=recipe.has_wider_rows,
        charges=WIDE_RANGE if drawn else None,
    )


def build_model(recipe: Recipe, env: Any, seed: int | None) -> BaseAlgorithm:
    """An untrained model."""
    algorithm, policy, buffer = _ALGORITHMS[recipe.algo]
    options: dict[str, Any] = recipe.hyperparameters | {"seed": seed, "device": "cpu"}
    steps = options.get("buffer_size", 0) + options.get("n_steps", 0) * recipe.num_envs
    needed = steps * 8 * math.prod(env.observation_space.shape or ())
    check_memory(needed, f"a buffer of {steps:,} steps", "lower n_steps or buffer_size")
    if recipe.name == "stock":
        return algorithm("MlpPolicy", env, **options)
    sizes = Sizes.of(env.scenario)
    if recipe.randomised:
        sizes = sizes._replace(gates=MOST_GATES, candidates=MOST_CANDIDATES)
    options["policy_kwargs"] = {
        "sizes": tuple(sizes),
        "width": recipe.width,
        "portable": recipe.network != "layout",
        "wider": recipe.has_wider_rows,
    }
    if buffer:
        options["rollout_buffer_class"] = buffer
    return algorithm(policy, env, **options)


def network_of(model: BaseAlgorithm) -> Any:
    """The shared recipe's network in a model."""
    policy: Any = model.policy
    return policy.q_net.q_net if hasattr(policy, "q_net") else policy.mlp_extractor
