"""The published learners. Each is a method for `score`, and a model for writing one."""

import tempfile
from typing import Any

from sb3_contrib import MaskablePPO, RecurrentPPO
from stable_baselines3 import DQN, PPO
from stable_baselines3.common.vec_env import DummyVecEnv

from ...agents import TrainedPolicy, train
from ...agents.torch_setup import lean_torch
from ...envs import OneGateAtATime
from .budget import MakeEnv

# The stock learners' settings are those of examples/rl_zoo, which were chosen on the training days
# of the task `timing`. DQN's are stretched to the longer budget.
_PPO: Any = {"n_steps": 128, "batch_size": 512, "n_epochs": 4}
_PPO |= {"learning_rate": 1e-3, "ent_coef": 0.003}
_DQN: Any = {"buffer_size": 100_000, "batch_size": 256, "train_freq": 16, "learning_starts": 5000}
_DQN |= {"learning_rate": 5e-4, "gamma": 0.8}
_DQN |= {"exploration_fraction": 0.5, "exploration_final_eps": 0.1}
_RECURRENT: Any = {"n_steps": 16, "batch_size": 512, "n_epochs": 2}
_RECURRENT |= {"learning_rate": 2e-3, "gamma": 0.9, "gae_lambda": 0.8}
_LEARNING_SHARE = 0.42  # of the budget; setting the multipliers takes the rest


@lean_torch()
def maskable_ppo(make_env: MakeEnv, steps: int, seed: int) -> Any:
    """Stock MaskablePPO. It knows nothing of limits, and is rewarded by the scenario's charges."""
    envs = make_env.sb3(32, reward="excess")
    return MaskablePPO("MlpPolicy", envs, seed=seed, **_PPO).learn(steps)


@lean_torch()
def _wrapped(
    kind: Any, make_env: MakeEnv, steps: int, envs: int, reward: str, **options: Any
) -> Any:
    def wrapped() -> OneGateAtATime:
        return OneGateAtATime(make_env(reward=reward))

    model = kind("MlpPolicy", DummyVecEnv([wrapped] * envs), **options).learn(steps)
    return wrapped().policy(lambda views: model.predict(views, deterministic=True)[0])


def ppo(make_env: MakeEnv, steps: int, seed: int) -> Any:
    """Stock PPO, with the wrapper for learners that ignore masks."""
    return _wrapped(PPO, make_env, steps, 32, "excess", seed=seed, **_PPO)


def dqn(make_env: MakeEnv, steps: int, seed: int) -> Any:
    """Stock DQN, with that wrapper and the shaped reward."""
    return _wrapped(DQN, make_env, steps, 16, "shaped", seed=seed, **_DQN)


@lean_torch()
def recurrent_ppo(make_env: MakeEnv, steps: int, seed: int) -> Any:
    """Stock RecurrentPPO, with a small memory and the shaped reward. It reads no mask."""
    small = {"lstm_hidden_size": 64, "enable_critic_lstm": False}
    envs = make_env.sb3(256, reward="shaped")
    model = RecurrentPPO("MlpLstmPolicy", envs, policy_kwargs=small, seed=seed, **_RECURRENT)
    return model.learn(steps)


def recipe(make_env: MakeEnv, steps: int, seed: int) -> Any:
    """This project's own training, within the task's limits if it has any.

    It makes its own environments, since its critic is told the coming weather while it trains.
    """
    steps = int(_LEARNING_SHARE * steps) if make_env.limits else steps
    with tempfile.TemporaryDirectory() as folder:
        # Rollouts have 16,384 steps, so one fewer keeps the last inside any budget.
        run = train(make_env.scenario, folder, max(steps - 16_383, 1), seed, limits=make_env.limits)
        make_env.spend(run["steps"] + run["measured_steps"])
        return TrainedPolicy(folder)
