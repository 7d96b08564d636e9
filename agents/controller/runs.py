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
from ...envs.observation import Sizes, layout
from ...envs.scenario import ScenarioLike, shipped_match
from ..store import RECORD, WEIGHTS, load_weights, read_run, read_tensors
from .features import gate_rows
from .recipes import Recipe, build_model, training_env
from .sb3_policies import likeliest
from .vec_env import PathfinderVecEnv

RUN_FORMAT, RUN_VERSION = "pathfinder-run", 2
SHIPPED_RUNS = Path(__file__).parents[1] / "data"
_GENERAL = "general"  # the shipped run that was trained on random airports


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
    # Each observed part's shape, in order. Version 1 has none: its scenario gives the layout.
    layout: dict[str, list[int]] = {}  # noqa: RUF012
    curve: tuple[dict[str, int | float], ...] = ()


def named_layout(scenario: Scenario) -> dict[str, list[int]]:
    """A scenario's layout as a run stores it."""
    return {name: list(part.shape) for name, part in layout(Sizes.of(scenario)).items()}


def _portable_actions(policy: Any, algo: str, seen: Observation) -> torch.Tensor:
    batch = (
        seen
        if seen.flat.ndim == 2
        else Observation(seen.flat.reshape(-1, seen.flat.shape[-1]), seen.scenario)
    )
    network = policy.q_net.q_net if algo == "dqn" else policy.mlp_extractor
    rows, slots = torch.from_numpy(gate_rows(batch)), seen.scenario.rounds.candidates
    scores = network.score_rows(rows, slots, -np.inf)
    return scores.argmax(-1) if algo == "dqn" else likeliest(scores)


def greedy_actions(model: BaseAlgorithm, recipe: Recipe, seen: Observation) -> NDArray[np.int64]:
    """The model's likeliest action for each observation."""
    with torch.no_grad():
        if recipe.network == "portable":
            actions = _portable_actions(model.policy, recipe.algo, seen)
        else:
            masked = recipe.algo == "maskable-ppo"
            masks = {"action_masks": np.atleast_2d(seen.action_mask)} if masked else {}
            flat = torch.tensor(np.atleast_2d(seen.flat))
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
        self._recipe = record.recipe
        self.scenario = validate(Scenario, record.scenario, folder / RECORD, folder=folder)
        self._layout = record.layout or named_layout(self.scenario)
        if record.recipe.network == "portable":
            env = training_env(record.recipe, self.scenario, None)
        else:
            env = PathfinderVecEnv(record.recipe.num_envs, self.scenario)
        try:
            with torch.random.fork_rng(devices=[]):  # Loading leaves the caller's draws alone.
                self.model = build_model(record.recipe, env, None)
        except (TypeError, KeyError, AssertionError) as error:
            raise InputError(f"{folder / RECORD}: its recipe is not usable: {error}") from None
        load_weights(self.model.policy, read_tensors(folder / WEIGHTS), folder / WEIGHTS)
        self.model.num_timesteps = record.steps

    def check_fit(self, scenario: ScenarioLike) -> None:
        """Refuse a scenario whose observations have another layout. A portable network fits all."""
        scenario = load_scenario(scenario)
        if self._recipe.network == "portable":
            return
        needed = named_layout(scenario)
        if [*needed.items()] == [*self._layout.items()]:
            return
        own, other = Sizes.of(self.scenario)._asdict(), Sizes.of(scenario)._asdict()
        differences = [
            f"{name.replace('_', ' ')}: {own[name]} against {other[name]}"
            for name in own
            if own[name] != other[name] and name != "extras"
        ]
        if odd := sorted(needed.keys() ^ self._layout.keys()):
            differences.append(f"only one of them observes {', '.join(odd)}")
        raise InputError(
            f"{self._folder}: was trained on {self.scenario.name} and does not fit {scenario.name} "
            f"({'; '.join(differences) or 'its layout differs'}); train one with `pathfinder train`"
        )

    def __call__(self, seen: Observation) -> NDArray[np.int64]:
        self.check_fit(seen.scenario)
        return greedy_actions(self.model, self._recipe, seen)


def general_policy() -> TrainedPolicy:
    """The shipped controller that was trained on random airports."""
    return TrainedPolicy(SHIPPED_RUNS / _GENERAL)


def shipped_policy(scenario: ScenarioLike) -> TrainedPolicy:
    """The specialist for this shipped scenario, or else the general controller.

    The general one knows only the second model, so variants of the first keep their specialist.
    """
    scenario = load_scenario(scenario)
    names = sorted({run.parent.name for run in SHIPPED_RUNS.glob(f"*/{RECORD}")} - {_GENERAL})
    if name := shipped_match(scenario, names):
        policy = TrainedPolicy(SHIPPED_RUNS / name)
        if Sizes.of(scenario).extras:
            fits = policy.scenario.fingerprint() == scenario.fingerprint()
        else:
            fits = Sizes.of(policy.scenario) == Sizes.of(scenario)
        if fits:
            return policy
    return general_policy()
