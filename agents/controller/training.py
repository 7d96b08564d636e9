"""Starting or resuming a controller's training."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.logger import Logger, configure

from ...common.errors import InputError
from ...common.files import check_writable, write_files
from ...common.validation import validate
from ...envs import load_scenario
from ...envs.scenario import ScenarioLike, dump_scenario
from ...envs.simulator import Population, whole_number
from ..store import library_versions, run_files
from .checkpoints import earlier_run
from .network import SharedNetwork
from .portable import PortableNetwork
from .recipes import Recipe, build_model, recipe_values, training_env
from .runs import RUN_VERSION, RunRecord, named_layout
from .stages import Stages

_SAMPLE_RESETS, _SAMPLE_STEPS = 3, 24
_SETTINGS = {
    "fingerprint": "scenario",
    "recipe": "algorithm or recipe",
    "seed": "seed",
    "flights": "flights",
}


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


def _standardise(model: BaseAlgorithm, env: Any, seed: int) -> None:
    """Fix the network's input scales from some thousands of observations of random play."""
    rng, seen = np.random.default_rng(seed), []
    for _ in range(_SAMPLE_RESETS):
        env.seed(int(rng.integers(2**62)))
        seen.append(env.reset())
        for _ in range(_SAMPLE_STEPS):
            masks = env.action_masks()
            seen.append(env.step((rng.random(masks.shape) * masks).argmax(1))[0][::_SAMPLE_RESETS])
    env.ticks = 0
    for network in model.policy.modules():
        if isinstance(network, SharedNetwork | PortableNetwork):
            network.standardise_for(torch.tensor(np.concatenate(seen)))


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
    unfilled_minutes: float | None = None,
    population: Population | None = None,
    population_name: str = "",
    randomise: bool = False,
    tensorboard: bool = False,
    on_resume: Callable[[int], None] | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> dict[str, Any]:
    """Train on the scenario's training days, save the run in `out`, and give its record.

    If `out` holds a checkpoint of the same run, training goes on from there. `steps` is rounded up
    to whole rollouts. `hyperparameters` are numeric arguments of the SB3 algorithm.
    `unfilled_minutes` is the learner's charge for an unfilled round; the curve ignores it. With
    `randomise` it trains on random airports, which take only their flights' costs and their rules
    for rounds from the scenario. `on_resume` is told the step from which a run goes on.
    """
    scenario, folder = load_scenario(scenario), Path(out)
    check_writable(folder)
    values = recipe_values(algo, recipe, scenario, randomise)
    values["unfilled_minutes"] = unfilled_minutes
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
        layout=named_layout(scenario),
    )
    checkpoint = earlier_run(folder, record, _SETTINGS)
    with lean_torch():
        env = training_env(record.recipe, scenario, population)
        model = build_model(record.recipe, env, record.seed % 2**32)
        # DQN only collects at first, and would be saved untrained if it stopped then.
        steps = max(steps, getattr(model, "learning_starts", 0) + 1)
        record = record.model_copy(update={"target_steps": steps})
        if checkpoint:
            checkpoint.restore(model)
            record = checkpoint.record
            if record.steps >= steps:
                write_files(run_files(folder, record.model_dump(), model.policy.state_dict()))
                return record.model_dump()
            newer = {"version": RUN_VERSION, "layout": named_layout(scenario)}
            record = record.model_copy(update={"target_steps": steps} | newer)
            if on_resume:
                on_resume(record.steps)
        elif record.recipe.name == "shared":
            _standardise(model, env, record.seed)
        model.set_logger(_logger(folder, tensorboard))
        stages = Stages(record, scenario, env, folder, data_files, population, on_progress)
        try:
            model.learn(steps - record.steps, stages, reset_num_timesteps=False)
        finally:
            model.logger.close()
    return stages.record.model_dump()
