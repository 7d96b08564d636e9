"""A controller's training run on disk, and the policy and the SB3 model rebuilt from it."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from stable_baselines3.common.base_class import BaseAlgorithm

from ...common.errors import InputError
from ...common.validation import Section, validate
from ...envs import Observation, Scenario, load_scenario
from ...envs.observation import Sizes
from ...envs.scenario import ScenarioLike, shipped_match
from ..store import RECORD, WEIGHTS, load_weights, read_run, read_tensors
from .recipes import Recipe, build_model
from .vec_env import PathfinderVecEnv

RUN_FORMAT, RUN_VERSION = "pathfinder-run", 1
SHIPPED_RUNS = Path(__file__).parents[1] / "data"


class RunRecord(Section):
    """The content of `run.json`."""

    format: str = RUN_FORMAT
    version: int = RUN_VERSION
    recipe: Recipe
    seed: int
    flights: str  # the population's name
    fingerprint: str  # of the scenario
    target_steps: int
    steps: int = 0
    ticks: int = 0
    seconds: float = 0.0
    libraries: dict[str, str]
    scenario: dict[str, Any]
    curve: tuple[dict[str, int | float], ...] = ()


def greedy_actions(model: BaseAlgorithm, masked: bool, seen: Observation) -> NDArray[np.int64]:
    """The model's likeliest action for each observation."""
    flat = torch.tensor(np.atleast_2d(seen.flat))
    masks = {"action_masks": np.atleast_2d(seen.action_mask)} if masked else {}
    with torch.no_grad():
        actions = model.policy._predict(flat, deterministic=True, **masks)
    return actions.numpy().reshape(seen.flat.shape[:-1])


class TrainedPolicy:
    """A run's controller. Call it with an `Observation`, like any policy.

    `model` is the SB3 model, whose `save` exports a zip. `scenario` is the one it was trained on,
    and `record` is the content of `run.json`.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._folder = folder = Path(folder)
        record = validate(RunRecord, read_run(folder, RUN_FORMAT, RUN_VERSION), folder / RECORD)
        self.record = record.model_dump()
        self._masked = record.recipe.algo == "maskable-ppo"
        self.scenario = validate(Scenario, record.scenario, folder / RECORD, folder=folder)
        env = PathfinderVecEnv(record.recipe.num_envs, self.scenario)
        try:
            with torch.random.fork_rng(devices=[]):  # Loading leaves the caller's draws alone.
                self.model = build_model(record.recipe, env, None)
        except (TypeError, KeyError, AssertionError) as error:
            raise InputError(f"{folder / RECORD}: its recipe is not usable: {error}") from None
        load_weights(self.model.policy, read_tensors(folder / WEIGHTS), folder / WEIGHTS)
        self.model.num_timesteps = record.steps

    def check_fit(self, scenario: ScenarioLike) -> None:
        """Refuse a scenario whose observations have another layout."""
        scenario = load_scenario(scenario)
        own, other = Sizes.of(self.scenario)._asdict(), Sizes.of(scenario)._asdict()
        differences = [
            f"{name.replace('_', ' ')}: {own[name]} against {other[name]}"
            for name in own
            if own[name] != other[name]
        ]
        if differences:
            raise InputError(
                f"{self._folder}: was trained on {self.scenario.name} and does not fit "
                f"{scenario.name} ({'; '.join(differences)}); train one with `pathfinder train`"
            )

    def __call__(self, seen: Observation) -> NDArray[np.int64]:
        self.check_fit(seen.scenario)
        return greedy_actions(self.model, self._masked, seen)


def shipped_policy(scenario: ScenarioLike) -> TrainedPolicy:
    """The `ppo` weights of the shipped scenario that this one is, or is a variant of."""
    scenario = load_scenario(scenario)
    names = sorted(record.parent.name for record in SHIPPED_RUNS.glob(f"*/{RECORD}"))
    name = shipped_match(scenario, names)
    if name is None:
        raise InputError(
            f"ppo: no shipped weights fit {scenario.name}; they are for {', '.join(names)}. "
            "Run `pathfinder train SCENARIO --out runs/mine`, and name runs/mine as a policy"
        )
    policy = TrainedPolicy(SHIPPED_RUNS / name)
    policy.check_fit(scenario)
    return policy
