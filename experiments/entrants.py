"""The policies that a page shows, each with its name and a line on what it does."""

import inspect
import os
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ..baselines import Policy
from ..common.errors import InputError
from ..envs import Scenario
from .policies import POLICIES, POLICY_NAMES, PolicyLike, default_policies, load_policy

Policies = Iterable[PolicyLike] | Mapping[str, PolicyLike] | None


class Entrant(NamedTuple):
    """One that `sees_hidden` is a yardstick, and is not ranked among the others."""

    policy: Policy
    summary: str
    sees_hidden: bool


def entrant(given: PolicyLike, scenario: Scenario, seed: int) -> Entrant:
    """Load a policy, and describe it."""
    policy = load_policy(given, scenario, seed)
    if isinstance(given, str) and (named := POLICIES.get(given.lower())):
        return Entrant(policy, named.summary, named.sees_hidden)
    declared = any(getattr(each, "sees_hidden", False) for each in (given, policy))
    return Entrant(policy, _summary(policy), declared)


def _summary(policy: Policy) -> str:
    run, tuning = getattr(policy, "record", None), getattr(policy, "tuning", None)
    if isinstance(run, dict) and {"recipe", "steps", "scenario"} <= set(run):
        where = "random airports" if run["recipe"].get("randomised") else run["scenario"]["name"]
        return (
            f"Decides with a neural network that {run['recipe']['algo']} trained for "
            f"{run['steps']:,} steps on {where}."
        )
    if isinstance(tuning, dict):
        tuned = f" that were tuned on {tuning['scenario']}" if "scenario" in tuning else ""
        return f"Follows a short rule with weights{tuned}."
    own = getattr(policy, "summary", None)
    text = inspect.getdoc(policy) if inspect.isroutine(policy) else isinstance(own, str) and own
    return " ".join(text.partition("\n\n")[0].split()) if text else "A policy of your own."


def load_entrants(
    policies: Policies, scenario: Scenario, seed: int
) -> tuple[dict[str, Entrant], list[str]]:
    """The policies by name, and a note if the default list lacks the trained controller."""
    loaded, notes = {}, []
    if policies is None:
        for name in default_policies(scenario):
            try:
                loaded[name] = entrant(name, scenario, seed)
            except InputError as error:
                if name not in ("exact", "ppo"):
                    raise
                notes += [f"{error}."] if name == "ppo" else []
        return loaded, notes
    if isinstance(policies, Mapping):
        named = list(policies.items())
    else:
        single = isinstance(policies, str) or not isinstance(policies, Iterable)
        listed: list[Any] = [policies] if single else list(policies)
        named = [(policy_name(policy), policy) for policy in listed]
    for name, policy in named:
        if name in loaded:
            raise InputError(f"{name}: is named twice; list each once, or give a dict by name")
        loaded[name] = entrant(policy, scenario, seed)
    if not loaded:
        raise InputError(f"no policy is named; use some of {', '.join(POLICY_NAMES)}")
    return loaded, notes


def policy_name(policy: PolicyLike) -> str:
    """What results call a policy that was given no name."""
    if not isinstance(policy, str | os.PathLike):
        return getattr(policy, "__name__", type(policy).__name__)
    return str(policy).lower() if str(policy).lower() in POLICY_NAMES else str(policy)
