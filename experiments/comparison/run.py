"""Several policies on the same storms."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from ...baselines import ExactPolicy, payoff
from ...common.errors import InputError
from ...common.limits import check_memory
from ...common.locks import only_writer
from ...envs import Scenario, load_scenario
from ...envs.adapter.flights import Flights, FlightsLike, flights_spec
from ...envs.adapter.player import Player, as_player
from ...envs.adapter.spec import Spec
from ...envs.play import EpisodeSet, Totals, counting, thread_count
from ...envs.scenario import ScenarioLike
from ...envs.sim.simulator import PolicyLog, whole_number
from ..caveats import masking_caveats, policy_caveats
from ..evaluation import EPISODE_BYTES, Rejections, measures_of
from ..lineup import Lineup, Policies, load_lineup
from ..results import Comparison, Digests
from ..setting import played_result
from .burden import Burden
from .files import RESULTS_FORMAT, RESULTS_VERSION, write_results
from .finding import finding, ranking


class _Outcome(NamedTuple):
    """All that is counted while one policy plays."""

    totals: Totals
    policy_log: PolicyLog
    burden: Burden
    rejections: Rejections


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
        policies: A list, or a dict by name, of policies in any form. The default is every quick
            shipped policy that fits.
        episodes: For each policy.
        seed: It fixes the episodes.
        split: The days to draw from: "test", "train" or "all".
        flights: How flights answer: a name, a function of a `FlightObservation`, a `FlightPolicy`,
            an `AirlinePolicy`, a run's folder or `module:attribute`.
        out: A folder for the JSON, the episodes' CSV, the report, its table and its figures.
        on_progress: It is called with the episodes that are done, and all episodes.
        threads: The results are the same for any number. The default is one for each core.

    Returns:
        What `pathfinder compare --json` prints. `policies` has each one's measures by its name, and
        `finding` says what they show.
    """
    scenario = load_scenario(scenario)
    episodes = whole_number("episodes", episodes, 1)
    seed = whole_number("seed", seed, 0)
    folder = None if out is None else Path(out)
    with only_writer(folder):
        answers = flights_spec(flights)
        lineup = load_lineup(policies, scenario, seed)
        plays = 1 + sum(player.policy != payoff for player in lineup.players.values())
        check_memory(plays * episodes * EPISODE_BYTES, f"{episodes:,} episodes", "ask for fewer")
        episode_set = EpisodeSet(
            scenario=scenario,
            count=episodes,
            seed=seed,
            split=split,
            flights=answers.build(scenario),
            threads=thread_count(threads),
            on_batch=counting(on_progress, plays * episodes),
            name_errors=True,
        )
        results, totals = _play_all(episode_set, lineup, answers)
        if folder is not None:
            write_results(folder, results, totals, scenario)
    return results


def _play(episodes: EpisodeSet, player: Player, under_payoff: Totals | None = None) -> _Outcome:
    """No action changes the reference delay, so it is played only once, with the payoff rule."""
    burden, rejections = Burden(episodes.scenario), Rejections(episodes.scenario)
    tallies = [burden.add, rejections.add]
    played = episodes.play(player, tallies=tallies, reference=under_payoff is None)
    return _Outcome((under_payoff or {}) | played.totals, played.policy_log, burden, rejections)


def _play_all(
    episodes: EpisodeSet, lineup: Lineup, flights: Spec[Flights]
) -> tuple[Comparison, dict[str, Totals]]:
    """The comparison, and each policy's episodes."""
    scenario = episodes.scenario
    digests = Digests(policies=lineup.digests, flights=flights.digest)
    paper = _play(episodes, as_player(payoff, scenario))
    payoff_names = [name for name, player in lineup.players.items() if player.policy == payoff]
    outcomes = {}
    notes = list(lineup.notes)
    for name, player in lineup.players.items():
        outcomes[name] = paper if name in payoff_names else _play(episodes, player, paper.totals)
        caveats = policy_caveats(player, scenario, flights) + masking_caveats(
            outcomes[name].policy_log
        )
        notes += [f"{name} {caveat}" for caveat in caveats]
    totals = {name: outcome.totals for name, outcome in outcomes.items()}
    unranked = [name for name, outcome in outcomes.items() if outcome.policy_log.saw_hidden]
    results: Comparison = {
        **played_result(
            episodes,
            paper.totals,
            format=RESULTS_FORMAT,
            format_version=RESULTS_VERSION,
            digests=digests,
            notes=notes,
        ),
        "policies": {
            name: measures_of(outcome.totals, paper.totals, outcome.rejections)
            for name, outcome in outcomes.items()
        },
        "payoff": measures_of(paper.totals, paper.totals, paper.rejections),
        "ranking": ranking(totals, unranked),
        "descriptions": {name: player.summary for name, player in lineup.players.items()},
        "burden": {name: outcome.burden.record() for name, outcome in outcomes.items()},
    }
    if episodes.flights.population is None:
        least = _optimal_cost(lineup.players.values(), scenario)
        if least is not None:
            results["optimal_cost"] = least
    results["finding"] = finding(results, results["payoff"], payoff_names)
    return results, totals


def _optimal_cost(players: Iterable[Player], scenario: Scenario) -> float | None:
    """None if the scenario is too large to solve."""
    for player in players:
        if isinstance(player.policy, ExactPolicy) and player.policy.scenario == scenario:
            return float(player.policy.optimal_cost)
    try:
        return float(ExactPolicy(scenario).optimal_cost)
    except InputError:
        return None
