"""The policies that a comparison plays, each under its own name."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ..common.errors import InputError
from ..envs import Scenario
from ..envs.adapter.player import Player
from ..envs.adapter.policies import PolicyLike, policy_spec
from .policies import POLICY_NAMES, default_policies

Policies = Iterable[PolicyLike] | Mapping[str, PolicyLike] | None


class Lineup(NamedTuple):
    """The players by name, with the digests that they had before they played."""

    players: dict[str, Player]
    digests: dict[str, str | None]
    notes: list[str]

    def add(self, policy: PolicyLike, scenario: Scenario, seed: int, name: str = "") -> None:
        """Load one more."""
        spec = policy_spec(policy, scenario)
        name = name or spec.name
        if name in self.players:
            raise InputError(f"{name}: is named twice; list each once, or give a dict by name")
        self.players[name] = spec.build(scenario, seed).named(name)
        self.digests[name] = spec.digest


def load_lineup(policies: Policies, scenario: Scenario, seed: int) -> Lineup:
    """From one policy, a list or a dict by name. None is every quick shipped policy that fits."""
    if policies is None:
        return _default_lineup(scenario, seed)
    lineup = Lineup({}, {}, [])
    if isinstance(policies, Mapping):
        for name, policy in policies.items():
            lineup.add(policy, scenario, seed, str(name))
    else:
        is_one = isinstance(policies, str | os.PathLike) or not isinstance(policies, Iterable)
        listed: Any = [policies] if is_one else policies
        for policy in listed:
            lineup.add(policy, scenario, seed)
    if not lineup.players:
        raise InputError(f"no policy is named; use some of {', '.join(POLICY_NAMES)}")
    return lineup


def _default_lineup(scenario: Scenario, seed: int) -> Lineup:
    """Few scenarios can be solved, so `exact` is left out without a note."""
    lineup = Lineup({}, {}, [])
    for name in default_policies(scenario):
        try:
            lineup.add(name, scenario, seed)
        except InputError as error:
            if name == "ppo":
                lineup.notes.append(f"{error}.")
            elif name != "exact":
                raise
    return lineup
