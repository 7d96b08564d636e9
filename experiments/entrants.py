"""The policies that a page shows, each with its name and a line on what it does."""

import inspect
from collections.abc import Iterable, Mapping
from typing import NamedTuple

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
    return Entrant(policy, _summary(policy), bool(getattr(policy, "sees_hidden", False)))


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
    text = inspect.getdoc(policy) if inspect.isroutine(policy) else None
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
        listed = [policies] if isinstance(policies, str) else list(policies)
        named = [(_name(policy), policy) for policy in listed]
    for name, policy in named:
        if name in loaded:
            raise InputError(f"{name}: is named twice; list each policy once")
        loaded[name] = entrant(policy, scenario, seed)
    if not loaded:
        raise InputError(f"no policy is named; use some of {', '.join(POLICY_NAMES)}")
    return loaded, notes


def _name(policy: PolicyLike) -> str:
    if callable(policy):
        return getattr(policy, "__name__", type(policy).__name__)
    return str(policy).lower() if str(policy).lower() in POLICY_NAMES else str(policy)
