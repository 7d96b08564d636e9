"""A controller's training run on disk, and the policy and the SB3 model rebuilt from it."""

import copy
import os
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...baselines import Policy
from ...baselines.options import action_scores
from ...common.errors import InputError
from ...common.reuse.values import deciding_parts
from ...common.validation import validate
from ...envs import Observation, Scenario, load_scenario
from ...envs.policy import predict, stateless
from ...envs.scenario import ScenarioLike, shipped_match
from ...envs.scenario.credits import has_credits, require_credits, without_credits
from ...envs.sim.credits import credit_free_view
from ...envs.sim.observation import Sizes, layout
from ...envs.sim.second_model import in_second_model
from ..layers import Network
from ..store import RECORD, TrainingRecord, read_run
from .limits import charges_for
from .players import played_shapes, player
from .recipes import Recipe

RUN_FORMAT, RUN_VERSION = "pathfinder-run", 4
SHIPPED_RUNS = Path(__file__).parents[1] / "data"
# The shipped runs that were trained on random airports, without credits and with them.
_GENERAL = "general"
_NEGOTIATOR = "negotiator"


class RunRecord(TrainingRecord):
    """The content of `run.json`."""

    format: str = RUN_FORMAT
    version: int = RUN_VERSION
    recipe: Recipe
    flights: str  # their name
    ticks: int = 0
    scenario: dict[str, Any]
    # Each observed part's shape, in order. Version 1 has none: its scenario gives the layout.
    layout: dict[str, list[int]] = {}  # noqa: RUF012
    curve: tuple[dict[str, int | float], ...] = ()
    # From version 3:
    target_distilled: int = 0  # decisions that the planner's rollouts study, after the steps
    distilled: int = 0
    multipliers: dict[str, float] = {}  # minutes, for each limited measure  # noqa: RUF012
    measured_steps: int = 0  # decisions that were played to set the multipliers, beyond `steps`
    within_limits: dict[str, Any] | None = None  # how a finished run keeps its limits
    started_from: str | None = None  # the digest of another run's weights, if it began with them

    @property
    def finished(self) -> bool:
        checked = self.within_limits is not None or not self.recipe.limits
        return (
            self.steps >= self.target_steps and self.distilled >= self.target_distilled and checked
        )

    @property
    def charges(self) -> Any:
        """What a portable network is told, if not the charges of the scenario that it plays."""
        recipe, costs = self.recipe, self.scenario["costs"]
        if recipe.limits:
            return charges_for(self.multipliers)
        if not recipe.has_wider_rows or recipe.all_charges or recipe.randomised:
            return None
        if recipe.unfilled_minutes is not None:
            return recipe.unfilled_minutes, costs["failure_minutes"]
        return costs["unfilled_round_minutes"], costs["failure_minutes"]


def named_layout(scenario: Scenario) -> dict[str, list[int]]:
    """A scenario's layout as a run stores it."""
    return {name: list(part.shape) for name, part in layout(Sizes.of(scenario)).items()}


def controller(model: Any, record: RunRecord, charges: ArrayLike | None = None) -> Policy:
    """The policy of a model in training, or of a `Network`, with its weights as they are now."""
    charges = record.charges if charges is None else charges
    return player(record.recipe, Network.of(model).weights, charges)


def _untrained(record: RunRecord, scenario: Scenario, origin: Path) -> Any:
    from .models import build_model, training_env
    from .vec_env import PathfinderVecEnv

    recipe = record.recipe
    if recipe.network != "layout":
        env = training_env(recipe, scenario, None)
    else:
        env = PathfinderVecEnv(recipe.num_envs, scenario)
    try:
        model = build_model(recipe, env, None)
    except (TypeError, KeyError, AssertionError) as error:
        raise InputError(f"{origin}: its recipe is not usable: {error}") from None
    model.num_timesteps = record.steps
    return model


