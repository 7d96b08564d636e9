"""Several policies on the same storms."""

import os
from collections.abc import Callable, Iterable
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple, cast

from ...baselines import ExactPolicy, Policy, payoff
from ...common.errors import InputError
from ...common.files import check_writable
from ...common.limits import check_memory
from ...common.output import plain
from ...envs import Scenario, load_scenario
from ...envs.play import play_episodes, thread_count
from ...envs.scenario import ScenarioLike, scenario_dates
from ...envs.sim.simulator import Conduct, Simulator, whole_number
from ..blame import blaming
from ..caveats import airline_caveats, conduct_caveats, policy_caveats, split_caveats
from ..entrants import Policies, load_entrants
from ..evaluation import EPISODE_BYTES, Episodes, Rejections, summarise
from ..populations import FlightsLike, flights_name, load_population
from ..results import Comparison
from .burden import Burden
from .files import RESULTS_FORMAT, RESULTS_VERSION, write_results
from .finding import finding, ranking


class _Tallies(NamedTuple):
    """What is counted from a policy's finished batches, beside its episodes' totals."""

    burden: Burden
    rejections: Rejections
    conduct: Conduct

    def add(self, simulator: Simulator) -> None:
        for tally in self:
            tally.add(simulator)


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
    flights: FlightsLike = "logistic",
    out: str | os.PathLike[str] | None = None,
    on_progress: Callable[[int, int], None] | None = None,
    threads: int | None = None,
) -> Comparison:
    """Play the same episodes under each policy, and set each against the paper's payoff rule.

    Args:
        scenario: A shipped scenario's name, a TOML file or a `Scenario`.
        policies: A list, or a dict by name. The default is every quick shipped policy that fits.
        episodes: For each policy.
        seed: It fixes the episodes.
        split: The days to draw from: "test", "train" or "all".
        flights: How flights answer: a name, a `FlightPolicy`, or the function that makes one.
        out: A folder for the JSON, the episodes' CSV, the report, its table and its figures.
        on_progress: It is told the episodes that are done, and all episodes.
        threads: The results are the same for any number. The default is one for each core.

    Returns:
        What `pathfinder compare --json` prints. `policies` has each one's measures by its name, and
        `finding` says what they show.
    """
    scenario, episodes = load_scenario(scenario), whole_number("episodes", episodes, 1)
    seed, dates = whole_number("seed", seed, 0), scenario_dates(scenario, split)
    if out is not None:
        check_writable(Path(out))
    population, answers = load_population(flights, scenario), flights_name(flights)
    entrants, notes = load_entrants(policies, scenario, seed)
    named = {name: each.policy for name, each in entrants.items()}
    payoffs = [name for name, policy in named.items() if policy == payoff]
    runs = len(named) - len(payoffs) + 1
    check_memory(runs * episodes * EPISODE_BYTES, f"{episodes:,} episodes", "ask for fewer")
    done, cores = 0, thread_count(threads)

    def count(batch: int) -> None:
        nonlocal done
        done += batch
        if on_progress:
            on_progress(done, runs * episodes)

    def play(name: str, policy: Policy, like: Episodes) -> tuple[Episodes, _Tallies]:
        """No action changes the reference delay, so only the first policy plays it."""
        tallies = _Tallies(Burden(scenario), Rejections(scenario), Conduct())
        setting = episodes, seed, split, population, count, tallies.add
        with blaming(name, answers):
            own = play_episodes(scenario, policy, *setting, threads=cores, reference=not like)
        return {**like, **own}, tallies

    reference, _ = first = play("payoff", payoff, {})
    outcomes = {
        name: first if name in payoffs else play(name, p, reference) for name, p in named.items()
    }
    played = {name: each for name, (each, _) in outcomes.items()}
    tallies = {name: each for name, (_, each) in outcomes.items()}
    for name, policy in named.items():
        caveats = policy_caveats(policy, scenario, answers) + conduct_caveats(tallies[name].conduct)
        notes += [f"{name} {caveat}" for caveat in caveats]
    apart = [n for n, each in entrants.items() if each.sees_hidden or tallies[n].conduct.saw_hidden]
    results = {
        "format": RESULTS_FORMAT,
        "version": RESULTS_VERSION,
        "scenario": scenario.name,
        "fingerprint": scenario.fingerprint(),
        "episodes": episodes,
        "seed": seed,
        "split": split,
        "days": len(dates),
        "flights": answers,
        "reference_minutes": reference["reference_minutes"].mean(),
        **({} if population else _optimal_cost(named.values(), scenario)),
        "policies": {
            name: summarise(each, reference) | tallies[name].rejections.record()
            for name, each in played.items()
        },
        "ranking": ranking(played, apart),
        "descriptions": {name: each.summary for name, each in entrants.items()},
        "burden": {name: each.burden.record() for name, each in tallies.items()},
        "notes": [*notes, *airline_caveats(population, scenario), *split_caveats(scenario, split)],
        "libraries": {name: version(name) for name in ("pathfinder-gym", "numba", "numpy")},
    }
    results = plain(results)
    results["finding"] = finding(results, plain(summarise(reference)), payoffs)
    if out is not None:
        write_results(Path(out), results, played, scenario)
    return cast(Comparison, results)
