"""Training a controller, in stages that each end with a checkpoint."""

import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import Logger, configure

from ..baselines import Policy, payoff
from ..envs import InputError, Scenario, load_scenario
from ..envs._files import check_writable, write_files
from ..envs._play import play_episodes
from ..envs._scenario_files import ScenarioLike, dump_scenario
from ..envs._simulator import Population, whole_number
from ..envs._validation import validate
from ..theory._intervals import mean_interval
from ._checkpoints import CHECKPOINT, Checkpoint, checkpoint_bytes
from ._decision_env import DecisionVecEnv
from ._recipes import Recipe, build_model, recipe_values
from ._runs import RunRecord, greedy_actions
from ._store import RECORD, library_versions, run_files
from ._vec_env import PathfinderVecEnv

_STAGES, _STAGE_STEPS = 10, (8192, 500_000)
# The learning curve's episodes: training days, under a seed that no training environment gets.
_CURVE_EPISODES, _CURVE_SEED = 1024, 2**63


@contextmanager
def lean_torch() -> Iterator[None]:
    """One thread, which is quickest for small networks, and no checks on every distribution."""
    threads, checks = torch.get_num_threads(), torch.distributions.Distribution._validate_args
    torch.set_num_threads(1)
    torch.distributions.Distribution.set_default_validate_args(False)
    try:
        yield
    finally:
        torch.set_num_threads(threads)
        torch.distributions.Distribution.set_default_validate_args(checks)


