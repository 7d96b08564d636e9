"""The whole trade-off between delay and complete rejection, for the network and for two rules."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...baselines import payoff
from ...baselines.weighted import WeightedRule
from ...common.errors import InputError
from ...common.limits import check_memory
from ...common.locks import only_writer
from ...envs import Scenario, load_scenario
from ...envs.adapter.flights import Flights, FlightsLike, flights_spec
from ...envs.adapter.player import Player, as_player
from ...envs.adapter.policies import PolicyLike, policy_spec
from ...envs.adapter.spec import Spec
from ...envs.play import EpisodeSet, Played, Totals, counting, thread_count
from ...envs.scenario import ScenarioLike
from ...envs.scenario.charges import CHARGE_KEYS, Charges, charges_of, checked_charges
from ...envs.scenario.credits import has_credits
from ...envs.sim.simulator import whole_number
from ..caveats import masking_caveats, policy_caveats
from ..evaluation import EPISODE_BYTES, Rejections, measures_of, net_delay
from ..lineup import Lineup, Policies, load_lineup
from ..policies import CAREFUL_CHARGES, NEGOTIATOR_CHARGES
from ..results import Digests, Frontier, Measures, Point, SinglePoint, delay_key
from ..setting import played_result
from .halving import finding, halving_pair
from .rules import RuleTuner

FRONTIER_FORMAT, FRONTIER_VERSION = "pathfinder-frontier", 1
# From charges that hardly count to ones that outweigh most delay.
PAIRS = (
    (0.0, 100.0),
    (150.0, 500.0),
    (500.0, 500.0),
    (1000.0, 600.0),
    (1700.0, 600.0),
    CAREFUL_CHARGES,
    (5500.0, 1000.0),
    (10_000.0, 1500.0),
)
# With credits, unfilled rounds are cheap to avoid, and failures are what is dear.
CREDIT_PAIRS = ((0.0, 100.0), (150.0, 500.0), NEGOTIATOR_CHARGES, (5500.0, 2500.0))
_CHOOSING_EPISODES = 10_000  # at most


def frontier(
    scenario: ScenarioLike = "n90-severe-v1",
    episodes: int = 10_000,
    seed: int = 0,
    *,
    charges: Iterable[Sequence[float]] | None = None,
    run: PolicyLike | None = None,
    policies: Policies = None,
    flights: FlightsLike = "logistic",
    generations: int | None = None,
    split: str = "test",
    out: str | os.PathLike[str] | None = None,
    on_progress: Callable[[int, int], None] | None = None,
    threads: int | None = None,
) -> Frontier:
    """Play the network, `tuned` and `threshold` under each pair of charges, on the same episodes.

    On a scenario with credits, the network is that of `negotiator`, the rules are `ladder` and
    `flat`, and a point's delay is judged with the credits that it paid.

    Args:
        scenario: A shipped scenario's name, a TOML file or a `Scenario`.
        episodes: For each point.
        seed: It fixes the episodes, and the rules' tuning.
        charges: Pairs of minutes, for an unfilled round and for a failed pathfinder. The default
            runs from almost free to 10,000 and 1,500.
        run: A run that was trained with `all_charges`, in place of the shipped network.
        policies: Further policies, as `compare` takes them. Each is one point beside the curves.
        flights: How flights answer, in any form that `compare` takes. The rules are tuned on them.
        generations: Of the search for the fitted rule, for each pair. The default is 3, or none
            where weights for this very scenario, pair and flights are shipped.
        split: The days that are played. Rules are tuned, and points chosen, on training days.
        out: A folder for the page, its figures and table, `frontier.json` and the tuned rules.
        on_progress: It is called with the episodes that are done, and all episodes.
        threads: The results are the same for any number. The default is one for each core.

    Returns:
        What `pathfinder frontier --json` prints. Each of its `points` has `policy`, `charges`,
        `dominated` and the measures of `compare`, and `payoff` has those of the paper's rule.
        `policies` has the further ones by name.
    """
    scenario = load_scenario(scenario)
    episodes = whole_number("episodes", episodes, 1)
    seed = whole_number("seed", seed, 0)
    usual = (*(CREDIT_PAIRS if has_credits(scenario) else PAIRS), charges_of(scenario))
    given = usual if charges is None else map(checked_charges, charges)
    pairs = sorted(set(given))
    if not pairs:
        raise InputError("no pair of charges is given; give some, such as (150, 500)")
    folder = None if out is None else Path(out)
    with only_writer(folder):
        network = _network_spec(run, scenario)
        networks = _under_each_pair(network.build(scenario), pairs, scenario)
        lineup = Lineup({}, {}, []) if policies is None else load_lineup(policies, scenario, seed)
        answers = flights_spec(flights)
        plays = 1 + 3 * len(pairs) + len(lineup.players)
        needed = (plays + len(pairs)) * episodes * EPISODE_BYTES
        check_memory(needed, f"{episodes:,} episodes", "ask for fewer")
        tested = EpisodeSet(
            scenario=scenario,
            count=episodes,
            seed=seed,
            split=split,
            flights=answers.build(scenario),
            threads=thread_count(threads),
            name_errors=True,
        )
        choosing = replace(tested, count=min(episodes, _CHOOSING_EPISODES), split="train")
        tuner = RuleTuner(choosing, answers, pairs, generations)
        total = tuner.episodes + plays * episodes + (1 + len(pairs)) * choosing.count
        count = counting(on_progress, total)
        rules = tuner.rules(count)
        results = _frontier(
            tested=replace(tested, on_batch=count),
            choosing=replace(choosing, seed=seed + 1, on_batch=count),
            network=network,
            networks=networks,
            rules=rules,
            lineup=lineup,
            flights=answers,
        )
        results["tuning"] = tuner.method
        count(total)
        if folder is not None:
            from .report import write_frontier

            write_frontier(folder, results, rules)
    return results


def _network_spec(run: PolicyLike | None, scenario: Scenario) -> Spec[Player]:
    """A folder goes before a shipped policy of the same name, since `run` is usually a folder."""
    if isinstance(run, str) and os.path.isdir(run):  # noqa: PTH112 (Path raises for a long name)
        return replace(policy_spec(Path(run), scenario), name=run)
    shipped = "negotiator" if has_credits(scenario) else "general"
    return policy_spec(shipped if run is None else run, scenario)


def _under_each_pair(
    network: Player, pairs: Iterable[Charges], scenario: Scenario
) -> dict[Charges, Player]:
    from ...agents.controller.runs import TrainedPolicy, acting_under

    if not isinstance(network.policy, TrainedPolicy):
        raise InputError(
            f"{network.name}: takes no charges, so it gives one point and no curve; name it under "
            "policies, or give a run from `pathfinder train --all-charges`"
        )
    name = "negotiator" if network.policy.record["recipe"]["network"] == "bargaining" else "ppo"
    return {pair: as_player(acting_under(network.policy, pair), scenario, name) for pair in pairs}


def _frontier(
    *,
    tested: EpisodeSet,
    choosing: EpisodeSet,
    network: Spec[Player],
    networks: Mapping[Charges, Player],
    rules: Mapping[str, Mapping[Charges, WeightedRule]],
    lineup: Lineup,
    flights: Spec[Flights],
) -> Frontier:
    """Choose the network's two notable points on training days, and then play every point."""
    scenario = tested.scenario
    digests = Digests(
        policies=lineup.digests | {network.name: network.digest}, flights=flights.digest
    )
    practice = {pair: choosing.play(player).totals for pair, player in networks.items()}
    halving = halving_pair(practice, choosing.play(payoff).totals)
    quickest = min(networks, key=lambda pair: net_delay(practice[pair]).mean())

    rejections = Rejections(scenario)
    under_payoff = tested.play(payoff, tallies=[rejections.add]).totals
    paper: SinglePoint = {**measures_of(under_payoff, under_payoff, rejections), "dominated": False}

    def measure(policy: object) -> tuple[Played, Measures]:
        rejections = Rejections(scenario)
        played = tested.play(policy, tallies=[rejections.add])
        return played, measures_of(played.totals, under_payoff, rejections)

    points: list[Point] = []
    of_network: dict[Charges, Totals] = {}
    for pair, player in networks.items():
        played, measures = measure(player)
        of_network[pair] = played.totals
        name = player.name
        points.append({"policy": name, "charges": _named(pair), **measures, "dominated": False})
    for name, by_pair in rules.items():
        for pair, rule in by_pair.items():
            _, measures = measure(rule)
            point: Point = {"policy": name, "charges": _named(pair), **measures, "dominated": False}
            point["weights"] = rule.weights
            points.append(point)

    notes = []
    if not network.shipped or tested.flights.population is not None:
        caveats = policy_caveats(network.build(scenario), scenario, flights)
        notes += [f"{network.name} {caveat}" for caveat in caveats]
    further: dict[str, SinglePoint] = {}
    rivals: list[Point | SinglePoint] = [*points, paper]
    for name, player in lineup.players.items():
        played, measures = measure(player)
        further[name] = {**measures, "dominated": False}
        caveats = policy_caveats(player, scenario, flights) + masking_caveats(played.policy_log)
        if played.policy_log.saw_hidden:
            further[name]["dominated"] = True
            caveats.append("sees what is hidden, so it gets no star and dominates no point.")
        else:
            rivals.append(further[name])
        notes += [f"{name} {caveat}" for caveat in caveats]
    _mark_dominated(rivals)

    results: Frontier = {
        **played_result(
            tested,
            under_payoff,
            format=FRONTIER_FORMAT,
            format_version=FRONTIER_VERSION,
            digests=digests,
            notes=notes,
        ),
        "network": network.name,
        "payoff": paper,
        "points": points,
        "policies": further,
        "halving_charges": _named(halving) if halving else None,
        "tuning": "",
    }
    at_halving = of_network[halving] if halving else None
    results["finding"] = finding(halving, at_halving, of_network[quickest], under_payoff)
    return results


def _named(pair: Charges) -> dict[str, float]:
    return dict(zip(CHARGE_KEYS, pair, strict=True))


def _mark_dominated(points: Sequence[Point | SinglePoint]) -> None:
    """A point is dominated if another is no worse in both means, and better in one."""
    delay = delay_key(points[0])
    means = np.array(
        [[each[delay]["mean"], each["complete_rejections"]["mean"]] for each in points]
    )
    for point, own in zip(points, means, strict=True):
        point["dominated"] = bool(((means <= own).all(1) & (means < own).any(1)).any())
