"""From a policy in any form to its `Spec`."""

import copy
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from ...common.catalogue import catalogue
from ...common.errors import InputError
from ...common.reuse.values import NoDigest, deciding_parts
from ..policy import Policy
from ..scenario import Scenario
from ..sim.observation import Observation
from .player import Player, as_player, check_policy, is_policy, policy_name
from .sb3 import ModelPolicy, is_model
from .sources import InMemory, Source
from .spec import Spec

# A Stable-Baselines3 model and an object with `decide` are policies too. They have no common type.
PolicyLike = str | os.PathLike[str] | Policy | Any


class Wrapper:
    """A policy that builds on another, which may have any form.

    Args:
        inner: The other policy. It is resolved with the wrapper, like any that is given directly.
        wrap: It gives the new player, from the other's player and the scenario.
        suffix: What the name adds to the other's.
    """

    def __init__(
        self, inner: PolicyLike, wrap: Callable[[Player, Scenario], Player], suffix: str
    ) -> None:
        if not is_policy(inner):
            check_policy(inner, "policy")
        self._inner = inner
        self._wrap = wrap
        name = os.fspath(inner) if isinstance(inner, str | os.PathLike) else policy_name(inner)
        self.__name__ = name + suffix
        self._last: tuple[Scenario | None, Any] = None, None  # a scenario, and the player for it

    @property
    def names_ppo(self) -> bool:
        """Whether the other policy is still the name that stands for several networks."""
        return isinstance(self._inner, str) and self._inner.lower() in ("ppo", "planner=ppo")

    def player(self, scenario: Scenario, seed: int = 0) -> Player:
        """What plays on this scenario."""
        inner = load_player(self._inner, scenario, seed)
        own = copy.copy(self)
        player = replace(self._wrap(inner, scenario), name=self.__name__, policy=own, inner=inner)
        own._last = scenario, player
        return player

    def resolved(self, scenarios: Sequence[Scenario]) -> "Wrapper":
        """The same, with the other policy's name resolved once for all these scenarios."""
        other = copy.copy(self)
        other._inner = policy_spec(self._inner, scenarios)
        return other

    def __call__(self, seen: Observation) -> ArrayLike:
        scenario, player = self._last
        if scenario is not seen.scenario:
            if scenario != seen.scenario:
                player = self.player(seen.scenario)
            self._last = seen.scenario, player
        return player(seen)


@deciding_parts.register
def _(wrapper: Wrapper) -> Any:
    inner = wrapper._inner
    if isinstance(inner, Spec) and inner.digest is None:
        raise NoDigest(inner.why_no_digest)
    if isinstance(inner, str | os.PathLike):
        raise NoDigest(f"it names the policy {inner}, which may stand for other weights next time")
    return wrapper._wrap, inner.digest if isinstance(inner, Spec) else inner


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
    if isinstance(given, Wrapper):
        given = given.resolved(scenarios)
    return spec_of_source(policy_name(given), InMemory(given), scenarios[0])


def spec_of_source(
    name: str, source: Source, scenario: Scenario, among_others: bool = False
) -> Spec[Player]:
    """The spec of a user's object, or of the module's attribute that will give one.

    `among_others` says that it is also to play other scenarios than this one.
    """
    if isinstance(source, InMemory):
        if isinstance(source.value, Wrapper) and not among_others:
            source = InMemory(source.value.resolved([scenario]))
        check_policy(source.value, name)
        if is_model(source.value):  # Only its network counts for the digest, not its training.
            source = InMemory(ModelPolicy(source.value, scenario))
    return Spec(name, source, partial(_make, name, among_others))


def _make(name: str, among_others: bool, value: Any, scenario: Scenario, seed: int) -> Player:
    if isinstance(value, Wrapper):
        if among_others and value.names_ppo:
            raise InputError(
                f"{name}: builds on ppo, whose network would change from one setting to the next; "
                "build it on general, or on a run's folder"
            )
        return replace(value.player(scenario, seed), name=name)
    return as_player(value, scenario, name)


def load_player(given: PolicyLike, scenario: Scenario, seed: int = 0) -> Player:
    """The player of a policy in any form, for work that keeps no record of which it was."""
    return policy_spec(given, scenario).build(scenario, seed)
