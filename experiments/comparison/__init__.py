"""Several policies on the same storms."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ...baselines import ExactPolicy, Policy, payoff
from ...common.errors import InputError
from ...common.files import check_writable
from ...common.limits import check_memory
from ...common.output import plain
from ...envs import Scenario, load_scenario
from ...envs.scenario import ScenarioLike, scenario_dates
from ...envs.simulator import whole_number
from ..evaluation import Episodes, evaluate, summarise
from ..policies import POLICY_NAMES, PolicyLike, blaming, default_policies, load_policy
from ..populations import load_population
from .files import RESULTS_FORMAT, RESULTS_VERSION, write_results

_EPISODE_BYTES = 160  # of one policy's results


def _load(
    policies: Iterable[PolicyLike] | Mapping[str, PolicyLike] | None, scenario: Scenario, seed: int
) -> tuple[dict[str, Policy], list[str]]:
    """The policies by name, and a note if the default list lacks the trained controller."""
    loaded, notes = {}, []
    if policies is None:
        for name in default_policies(scenario):
            try:
                loaded[name] = load_policy(name, scenario, seed)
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
        loaded[name] = load_policy(policy, scenario, seed)
    if not loaded:
        raise InputError(f"no policy is named; use some of {', '.join(POLICY_NAMES)}")
    return loaded, notes


def _name(policy: PolicyLike) -> str:
    if callable(policy):
        return getattr(policy, "__name__", type(policy).__name__)
    return str(policy).lower() if str(policy).lower() in POLICY_NAMES else str(policy)


def _caveats(policies: Mapping[str, Policy], scenario: Scenario, split: str) -> Iterator[str]:
    """What a reader must know before taking the figures as a fair test."""
    for name, policy in policies.items():
        tuning, run = getattr(policy, "tuning", None), getattr(policy, "record", None)
        if isinstance(tuning, dict) and tuning.get("fingerprint") != scenario.fingerprint():
            yield (
                f"{name} was fitted to other settings ({tuning.get('scenario', 'unknown')}); "
                "`pathfinder tune` fits it to these."
            )
        if isinstance(run, dict) and run.get("fingerprint") != scenario.fingerprint():
            yield f"{name} was trained on other settings than these; `pathfinder train` uses these."
        if isinstance(run, dict) and run.get("steps", 0) < run.get("target_steps", 0):
            yield f"{name} is an unfinished run: {run['steps']:,} of {run['target_steps']:,} steps."
    dates = scenario_dates(scenario, split)
    if split != "test":
        yield "These episodes use training days, so learned and tuned policies may be flattered."
    elif dates and dates == scenario_dates(scenario, "train"):
        yield "Too few days to hold any back: training and test share days, but not random draws."


def _optimal_cost(policies: Mapping[str, Policy], scenario: Scenario) -> dict[str, float]:
    solved = (p for p in policies.values() if isinstance(p, ExactPolicy) and p.scenario == scenario)
    try:
        return {"optimal_cost": (next(solved, None) or ExactPolicy(scenario)).optimal_cost}
    except InputError:
        return {}


def compare(
    scenario: ScenarioLike = "n90",
    policies: Iterable[PolicyLike] | Mapping[str, PolicyLike] | None = None,
    episodes: int = 2000,
    seed: int = 0,
    *,
    split: str = "test",
    flights: str = "logistic",
    out: str | os.PathLike[str] | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> dict[str, Any]:
    """Play the same episodes under each policy, and give what `pathfinder compare --json` prints.

    `policies` is a list, or a dict by name; the default is every shipped policy that fits. `out`
    is a folder for the JSON, the episodes' CSV and the report.
    """
    scenario, episodes = load_scenario(scenario), whole_number("episodes", episodes, 1)
    seed, dates = whole_number("seed", seed, 0), scenario_dates(scenario, split)
    if out is not None:
        check_writable(Path(out))
    population = load_population(flights, scenario)
    named, notes = _load(policies, scenario, seed)
    runs = len(named) + (payoff not in named.values())
    check_memory(runs * episodes * _EPISODE_BYTES, f"{episodes:,} episodes", "ask for fewer")
    done = 0

    def count(batch: int) -> None:
        nonlocal done
        done += batch
        if on_progress:
            on_progress(done, runs * episodes)

    def play(name: str, policy: Policy) -> Episodes:
        with blaming(name):
            return evaluate(
                scenario, policy, episodes, seed, split=split, population=population, on_batch=count
            )

    reference = play("payoff", payoff)
    played = {name: reference if p is payoff else play(name, p) for name, p in named.items()}
    results = {
        "format": RESULTS_FORMAT,
        "version": RESULTS_VERSION,
        "scenario": scenario.name,
        "fingerprint": scenario.fingerprint(),
        "episodes": episodes,
        "seed": seed,
        "split": split,
        "days": len(dates),
        "flights": flights,
        "reference_minutes": reference["reference_minutes"].mean(),
        **({} if population else _optimal_cost(named, scenario)),
        "policies": {name: summarise(each, reference) for name, each in played.items()},
        "notes": [*notes, *_caveats(named, scenario, split)],
        "libraries": {name: version(name) for name in ("pathfinder-gym", "numba", "numpy")},
    }
    results = plain(results)
    if out is not None:
        write_results(Path(out), results, played, scenario)
    return results
