"""Training in stages, each of which ends with a checkpoint and a point of the learning curve."""

import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.utils import ConstantSchedule

from ...baselines import Policy, payoff
from ...common.errors import InputError
from ...common.files import write_files
from ...envs import Scenario
from ...envs.play import play_episodes
from ...envs.simulator import Population
from ...theory.intervals import mean_interval
from ..store import run_files
from .checkpoints import CHECKPOINT, checkpoint_bytes
from .runs import RunRecord, greedy_actions

_STAGES, _STAGE_STEPS = 10, (8192, 1_000_000)
_AIRPORT_STEPS = 65_536  # Random airports are replaced after this many.
# The learning curve's episodes: training days, under a seed that no training environment gets.
_CURVE_SEED, _LEAST_CURVE_EPISODES, _STEPS_A_CURVE_EPISODE = 2**63, 256, 250


class Stages(BaseCallback):
    """Saves the run between stages, and starts each stage from seeds fixed by its first step.

    So a resumed run repeats the uninterrupted one exactly, except under DQN, whose replay buffer
    is not stored.
    """

    def __init__(
        self,
        record: RunRecord,
        scenario: Scenario,
        env: Any,
        folder: Path,
        data_files: Mapping[str, bytes],
        population: Population | None,
        on_progress: Callable[[int, int], None] | None,
    ) -> None:
        super().__init__()
        self.record, self._env, self._folder, self._on_progress = record, env, folder, on_progress
        self._data_files = {folder / name: content for name, content in data_files.items()}
        self._stage_steps = int(np.clip(record.target_steps // _STAGES, *_STAGE_STEPS))
        self._play = partial(
            play_episodes,
            scenario,
            episodes=max(_LEAST_CURVE_EPISODES, self._stage_steps // _STEPS_A_CURVE_EPISODE),
            seed=_CURVE_SEED,
            split="train",
            population=population,
        )
        self._payoff = self._play(payoff)
        self._stage_end = self._airports_end = 0

    def _on_training_start(self) -> None:
        self._started = time.perf_counter()
        self._start_stage()

    def _on_rollout_start(self) -> None:
        steps, model = self.model.num_timesteps, self.model
        if steps >= self._stage_end:
            self._save()
            self._start_stage()
        elif self.record.recipe.randomised and steps >= self._airports_end:
            self._start_episodes()
        if self.record.recipe.name == "stock":
            return
        # What is left before this rollout counts. After it, a run's last update would get nothing.
        left = 1 - steps / self.record.target_steps
        rate = self.record.recipe.hyperparameters["learning_rate"] * left
        model.lr_schedule = ConstantSchedule(rate)
        entropy = self.record.recipe.hyperparameters.get("ent_coef")
        if entropy:  # Exploration fades, because the saved controller takes its likeliest action.
            model.ent_coef = entropy * left  # type: ignore[attr-defined]

    def _on_step(self) -> bool:
        if self._on_progress:
            self._on_progress(self.model.num_timesteps, self.record.target_steps)
        return True

    def _on_training_end(self) -> None:
        self._save()

    def _start_stage(self) -> None:
        self._start_episodes()
        self._stage_end = self.model.num_timesteps + self._stage_steps

    def _start_episodes(self) -> None:
        model = self.model
        seed = np.random.SeedSequence([self.record.seed, model.num_timesteps]).generate_state(1)[0]
        model.set_random_seed(int(seed))
        model._last_obs = self._env.reset()
        model._last_episode_starts = np.ones(self._env.num_envs, bool)
        self._airports_end = model.num_timesteps + _AIRPORT_STEPS

    def _curve_point(self) -> dict[str, float]:
        policy: Policy = partial(greedy_actions, self.model, self.record.recipe)
        played = self._play(policy)
        gap = mean_interval(played["cost"] - self._payoff["cost"])
        point = {name: float(played[name].mean()) for name in ("cost", "delay_minutes")}
        point |= {
            "cost_vs_payoff": gap.mean,
            "cost_vs_payoff_low": gap.low,
            "cost_vs_payoff_high": gap.high,
        }
        for name, value in point.items():
            self.logger.record(f"curve/{name}", value)
        self.logger.dump(self.model.num_timesteps)
        return {"steps": self.model.num_timesteps, "episodes": len(played["cost"])} | point

    def _save(self) -> None:
        record, env, steps = self.record, self._env, self.model.num_timesteps
        if not all(weight.isfinite().all() for weight in self.model.policy.parameters()):
            raise InputError(f"training diverged before step {steps:,}; lower the learning_rate")
        ticks = steps - record.steps
        if record.recipe.name == "shared":
            ticks, env.ticks = env.ticks, 0
        changes = {"curve": (*record.curve, self._curve_point()), "steps": steps}
        changes["ticks"] = record.ticks + ticks
        changes["seconds"] = record.seconds + time.perf_counter() - self._started
        self.record = record = record.model_copy(update=changes)
        checkpoint = {self._folder / CHECKPOINT: checkpoint_bytes(self.model, record)}
        run = run_files(self._folder, record.model_dump(), self.model.policy.state_dict())
        write_files(self._data_files | checkpoint | run)
        self._started = time.perf_counter()