class _Stages(BaseCallback):
    """Saves the run between stages, and starts each stage from seeds fixed by its first step.

    So a resumed run repeats the uninterrupted one exactly, except under DQN, whose replay buffer
    is not stored.
    """

    def __init__(
        self,
        record: RunRecord,
        env: PathfinderVecEnv,
        folder: Path,
        data_files: Mapping[str, bytes],
        population: Population | None,
        on_progress: Callable[[int, int], None] | None,
    ) -> None:
        super().__init__()
        self.record, self._env, self._folder, self._on_progress = record, env, folder, on_progress
        self._data_files = {folder / name: content for name, content in data_files.items()}
        self._play = partial(
            play_episodes,
            episodes=_CURVE_EPISODES,
            seed=_CURVE_SEED,
            split="train",
            population=population,
        )
        self._payoff = self._play(env.scenario, payoff)
        self._stage_steps = int(np.clip(record.target_steps // _STAGES, *_STAGE_STEPS))
        self._stage_end = 0

    def _on_training_start(self) -> None:
        self._start_stage()

    def _on_rollout_start(self) -> None:
        steps, model = self.model.num_timesteps, self.model
        if steps >= self._stage_end:
            self._save()
            self._start_stage()
        entropy = self.record.recipe.hyperparameters.get("ent_coef")
        if entropy:  # Exploration fades, because the saved controller takes its likeliest action.
            model.ent_coef = entropy * (1 - steps / self.record.target_steps)  # type: ignore[attr-defined]

    def _on_step(self) -> bool:
        if self._on_progress:
            self._on_progress(self.model.num_timesteps, self.record.target_steps)
        return True

    def _on_training_end(self) -> None:
        self._save()

    def _start_stage(self) -> None:
        model = self.model
        seed = np.random.SeedSequence([self.record.seed, model.num_timesteps]).generate_state(1)[0]
        model.set_random_seed(int(seed))
        model._last_obs = self._env.reset()
        model._last_episode_starts = np.ones(self._env.num_envs, bool)
        self._stage_end = model.num_timesteps + self._stage_steps
        self._started = time.perf_counter()

    def _curve_point(self) -> dict[str, float]:
        policy: Policy = partial(
            greedy_actions, self.model, self.record.recipe.algo == "maskable-ppo"
        )
        played = self._play(self._env.scenario, policy)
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
        return {"steps": self.model.num_timesteps} | point

    def _save(self) -> None:
        record, env, steps = self.record, self._env, self.model.num_timesteps
        if not all(weight.isfinite().all() for weight in self.model.policy.parameters()):
            raise InputError(f"training diverged before step {steps:,}; lower the learning_rate")
        ticks = steps - record.steps
        if isinstance(env, DecisionVecEnv):
            ticks, env.ticks = env.ticks, 0
        changes = {"curve": (*record.curve, self._curve_point()), "steps": steps}
        changes["ticks"] = record.ticks + ticks
        changes["seconds"] = record.seconds + time.perf_counter() - self._started
        self.record = record = record.model_copy(update=changes)
        checkpoint = {self._folder / CHECKPOINT: checkpoint_bytes(self.model, record)}
        run = run_files(self._folder, record.model_dump(), self.model.policy.state_dict())
        write_files(self._data_files | checkpoint | run)


def _earlier_run(folder: Path, wanted: RunRecord) -> Checkpoint | None:
    """The checkpoint to go on from. Another run's folder is refused, never overwritten."""
    if not (folder / CHECKPOINT).exists():
        if (folder / RECORD).exists():
            raise InputError(f"{folder}: holds a run that has no checkpoint; use another folder")
        return None
    checkpoint = Checkpoint(folder / CHECKPOINT)
    keys = {
        "fingerprint": "scenario",
        "recipe": "algorithm or recipe",
        "seed": "seed",
        "flights": "flights",
    }
    other = [
        word
        for key, word in keys.items()
        if getattr(checkpoint.record, key) != getattr(wanted, key)
    ]
    if other:
        raise InputError(
            f"{folder}: holds a run with another {' and '.join(other)}; use another folder, or "
            "give the same settings to resume it"
        )
    return checkpoint


def _training_env(
    recipe: Recipe, scenario: Scenario, population: Population | None
) -> PathfinderVecEnv:
    if recipe.name == "stock":
        return PathfinderVecEnv(recipe.num_envs, scenario, population=population)
    return DecisionVecEnv(recipe.num_envs, scenario, population, by_gate=recipe.algo != "dqn")


def _logger(folder: Path, tensorboard: bool) -> Logger:
    if not tensorboard:
        return Logger(None, [])
    if not find_spec("tensorboard"):
        raise InputError("TensorBoard is not installed; run `pip install tensorboard`")
    return configure(str(folder / "tensorboard"), ["tensorboard"])


def train(
    scenario: ScenarioLike,
    out: str | os.PathLike[str],
    steps: int = 2_000_000,
    seed: int = 0,
    *,
    algo: str = "maskable-ppo",
    recipe: str = "shared",
    hyperparameters: Mapping[str, float] | None = None,
    population: Population | None = None,
    population_name: str = "",
    tensorboard: bool = False,
    on_progress: Callable[[int, int], None] | None = None,
) -> dict[str, Any]:
    """Train on the scenario's training days, save the run in `out`, and give its record.

    If `out` holds a checkpoint of the same run, training goes on from there. `steps` is rounded up
    to whole rollouts. `hyperparameters` are numeric arguments of the SB3 algorithm.
    """
    scenario, folder = load_scenario(scenario), Path(out)
    check_writable(folder)
    values = recipe_values(algo, recipe)
    values["hyperparameters"] = values["hyperparameters"] | dict(hyperparameters or {})
    data, data_files = dump_scenario(scenario, "schedule.npz")
    record = RunRecord(
        recipe=validate(Recipe, values, "train"),
        seed=whole_number("seed", seed, 0),
        flights=population_name or ("custom" if population else "logistic"),
        fingerprint=scenario.fingerprint(),
        target_steps=whole_number("steps", steps, 1),
        libraries=library_versions(),
        scenario=data,
    )
    checkpoint = _earlier_run(folder, record)
    with lean_torch():
        env = _training_env(record.recipe, scenario, population)
        model = build_model(record.recipe, env, record.seed % 2**32)
        if checkpoint:
            checkpoint.restore(model)
            record = checkpoint.record
            if record.steps >= steps:
                write_files(run_files(folder, record.model_dump(), model.policy.state_dict()))
                return record.model_dump()
            record = record.model_copy(update={"target_steps": steps})
        model.set_logger(_logger(folder, tensorboard))
        stages = _Stages(record, env, folder, data_files, population, on_progress)
        try:
            model.learn(steps - record.steps, stages, reset_num_timesteps=False)
        finally:
            model.logger.close()
    return stages.record.model_dump()
