"""From a policy's name to the policy."""

import importlib
import sys
from collections.abc import Callable
from pathlib import Path

from .. import baselines
from ..baselines import Policy
from ..envs import InputError, Scenario, load_scenario
from ..envs._scenario_files import ScenarioLike
from ..envs._validation import suggest

_BUILDERS: dict[str, Callable[[Scenario, int], Policy]] = {
    "random": lambda scenario, seed: baselines.random_policy(seed),
    "first-in-line": lambda scenario, seed: baselines.first_in_line,
    "most-willing": lambda scenario, seed: baselines.most_willing,
    "most-effective": lambda scenario, seed: baselines.most_effective,
    "payoff": lambda scenario, seed: baselines.payoff,
}
POLICY_NAMES = tuple(_BUILDERS)


def load_policy(policy: str | Policy, scenario: ScenarioLike, seed: int = 0) -> Policy:
    """The policy for a name, a run's folder, a tuned rule's file or `module:callable`.

    `seed` is for `random`. A policy that does not fit the scenario is refused, with the reason.
    """
    if callable(policy):
        return policy
    name, scenario = str(policy), load_scenario(scenario)
    if name.lower() in _BUILDERS:
        return _BUILDERS[name.lower()](scenario, seed)
    if ":" in name:
        return _import_policy(name)
    raise InputError(
        f"{name}: is not a policy's name, a run's folder or module:callable; "
        f"{suggest(name, POLICY_NAMES)}"
    )


def _import_policy(name: str) -> Policy:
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
