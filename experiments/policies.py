"""From a policy's name to the policy."""

import importlib
import os
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .. import baselines
from ..baselines import Policy
from ..baselines.tuned import shipped_rule
from ..common.errors import InputError
from ..common.validation import suggest
from ..envs import Scenario, load_scenario
from ..envs.scenario import ScenarioLike


def _shipped_weights(scenario: Scenario, seed: int) -> Policy:
    from ..agents.controller.runs import shipped_policy  # torch loads only if it is needed

    return shipped_policy(scenario)


_BUILDERS: dict[str, Callable[[Scenario, int], Policy]] = {
    "random": lambda scenario, seed: baselines.RandomPolicy(seed),
    "first-in-line": lambda scenario, seed: baselines.first_in_line,
    "most-willing": lambda scenario, seed: baselines.most_willing,
    "most-effective": lambda scenario, seed: baselines.most_effective,
    "payoff": lambda scenario, seed: baselines.payoff,
    "sequence": lambda scenario, seed: baselines.sequence,
    "tuned": lambda scenario, seed: shipped_rule(scenario),
    "exact": lambda scenario, seed: baselines.ExactPolicy(scenario),
    "ppo": _shipped_weights,
}
POLICY_NAMES = tuple(_BUILDERS)
PolicyLike = str | os.PathLike[str] | Policy


def load_policy(policy: PolicyLike, scenario: ScenarioLike, seed: int = 0) -> Policy:
    """The policy for a name, a run's folder, a tuned rule's file or `module:callable`.

    `seed` is for `random`. A policy that does not fit the scenario is refused, with the reason.
    """
    if callable(policy):
        return policy
    name, scenario = str(policy), load_scenario(scenario)
    if isinstance(policy, str) and name.lower() in _BUILDERS:
        return _BUILDERS[name.lower()](scenario, seed)
    if os.path.isdir(name):  # noqa: PTH112 (Path raises for a name that is too long)
        from ..agents import TrainedPolicy

        trained = TrainedPolicy(name)
        trained.check_fit(scenario)
        return trained
    if name.lower().endswith(".json"):
        return baselines.TunedRule.load(name)
    if ":" in name:
        return import_policy(name)
    raise InputError(
        f"{name}: is not a policy's name, a run's folder, a tuned rule's .json file or "
        f"module:callable; {suggest(name, POLICY_NAMES)}"
    )


def split_names(text: str) -> list[str]:
    """The names in a list with commas between."""
    return [name.strip() for name in text.split(",") if name.strip()]


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Turn what goes wrong while a policy plays into a refusal that names it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        raise InputError(
            f"{name}: failed on a batch's Observation, in {Path(place.filename).name} line "
            f"{place.lineno}: {type(error).__name__}: {error}"
        ) from error


def import_policy(name: str) -> Policy:
    """Modules are found in the current folder too, as with `python -m`."""
    module, _, attribute = name.rpartition(":")
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    importlib.invalidate_caches()
    try:
        policy = getattr(importlib.import_module(module.removesuffix(".py")), attribute)
    except Exception as error:
        raise InputError(f"{name}: cannot be imported: {type(error).__name__}: {error}") from error
    if not callable(policy):
        raise InputError(f"{name}: is not callable; give a function that takes an Observation")
    return policy
