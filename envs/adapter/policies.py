"""From a policy in any form to its `Spec`."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ...common.catalogue import catalogue
from ..policy import Policy
from ..scenario import Scenario
from .player import Player, as_player, check_policy, policy_name
from .sb3 import ModelPolicy, is_model
from .sources import InMemory, Source
from .spec import Spec

# A Stable-Baselines3 model and an object with `decide` are policies too. They have no common type.
PolicyLike = str | os.PathLike[str] | Policy | Any


def policy_spec(
    given: PolicyLike,
    scenarios: Scenario | Sequence[Scenario],
    *,
    pack_from: Path | None = None,
) -> Spec[Player]:
    """Resolve a policy, once.

    Args:
        given: A policy in any form, or a `Spec`, which stays what it is.
        scenarios: All that it is to play. A shipped name gets the same weights on all of them.
        pack_from: For a job: the folder from which paths start. Files are then packed, not loaded.
    """
    scenarios = [scenarios] if isinstance(scenarios, Scenario) else scenarios
    if isinstance(given, Spec):
        return given
    if isinstance(given, str | os.PathLike):
        return catalogue().named_policy(given, scenarios, pack_from)
    return spec_of_source(policy_name(given), InMemory(given), scenarios[0])


def spec_of_source(name: str, source: Source, scenario: Scenario) -> Spec[Player]:
    """The spec of a user's object, or of the module's attribute that will give one."""
    if isinstance(source, InMemory):
        check_policy(source.value, name)
        if is_model(source.value):  # Only its network counts for the digest, not its training.
            source = InMemory(ModelPolicy(source.value, scenario))
    return Spec(name, source, partial(_make, name))


def _make(name: str, value: Any, scenario: Scenario, seed: int) -> Player:
    return as_player(value, scenario, name)


def load_player(given: PolicyLike, scenario: Scenario, seed: int = 0) -> Player:
    """The player of a policy in any form, for work that keeps no record of which it was."""
    return policy_spec(given, scenario).build(scenario, seed)
