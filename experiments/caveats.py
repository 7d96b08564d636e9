"""What a reader must know before taking a policy's figures as a fair test."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ..baselines import ExactPolicy, Policy
from ..common.numbers import number_text
from ..envs import Scenario, load_scenario
from ..envs.multi.airlines.policies import AirlinePolicy
from ..envs.scenario import SCENARIO_NAMES, scenario_dates
from ..envs.sim.simulator import Conduct

_CHARGES = {
    "unfilled_round_minutes": "an unfilled round",
    "failure_minutes": "a failed pathfinder",
    "end_minutes": "a flight that is still waiting at the end",
}
_LOGISTIC = "logistic"


def policy_caveats(policy: Policy, scenario: Scenario, flights: str = _LOGISTIC) -> list[str]:
    """How what the policy was fitted to differs from what it meets. Each follows its name."""
    tuning, run = getattr(policy, "tuning", None), getattr(policy, "record", None)
    if isinstance(policy, ExactPolicy):
        return list(_other_flights("solved", _LOGISTIC, flights))
    if isinstance(run, dict) and isinstance(own := getattr(policy, "scenario", None), Scenario):
        return list(_run_caveats(run, own, scenario, flights))
    return list(_rule_caveats(tuning, scenario, flights)) if isinstance(tuning, dict) else []


def _run_caveats(
    run: Mapping[str, Any], own: Scenario, scenario: Scenario, flights: str
) -> Iterator[str]:
    general = run["recipe"].get("randomised")
    if general:
        yield "is the general controller: it was trained on random airports, and not on this one."
    elif own.fingerprint() != scenario.fingerprint():
        ours, theirs = (
            each.model_dump(exclude={"name", "description"}) for each in (scenario, own)
        )
        parts = ", ".join(key for key in ours if key != "version" and ours[key] != theirs[key])
        yield f"was trained on other settings ({parts}); `pathfinder train` uses these."
    yield from _other_flights("trained", run["flights"], flights)
    costs = own.costs.model_dump()
    if run["recipe"].get("unfilled_minutes") is not None:
        costs["unfilled_round_minutes"] = run["recipe"]["unfilled_minutes"]
    told = general or run["recipe"].get("all_charges") or run["recipe"].get("limits")
    yield from _other_charges("trained", {} if told else costs, scenario)
    for key, what in (("steps", "steps"), ("distilled", "distilled decisions")):
        if (done := run.get(key, 0)) < (target := run.get(f"target_{key}", 0)):
            yield f"is an unfinished run: {done:,} of {target:,} {what}."
    for name, met in (run.get("within_limits") or {}).get("met", {}).items():
        if not met:
            yield f"did not meet its limit on {name} on training days."


def _rule_caveats(tuning: Mapping[str, Any], scenario: Scenario, flights: str) -> Iterator[str]:
    if not tuning:
        yield "has weights that were not tuned; `pathfinder tune` fits them to these settings."
        return
    name, fingerprint = tuning.get("scenario", "unknown"), tuning.get("fingerprint")
    if fingerprint != scenario.fingerprint():
        yield f"was fitted to other settings ({name}); `pathfinder tune` fits it to these."
        costs = tuning.get("costs")
        if not costs and name in SCENARIO_NAMES:  # Older files name only their scenario.
            shipped = load_scenario(name)
            costs = shipped.fingerprint() == fingerprint and shipped.costs.model_dump()
        yield from _other_charges("fitted", costs if isinstance(costs, dict) else {}, scenario)
    yield from _other_flights("fitted", str(tuning.get("flights", _LOGISTIC)), flights)


def _other_flights(verb: str, fitted: str, met: str) -> Iterator[str]:
    if _population(fitted) != _population(met):
        yield f"was {verb} against other flights ({fitted}) than it meets here ({met})."


def _population(name: str) -> object:
    """The same for every spelling of one population."""
    word, _, value = name.lower().partition("=")
    try:
        if word == "threshold":
            return word, float(value or 0)
        return (
            Path(name).resolve() if Path(name).is_dir() else name if ":" in name else name.lower()
        )
    except (OSError, ValueError):
        return name


def _other_charges(verb: str, costs: Mapping[str, Any], scenario: Scenario) -> Iterator[str]:
    for key, what in _CHARGES.items():
        fitted, met = costs.get(key), getattr(scenario.costs, key)
        if isinstance(fitted, int | float) and fitted != met:
            yield (
                f"was {verb} with another charge for {what} ({fitted:g} minutes) than it pays "
                f"here ({met:g})."
            )


def conduct_caveats(conduct: Conduct) -> list[str]:
    """A note if a policy made offers that the mask forbade. It follows the policy's name."""
    if not conduct.masked:
        return []
    return [
        f"picked a masked action in {conduct.masked:,} of {conduct.decisions:,} decisions. Such an "
        "offer is not allowed, so it waited instead; see `seen.action_mask`."
    ]


def split_caveats(scenario: Scenario, split: str) -> list[str]:
    """A note if the episodes' days are not held back from training."""
    dates = scenario_dates(scenario, split)
    if split != "test":
        return ["These episodes use training days, so learned and tuned policies may be flattered."]
    if dates and dates == scenario_dates(scenario, "train"):
        return [
            "Too few days to hold any back: training and test share days, but not random draws."
        ]
    return []


def airline_caveats(population: object, scenario: Scenario) -> Iterator[str]:
    """What learned airlines were trained against, and how near an equilibrium they were there."""
    run = getattr(population, "record", None)
    if not (isinstance(population, AirlinePolicy) and run):
        return
    same, gain = run["fingerprint"] == scenario.fingerprint(), run["gain_alone"]
    setting = "" if same else f" on other settings ({run['scenario']})"
    gains = "Their run is unfinished."
    if gain:
        name, most = largest_gain(gain["airlines"])
        gains = (
            f"The most that one gains by retraining alone is {number_text(most, '.1f')} minutes an "
            f"episode ({name})."
        )
    yield (
        f"The airlines learned against {run['controller']}{setting}, and do not adapt to other "
        f"controllers. {gains}"
    )


def largest_gain(gains: Mapping[str, Any]) -> tuple[str, Any]:
    """The airline with the highest mean among a run's gains by retraining alone, and its gain."""
    return max(gains.items(), key=lambda item: item[1]["mean"] or 0)
