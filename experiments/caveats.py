"""What a reader must know before taking a policy's figures as a fair test."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..baselines import ExactPolicy
from ..common.numbers import number_text
from ..envs import Scenario, load_scenario
from ..envs.adapter.flights import Flights
from ..envs.adapter.player import Player
from ..envs.adapter.spec import Spec
from ..envs.multi.airlines.policies import AirlinePolicy
from ..envs.scenario import SCENARIO_NAMES, scenario_dates
from ..envs.scenario.credits import has_credits, without_credits
from ..envs.sim.simulator import PolicyLog
from .unfinished import learned_record, missing_work, run_record

_CHARGES = {
    "unfilled_round_minutes": "an unfilled round",
    "failure_minutes": "a failed pathfinder",
    "end_minutes": "a flight that is still waiting at the end",
}


class _KnownAs(NamedTuple):
    """Flights by their name and, where it was recorded, by their digest."""

    name: str
    digest: str | None = None


def policy_caveats(player: Player, scenario: Scenario, flights: Spec[Flights]) -> list[str]:
    """How what the policy was fitted to differs from what it meets. Each follows its name."""
    policy, met = player.fitted, _KnownAs(flights.name, flights.digest)
    if isinstance(policy, ExactPolicy):
        return list(_other_flights("solved", _KnownAs("logistic"), met))
    run, trained_on = run_record(player), getattr(policy, "scenario", None)
    if run and isinstance(trained_on, Scenario):
        return list(_run_caveats(run, trained_on, scenario, met))
    tuning = getattr(policy, "tuning", None)
    return list(_rule_caveats(tuning, scenario, met)) if isinstance(tuning, dict) else []


def _run_caveats(
    run: Mapping[str, Any], trained_on: Scenario, scenario: Scenario, met: _KnownAs
) -> Iterator[str]:
    recipe = run["recipe"]
    if not has_credits(trained_on):
        scenario = without_credits(scenario)  # It offers none, so they make no difference to it.
    if recipe["randomised"]:
        kind = "" if recipe["network"] == "bargaining" else "is the general controller: it "
        yield f"{kind}was trained on random airports, and not on this one."
    elif trained_on.fingerprint() != scenario.fingerprint():
        labels = {"name", "description", "version"}
        here, there = scenario.model_dump(exclude=labels), trained_on.model_dump(exclude=labels)
        parts = ", ".join(key for key in here if here[key] != there[key])
        yield f"was trained on other settings ({parts}); `pathfinder train` uses these."
    digest = run["against"]["digest"] if run["against"] else None
    yield from _other_flights("trained", _KnownAs(run["flights"], digest), met)
    if not (recipe["randomised"] or recipe["all_charges"] or recipe["limits"]):
        costs = trained_on.costs.model_dump()
        if recipe["unfilled_minutes"] is not None:
            costs["unfilled_round_minutes"] = recipe["unfilled_minutes"]
        yield from _other_charges("trained", costs, scenario)
    yield from missing_work(run)
    if run["within_limits"]:
        for name, kept in run["within_limits"]["met"].items():
            if not kept:
                yield f"did not meet its limit on {name} on training days."


def _rule_caveats(tuning: Mapping[str, Any], scenario: Scenario, met: _KnownAs) -> Iterator[str]:
    if not tuning:
        yield "has weights that were not tuned; `pathfinder tune` fits them to these settings."
        return
    name, fingerprint = tuning.get("scenario", "unknown"), tuning.get("fingerprint")
    if fingerprint not in (scenario.fingerprint(), without_credits(scenario).fingerprint()):
        yield f"was fitted to other settings ({name}); `pathfinder tune` fits it to these."
        costs = tuning.get("costs")
        if not costs and name in SCENARIO_NAMES:  # Older files name only their scenario.
            shipped = load_scenario(name)
            if shipped.fingerprint() == fingerprint:
                costs = shipped.costs.model_dump()
        if isinstance(costs, dict):
            yield from _other_charges("fitted", costs, scenario)
    fitted = _KnownAs(str(tuning.get("flights", "logistic")), tuning.get("flights_digest"))
    yield from _other_flights("fitted", fitted, met)


def _other_flights(verb: str, fitted: _KnownAs, met: _KnownAs) -> Iterator[str]:
    same_name = _spelling(fitted.name) == _spelling(met.name)
    both_known = fitted.digest is not None and met.digest is not None
    if fitted.digest == met.digest if both_known else same_name:
        return
    if same_name:
        yield f"was {verb} against flights of the same name ({met.name}) that have changed since."
    else:
        yield f"was {verb} against other flights ({fitted.name}) than it meets here ({met.name})."


def _spelling(name: str) -> object:
    """The same for every way to write one name of flights."""
    word, _, value = name.lower().partition("=")
    try:
        if word == "threshold":
            return word, float(value or 0)
        if Path(name).is_dir():
            return Path(name).resolve()
    except (OSError, ValueError):
        return name
    return name if ":" in name else name.lower()


def _other_charges(verb: str, costs: Mapping[str, Any], scenario: Scenario) -> Iterator[str]:
    for key, what in _CHARGES.items():
        fitted, met = costs.get(key), getattr(scenario.costs, key)
        if isinstance(fitted, int | float) and fitted != met:
            yield (
                f"was {verb} with another charge for {what} ({fitted:g} minutes) than it pays "
                f"here ({met:g})."
            )


def masking_caveats(log: PolicyLog) -> list[str]:
    """A note if a policy made offers that the mask forbade. It follows the policy's name."""
    if not log.masked:
        return []
    return [
        f"picked a masked action in {log.masked:,} of {log.decisions:,} decisions. Such an "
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


def flights_caveats(flights: Flights, scenario: Scenario) -> Iterator[str]:
    """Whether learned flights finished, and how near an equilibrium learned airlines were."""
    run = learned_record(flights)
    if run is None:
        return
    if not isinstance(flights.population, AirlinePolicy):
        yield from (f"{flights.name} {caveat}" for caveat in missing_work(run))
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
