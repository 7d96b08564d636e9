"""Training flights by self-play, with SB3's PPO."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from stable_baselines3 import PPO
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.vec_env import VecNormalize

from ...envs import load_scenario
from ...envs.adapter.policies import PolicyLike, policy_spec
from ...envs.multi.flights.game import OneRoundGame
from ...envs.multi.flights.policies import FlightPolicy
from ...envs.scenario import ScenarioLike
from ...envs.sim.simulator import whole_number
from ..run import Run, open_run
from ..store import library_versions
from ..torch_setup import lean_torch
from .network import network_chances, network_options
from .runs import FlightRecord, LearnedFlights
from .vec_env import FlightVecEnv, OneRoundVecEnv

_WIDTH = 32
_NUM_ENVS = 1024
_LEARNING_RATE = 6e-3
# Flights play against themselves, so much momentum makes them swing around a mixed equilibrium.
_ADAM = {"betas": (0.5, 0.99), "eps": 1e-5}
_PPO = {"n_epochs": 2, "gamma": 1.0, "gae_lambda": 1.0}
_ROLLOUTS_BETWEEN_SAVES = 8
_SETTINGS = {
    "fingerprint": "scenario",
    "game": "game",
    "reward": "reward",
    "seed": "seed",
    "hyperparameters": "recipe",
}


class _Recorder(BaseCallback):
    """Keeps each rollout's share of accepted offers and mean reward, and saves now and then."""

    def __init__(
        self, run: Run[FlightRecord], on_progress: Callable[[int, int], None] | None
    ) -> None:
        super().__init__()
        self._run = run
        self._on_progress = on_progress
        self._curve = list(run.record.curve)
        self._rollout: list[tuple[float, float]] = []

    def _on_rollout_start(self) -> None:
        if len(self._curve) - len(self._run.record.curve) >= _ROLLOUTS_BETWEEN_SAVES:
            self._save()

    def _on_step(self) -> bool:
        rewards = self.locals["env"].get_original_reward()
        self._rollout.append((self.locals["actions"].mean(), rewards.mean()))
        if self._on_progress:
            self._on_progress(self.num_timesteps, self._run.record.target_steps)
        return True

    def _on_rollout_end(self) -> None:
        accepted, reward = np.mean(self._rollout, axis=0).tolist()
        self._curve.append({"steps": self.num_timesteps, "accepted": accepted, "reward": reward})
        self._rollout.clear()

    def _on_training_end(self) -> None:
        self._save()

    def _save(self) -> None:
        statistics = vars(self.locals["env"].ret_rms)
        self._run.change(
            steps=self.model.num_timesteps,
            curve=tuple(self._curve),
            reward_scaling={name: float(value) for name, value in statistics.items()},
        )
        self._run.save(self.model, self.model.policy)


def train_flights(
    scenario: ScenarioLike | OneRoundGame,
    out: str | os.PathLike[str] | None = None,
    steps: int = 200_000,
    seed: int = 0,
    *,
    controller: PolicyLike = "payoff",
    reward: str = "realised",
    on_progress: Callable[[int, int], None] | None = None,
) -> LearnedFlights:
    """Train one policy for all flights, on the scenario's training days, and save it in `out`.

    A step is one answer, and `steps` is rounded up to whole rollouts. The one-round game has its
    own payoffs and order of asking, so `controller` and `reward` do not apply to it.

    If `out` holds a checkpoint of the same run, training goes on from there with new episodes. So
    a resumed run is as good as an uninterrupted one, but does not end with the very same weights.
    """
    steps = whole_number("steps", steps, 1)
    seed = whole_number("seed", seed, 0)
    env: FlightVecEnv | OneRoundVecEnv
    if isinstance(scenario, OneRoundGame):
        game, played = scenario.settings, scenario.scenario()
        spec = policy_spec("random", played)  # The game asks in a random order.
        env = OneRoundVecEnv(2 * (_NUM_ENVS // game["n"]), scenario)
    else:
        game, played = None, load_scenario(scenario)
        spec = policy_spec(controller, played)
        env = FlightVecEnv(_NUM_ENVS, played, controller=spec, reward=reward)
    rollout_steps = 1 if game else 4
    options = _PPO | {"n_steps": rollout_steps, "batch_size": rollout_steps * env.num_envs // 2}
    record = FlightRecord(
        scenario=played.name,
        fingerprint=played.fingerprint(),
        game=game,
        controller=None if game else spec.name,
        reward="realised" if game else reward,
        seed=seed,
        target_steps=steps,
        width=_WIDTH,
        hyperparameters=options | {"learning_rate": _LEARNING_RATE, "num_envs": env.num_envs},
        libraries=library_versions(),
    )
    folder = None if out is None else Path(out)
    with (
        open_run(folder, record, _SETTINGS, other_side="controller", spec=spec) as run,
        lean_torch(),
    ):
        model = _build_model(env, run.record, options)
        run.restore(model, steps)
        if run.record.steps >= steps:
            run.write_again(model.policy)
        else:
            run.change(target_steps=steps)
            recorder = _Recorder(run, on_progress)
            model.learn(steps - run.record.steps, recorder, reset_num_timesteps=False)
    return LearnedFlights(model.policy, run.record.model_dump())


def _build_model(
    env: FlightVecEnv | OneRoundVecEnv, record: FlightRecord, options: dict[str, Any]
) -> PPO:
    """A model whose flights all answer by its own network."""
    scaled = VecNormalize(env, norm_obs=False, clip_reward=np.inf, gamma=1.0)
    vars(scaled.ret_rms).update(record.reward_scaling)
    # Environments take `seed + i`, so neighbouring seeds would share their episodes. A resumed run
    # gets another seed, so that it does not meet its first episodes again.
    entropy = [record.seed, record.steps] if record.steps else record.seed
    model = PPO(
        "MlpPolicy",
        scaled,
        learning_rate=lambda left: _LEARNING_RATE * max(left, 0.0) ** 2,
        policy_kwargs=network_options(_WIDTH) | {"optimizer_kwargs": _ADAM},
        seed=int(np.random.SeedSequence(entropy).generate_state(1)[0]),
        device="cpu",
        **options,
    )
    if isinstance(env, FlightVecEnv):
        env.others = FlightPolicy(partial(network_chances, model.policy))
    model.set_logger(Logger(None, []))
    return model
