"""Training in stages, each of which ends with a checkpoint and a point of the learning curve."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.utils import ConstantSchedule

from ...baselines import payoff
from ...common.errors import InputError
from ...envs import Scenario
from ...envs.adapter.flights import Flights
from ...envs.play import EpisodeSet, Totals
from ...theory.intervals import mean_interval
from ..run import Run
from . import limits
from .distilling import distil
from .models import network_of
from .runs import RunRecord, controller

_STAGES = 10
_STAGE_STEPS = 8192, 1_000_000  # the least and the most
_AIRPORT_STEPS = 65_536  # Random airports are replaced after this many.
# The multipliers change after so many steps, by so many episodes, and at this rate.
_LIMIT_STEPS = 16_384
_LIMIT_EPISODES = 512
_LIMIT_RATE = 0.4
_STEPS_A_DISTILLED = 8  # A distilled decision takes about as long as this many steps.
# The learning curve's episodes: training days, under a seed that no training environment gets.
_CURVE_SEED = 2**63
_LEAST_CURVE_EPISODES = 256
_STEPS_A_CURVE_EPISODE = 250


class Stages(BaseCallback):
    """Saves the run between stages, and starts each stage from seeds fixed by its first step.

    So a resumed run repeats the uninterrupted one exactly, except under DQN and in distillation,
    whose memories of past decisions are not stored.
    """

    def __init__(
        self,
        run: Run[RunRecord],
        scenario: Scenario,
        env: Any,
        data_files: Mapping[str, bytes],
        flights: Flights,
        on_progress: Callable[[int, int], None] | None,
    ) -> None:
        super().__init__()
        self._run = run
        self._scenario = scenario
        self._env = env
        self._data_files = data_files
        self._on_progress = on_progress
        self._stage_steps = int(np.clip(run.record.target_steps // _STAGES, *_STAGE_STEPS))
        self._curve_episodes = EpisodeSet(
            scenario=scenario,
            count=max(_LEAST_CURVE_EPISODES, self._stage_steps // _STEPS_A_CURVE_EPISODE),
            seed=_CURVE_SEED,
            split="train",
            flights=flights,
        )
        self._payoff = self._curve_episodes.play(payoff).totals
        # The steps at which the stage ends, the airports are replaced and the multipliers change.
        self._stage_end = 0
        self._airports_end = 0
        self._limits_end = 0

    @property
    def record(self) -> RunRecord:
        """The run's record, as it is now."""
        return self._run.record

    def finish(self, model: BaseAlgorithm) -> None:
        """Do all that is left: the algorithm's steps, distillation, and the check of the limits."""
        self.model = model
        self._run.start_clock()
        steps_left = self.record.target_steps - self.record.steps
        if steps_left > 0:
            model.learn(steps_left, self, reset_num_timesteps=False)
        if self.record.distilled < self.record.target_distilled:
            self._distil()
        if self.record.recipe.limits:
            self._check_limits()

    def _distil(self) -> None:
        target = self.record.target_distilled
        for done in distil(network_of(self.model), self.record, self._scenario):
            self._report(done)
            if done >= min(self.record.distilled + target / _STAGES, target):
                self._run.change(distilled=done)
                self._save()

    def _check_limits(self) -> None:
        """Settle the multipliers, and then measure the limited counts on new episodes."""
        bounds = self.record.recipe.limits
        multipliers = limits.settled(
            self.record.multipliers, bounds, self._play_under, self.record.steps
        )
        self._run.change(multipliers=multipliers)
        check = replace(self._curve_episodes, count=limits.CHECK_EPISODES, seed=_CURVE_SEED + 1)
        own = check.play(controller(self.model, self.record)).totals
        outcome = limits.outcome(multipliers, bounds, own, check.play(payoff).totals)
        self._run.change(within_limits=outcome)
        self._save()

    def _report(self, distilled: int = 0) -> None:
        if self._on_progress:
            record = self.record
            steps = min(self.model.num_timesteps, record.target_steps)
            total = record.target_steps + _STEPS_A_DISTILLED * record.target_distilled
            self._on_progress(min(steps + _STEPS_A_DISTILLED * distilled, total), total)

    def _play_under(self, multipliers: Mapping[str, float], episodes: int, turn: int) -> Totals:
        """Episodes under the likeliest actions, which are what the saved controller takes."""
        seeds = np.random.SeedSequence([self.record.seed, self.model.num_timesteps, turn + 1])
        policy = controller(self.model, self.record, limits.charges_for(multipliers))
        seed = int(seeds.generate_state(1)[0])
        played = replace(self._curve_episodes, count=episodes, seed=seed).play(policy)
        self._run.change(measured_steps=self.record.measured_steps + played.policy_log.decisions)
        return played.totals

    def _adjust_multipliers(self) -> None:
        multipliers, bounds = self.record.multipliers, self.record.recipe.limits
        played = self._play_under(multipliers, _LIMIT_EPISODES, 0)
        self._run.change(multipliers=limits.adjusted(multipliers, bounds, played, _LIMIT_RATE))
        self._env.charges = limits.range_around(self.record.multipliers)
        self._limits_end = self.model.num_timesteps + _LIMIT_STEPS

    def _on_training_start(self) -> None:
        self._start_stage()

    def _on_rollout_start(self) -> None:
        model = self.model
        steps = model.num_timesteps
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
            self._env.charges = limits.range_around(self.record.multipliers)
            self._limits_end = 0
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
        played = self._curve_episodes.play(controller(self.model, self.record)).totals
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
        record = self.record
        steps = self.model.num_timesteps
        if not all(weight.isfinite().all() for weight in self.model.policy.parameters()):
            raise InputError(f"training diverged before step {steps:,}; lower the learning_rate")
        ticks = steps - record.steps
        if record.recipe.name == "shared":
            ticks = self._env.ticks
            self._env.ticks = 0
        earlier = (point for point in record.curve if point["steps"] < steps)
        curve = (*earlier, self._curve_point())
        self._run.change(curve=curve, steps=steps, ticks=record.ticks + ticks)
        self._run.save(self.model, self.model.policy, beside=self._data_files)
