"""Training in stages, each of which ends with a checkpoint and a point of the learning curve."""

import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.utils import ConstantSchedule

from ...baselines import payoff
from ...common.errors import InputError
from ...common.files import write_files
from ...envs import Scenario
from ...envs.play import play_episodes
from ...envs.sim.simulator import Conduct, Population
from ...theory.intervals import mean_interval
from ..store import run_files
from . import limits
from .checkpoints import CHECKPOINT, checkpoint_bytes
from .distilling import distil
from .models import network_of
from .runs import RunRecord, controller

_STAGES, _STAGE_STEPS = 10, (8192, 1_000_000)
_AIRPORT_STEPS = 65_536  # Random airports are replaced after this many.
_LIMIT_STEPS, _LIMIT_EPISODES, _LIMIT_RATE = 16_384, 512, 0.4  # of each change of the multipliers
_STEPS_A_DISTILLED = 8  # A distilled decision takes about as long as this many steps.
# The learning curve's episodes: training days, under a seed that no training environment gets.
_CURVE_SEED, _LEAST_CURVE_EPISODES, _STEPS_A_CURVE_EPISODE = 2**63, 256, 250


class Stages(BaseCallback):
    """Saves the run between stages, and starts each stage from seeds fixed by its first step.

    So a resumed run repeats the uninterrupted one exactly, except under DQN and in distillation,
    whose memories of past decisions are not stored.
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
        self._scenario, self._stage_end, self._airports_end, self._limits_end = scenario, 0, 0, 0

    def run(self, model: BaseAlgorithm) -> RunRecord:
        """Do all that is left: the algorithm's steps, distillation, and the check of the limits."""
        self.model, self._started = model, time.perf_counter()
        if self.record.steps < self.record.target_steps:
            model.learn(
                self.record.target_steps - self.record.steps, self, reset_num_timesteps=False
            )
        distils = self.record.distilled < self.record.target_distilled
        for done in distil(network_of(model), self.record, self._scenario) if distils else ():
            saved = self.record.distilled
            self._report(done)
            if done >= min(
                saved + self.record.target_distilled / _STAGES, self.record.target_distilled
            ):
                self._change(distilled=done)
                self._save()
        if bounds := self.record.recipe.limits:
            multipliers = limits.settled(
                self.record.multipliers, bounds, self._play_under, self.record.steps
            )
            check: Any = {"episodes": limits.CHECK_EPISODES, "seed": _CURVE_SEED + 1}
            self._change(multipliers=multipliers)
            played = (
                self._play(each, **check) for each in (controller(model, self.record), payoff)
            )
            self._change(within_limits=limits.outcome(multipliers, bounds, *played))
            self._save()
        return self.record

    def _change(self, **changes: Any) -> None:
        self.record = self.record.model_copy(update=changes)

    def _report(self, distilled: int = 0) -> None:
        if self._on_progress:
            steps, record = min(self.model.num_timesteps, self.record.target_steps), self.record
            total = record.target_steps + _STEPS_A_DISTILLED * record.target_distilled
            self._on_progress(min(steps + _STEPS_A_DISTILLED * distilled, total), total)

    def _play_under(self, multipliers: Mapping[str, float], episodes: int, turn: int) -> Any:
        """Episodes under the likeliest actions, which are what the saved controller takes."""
        seeds = np.random.SeedSequence([self.record.seed, self.model.num_timesteps, turn + 1])
        policy = controller(self.model, self.record, limits.charges_for(multipliers))
        conduct, seed = Conduct(), int(seeds.generate_state(1)[0])
        played = self._play(policy, episodes=episodes, seed=seed, on_finish=conduct.add)
        self._change(measured_steps=self.record.measured_steps + conduct.decisions)
        return played

    def _adjust_multipliers(self) -> None:
        multipliers, bounds = self.record.multipliers, self.record.recipe.limits
        played = self._play_under(multipliers, _LIMIT_EPISODES, 0)
        self._change(multipliers=limits.adjusted(multipliers, bounds, played, _LIMIT_RATE))
        self._env.charges = limits.range_around(self.record.multipliers)
        self._limits_end = self.model.num_timesteps + _LIMIT_STEPS

    def _on_training_start(self) -> None:
        self._start_stage()

    def _on_rollout_start(self) -> None:
        steps, model = self.model.num_timesteps, self.model
        if steps >= self._stage_end:
            self._save()
            self._start_stage()
        elif self.record.recipe.randomised and steps >= self._airports_end:
            self._start_episodes()
        if self.record.recipe.limits and steps >= self._limits_end:
            self._adjust_multipliers()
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
        self._report()
        return True

    def _on_training_end(self) -> None:
        self._save()

    def _start_stage(self) -> None:
        if self.record.recipe.limits:
            self._env.charges, self._limits_end = limits.range_around(self.record.multipliers), 0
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
        played = self._play(controller(self.model, self.record))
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
        earlier = (point for point in record.curve if point["steps"] < steps)
        changes = {"curve": (*earlier, self._curve_point()), "steps": steps}
        changes["ticks"] = record.ticks + ticks
        changes["seconds"] = record.seconds + time.perf_counter() - self._started
        self.record = record = record.model_copy(update=changes)
        checkpoint = {self._folder / CHECKPOINT: checkpoint_bytes(self.model, record)}
        run = run_files(self._folder, record.model_dump(), self.model.policy.state_dict())
        write_files(self._data_files | checkpoint | run)
        self._started = time.perf_counter()