@stateless
class TrainedPolicy:
    """A run's controller. Call it with an `Observation`, like any policy.

    `model` is the SB3 model, whose `save` exports a zip. `scenario` is the one it was trained on,
    and `record` is the content of `run.json`.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        folder = Path(folder)
        self._folder = folder
        record = validate(RunRecord, read_run(folder, RUN_FORMAT, RUN_VERSION), folder / RECORD)
        self.record = record.model_dump()
        self._record = record
        self.scenario = validate(Scenario, record.scenario, folder / RECORD, folder=folder)
        self._layout = record.layout or named_layout(self.scenario)
        shapes = played_shapes(record.recipe, Sizes.of(self.scenario))
        build = partial(_untrained, record, self.scenario, folder / RECORD)
        self._network = Network(folder, shapes, build)
        self._charges: ArrayLike | None = None
        self._made: tuple[object, Any] = None, None

    @property
    def model(self) -> Any:
        """The SB3 model. Asking for it imports torch, which playing does not."""
        return self._network.built

    @model.setter
    def model(self, model: Any) -> None:
        self._network = Network.of(model)

    @property
    def _policy(self) -> Policy:
        """A compiled actor has a copy of the weights, so it is made again if `model` changes."""
        version, policy = self._made
        if policy is None or version != self._network.version:
            policy = controller(self._network, self._record, self._charges)
            self._made = self._network.version, policy
        return policy

    def check_fit(self, scenario: ScenarioLike) -> None:
        """Refuse a scenario whose observations have another layout.

        A portable network fits all, but one that chooses credits needs them. A network that was
        trained without credits plays as if the scenario had none.
        """
        scenario = load_scenario(scenario)
        if self._record.recipe.network == "bargaining":
            require_credits(scenario, self._folder.name)
        if self._record.recipe.network != "layout":
            return
        if not has_credits(self.scenario):
            scenario = without_credits(scenario)
        needed = named_layout(scenario)
        if [*needed.items()] == [*self._layout.items()]:
            return
        own, other = Sizes.of(self.scenario)._asdict(), Sizes.of(scenario)._asdict()
        differences = [
            f"{name.replace('_', ' ')}: {own[name]} against {other[name]}"
            for name in own
            if own[name] != other[name] and name != "extras"
        ]
        odd = sorted(needed.keys() ^ self._layout.keys())
        if odd:
            differences.append(f"only one of them observes {', '.join(odd)}")
        raise InputError(
            f"{self._folder}: was trained on {self.scenario.name} and does not fit {scenario.name} "
            f"({'; '.join(differences) or 'its layout differs'}); train one with `pathfinder train`"
        )

    def __call__(self, seen: Observation) -> NDArray[np.int64]:
        self.check_fit(seen.scenario)
        return np.asarray(self._policy(self._view(seen)))

    def _view(self, seen: Observation) -> Observation:
        """What its network reads. A portable one finds its numbers in any layout."""
        reads_layout = self._record.recipe.network == "layout"
        return credit_free_view(seen) if reads_layout and not has_credits(self.scenario) else seen

    def predict(self, observation: ArrayLike, *args: Any, **kwargs: Any) -> tuple[NDArray, Any]:
        """As a Stable-Baselines3 model's, for flat observations of the run's own scenario."""
        return predict(self, self.scenario, observation, *args, **kwargs)


@action_scores.register
def _(policy: TrainedPolicy, seen: Observation) -> NDArray | None:
    return action_scores(policy._policy, seen)


@deciding_parts.register
def _(policy: TrainedPolicy) -> Any:
    charges = policy._record.charges if policy._charges is None else policy._charges
    recipe = policy._record.recipe
    return recipe.name, recipe.algo, recipe.network, charges, policy._network


def acting_under(policy: TrainedPolicy, charges: ArrayLike) -> TrainedPolicy:
    """The same network, acting as if these were the charges."""
    if not policy._record.recipe.all_charges:
        raise InputError(
            f"{policy._folder}: was trained at one pair of charges, so it gives one point and no "
            "curve; train with --all-charges"
        )
    other = copy.copy(policy)
    other._charges = charges
    other._made = None, None
    return other


def general_policy() -> TrainedPolicy:
    """The shipped controller that was trained on random airports."""
    return TrainedPolicy(SHIPPED_RUNS / _GENERAL)


def negotiator_policy() -> TrainedPolicy:
    """The shipped controller that also chooses credits."""
    return TrainedPolicy(SHIPPED_RUNS / _NEGOTIATOR)


def shipped_policy(scenario: ScenarioLike) -> TrainedPolicy:
    """The specialist for this shipped scenario, or else the general controller.

    The general one knows only the second model, so variants of the first keep their specialist.
    """
    scenario = without_credits(load_scenario(scenario))
    names = {run.parent.name for run in SHIPPED_RUNS.glob(f"*/{RECORD}")}
    if name := shipped_match(scenario, sorted(names - {_GENERAL, _NEGOTIATOR})):
        policy = TrainedPolicy(SHIPPED_RUNS / name)
        if in_second_model(scenario):
            fits = policy.scenario.fingerprint() == scenario.fingerprint()
        else:
            fits = Sizes.of(policy.scenario) == Sizes.of(scenario)
        if fits:
            return policy
    return general_policy()
