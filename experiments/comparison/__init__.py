"""Several policies on the same storms."""

import os
from collections.abc import Callable, Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ...baselines import ExactPolicy, Policy, payoff
from ...common.errors import InputError
from ...common.files import check_writable
from ...common.limits import check_memory
from ...common.output import plain
from ...envs import Scenario, load_scenario
from ...envs.play import play_episodes
from ...envs.scenario import ScenarioLike, scenario_dates
from ...envs.simulator import Simulator, whole_number
from ..caveats import airline_caveats, policy_caveats, split_caveats
from ..entrants import Policies, load_entrants
from ..evaluation import EPISODE_BYTES, Episodes, Rejections, summarise
from ..policies import blaming
from ..populations import load_population
from .burden import Burden
from .files import RESULTS_FORMAT, RESULTS_VERSION, write_results
from .finding import finding, ranking


def _optimal_cost(policies: Iterable[Policy], scenario: Scenario) -> dict[str, float]:
    solved = (p for p in policies if isinstance(p, ExactPolicy) and p.scenario == scenario)
    try:
        return {"optimal_cost": (next(solved, None) or ExactPolicy(scenario)).optimal_cost}
    except InputError:
        return {}


def compare(
    scenario: ScenarioLike = "n90",
    policies: Policies = None,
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
    is a folder for the JSON, the episodes' CSV, the report, its table and its figures.
    """
    scenario, episodes = load_scenario(scenario), whole_number("episodes", episodes, 1)
    seed, dates = whole_number("seed", seed, 0), scenario_dates(scenario, split)
    if out is not None:
        check_writable(Path(out))
    population = load_population(flights, scenario)
    entrants, notes = load_entrants(policies, scenario, seed)
    named = {name: each.policy for name, each in entrants.items()}
    payoffs = [name for name, policy in named.items() if policy is payoff]
    runs = len(named) - len(payoffs) + 1
    check_memory(runs * episodes * EPISODE_BYTES, f"{episodes:,} episodes", "ask for fewer")
    done = 0

    def count(batch: int) -> None:
        nonlocal done
        done += batch
        if on_progress:
            on_progress(done, runs * episodes)

    def play(name: str, policy: Policy) -> tuple[Episodes, Burden, Rejections]:
        tallies, setting = (
            (Burden(scenario), Rejections(scenario)),
            (episodes, seed, split, population),
        )

        def add(simulator: Simulator) -> None:
            for tally in tallies:
                tally.add(simulator)

        with blaming(name):
            return play_episodes(scenario, policy, *setting, count, add), *tallies

    reference, *_ = first = play("payoff", payoff)
    outcomes = {name: first if name in payoffs else play(name, p) for name, p in named.items()}
    played = {name: each for name, (each, *_) in outcomes.items()}
    for name, policy in named.items():
        notes += [f"{name} {caveat}" for caveat in policy_caveats(policy, scenario, flights)]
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
        **({} if population else _optimal_cost(named.values(), scenario)),
        "policies": {
            name: summarise(each, reference) | rejections.record()
            for name, (each, _, rejections) in outcomes.items()
        },
        "ranking": ranking(played, [name for name, each in entrants.items() if each.sees_hidden]),
        "descriptions": {name: each.summary for name, each in entrants.items()},
        "burden": {name: burden.record() for name, (_, burden, _) in outcomes.items()},
        "notes": [*notes, *airline_caveats(population, scenario), *split_caveats(scenario, split)],
        "libraries": {name: version(name) for name in ("pathfinder-gym", "numba", "numpy")},
    }
    results = plain(results)
    results["finding"] = finding(results, plain(summarise(reference)), payoffs)
    if out is not None:
        write_results(Path(out), results, played, scenario)
    return results
