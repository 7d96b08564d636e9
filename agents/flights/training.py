"""Training flights by self-play, with SB3's PPO."""

import os
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from stable_baselines3 import PPO
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.vec_env import VecNormalize

from ...common.errors import InputError
from ...common.files import check_writable, write_files
from ...envs import load_scenario
from ...envs.multi.controller import ControllerLike
from ...envs.multi.flights.game import OneRoundGame
from ...envs.multi.flights.policies import FlightPolicy
from ...envs.scenario import ScenarioLike
from ...envs.sim.simulator import whole_number
from ..controller.training import lean_torch
from ..store import RECORD, library_versions, run_files
from .network import network_chances, network_options
from .runs import FlightRecord, LearnedFlights
from .vec_env import FlightVecEnv, OneRoundVecEnv

_WIDTH, _NUM_ENVS, _LEARNING_RATE = 32, 1024, 6e-3
# Flights play against themselves, so much momentum makes them swing around a mixed equilibrium.
_ADAM = {"betas": (0.5, 0.99), "eps": 1e-5}
_PPO = {"n_epochs": 2, "gamma": 1.0, "gae_lambda": 1.0}


class _Curve(BaseCallback):
    """Keeps each rollout's share of accepted offers and mean reward."""

    def __init__(self, steps: int, on_progress: Callable[[int, int], None] | None) -> None:
        super().__init__()
        self.points: list[dict[str, float]] = []
        self._rollout: list[tuple[float, float]] = []
        self._steps, self._on_progress = steps, on_progress

    def _on_step(self) -> bool:
        rewards = self.locals["env"].get_original_reward()
        self._rollout.append((self.locals["actions"].mean(), rewards.mean()))
        if self._on_progress:
            self._on_progress(self.num_timesteps, self._steps)
        return True

    def _on_rollout_end(self) -> None:
        accepted, reward = np.mean(self._rollout, axis=0).tolist()
        self.points.append({"steps": self.num_timesteps, "accepted": accepted, "reward": reward})
        self._rollout.clear()


def _check_free(folder: Path) -> None:
    check_writable(folder)
    if (folder / RECORD).exists():
        raise InputError(f"{folder}: already holds a run; use another folder")


def train_flights(
    scenario: ScenarioLike | OneRoundGame,
    out: str | os.PathLike[str] | None = None,
    steps: int = 200_000,
    seed: int = 0,
    *,
    controller: ControllerLike = "payoff",
    reward: str = "realised",
    on_progress: Callable[[int, int], None] | None = None,
) -> LearnedFlights:
    """Train one policy for all flights, on the scenario's training days, and save it in `out`.

    A step is one answer, and `steps` is rounded up to whole rollouts. The one-round game has its
    own payoffs and order of asking, so `controller` and `reward` do not apply to it.
    """
    steps, seed = whole_number("steps", steps, 1), whole_number("seed", seed, 0)
    if out is not None:
        _check_free(Path(out))
    env: FlightVecEnv | OneRoundVecEnv
    setting: dict[str, Any]
    if isinstance(scenario, OneRoundGame):
        played, rollout_steps = scenario.scenario(), 1
        env = OneRoundVecEnv(2 * (_NUM_ENVS // scenario.settings["n"]), scenario)
        setting = {"game": scenario.settings, "controller": None, "reward": "realised"}
    else:
        played, rollout_steps = load_scenario(scenario), 4
        env = FlightVecEnv(_NUM_ENVS, played, controller=controller, reward=reward)
        name = "custom" if callable(controller) else str(controller)
        setting = {"game": None, "controller": name, "reward": reward}
    options: dict[str, Any] = _PPO | {
        "n_steps": rollout_steps,
        "batch_size": rollout_steps * env.num_envs // 2,
    }
    started, curve = time.perf_counter(), _Curve(steps, on_progress)
    with lean_torch():
        model = PPO(
            "MlpPolicy",
            VecNormalize(env, norm_obs=False, clip_reward=np.inf, gamma=1.0),
            learning_rate=lambda left: _LEARNING_RATE * max(left, 0.0) ** 2,
            policy_kwargs=network_options(_WIDTH) | {"optimizer_kwargs": _ADAM},
            # Environments take `seed + i`, so neighbouring seeds would share their episodes.
            seed=int(np.random.SeedSequence(seed).generate_state(1)[0]),
            device="cpu",
            **options,
        )
        if isinstance(env, FlightVecEnv):
            env.others = FlightPolicy(partial(network_chances, model.policy))
        model.set_logger(Logger(None, []))
        model.learn(steps, curve)
    record = FlightRecord(
        scenario=played.name,
        fingerprint=played.fingerprint(),
        **setting,
        seed=seed,
        steps=model.num_timesteps,
        seconds=time.perf_counter() - started,
        width=_WIDTH,
        hyperparameters=options | {"learning_rate": _LEARNING_RATE, "num_envs": env.num_envs},
        libraries=library_versions(),
        curve=tuple(curve.points),
    ).model_dump()
    if out is not None:
        write_files(run_files(Path(out), record, model.policy.state_dict()))
    return LearnedFlights(model.policy, record)
