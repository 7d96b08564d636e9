"""Fitting a rule's weights: with CMA-ES, or on a grid where they have few values."""

import math
from collections.abc import Callable
from itertools import combinations_with_replacement, product
from typing import Any

import numpy as np

from ..common.errors import InputError
from ..common.threads import in_order
from ..common.validation import suggest
from ..envs import Scenario, load_scenario
from ..envs.adapter.flights import Flights, FlightsLike, flights_spec
from ..envs.adapter.spec import Spec
from ..envs.play import EpisodeSet, thread_count
from ..envs.scenario import ScenarioLike
from ..envs.scenario.credits import require_credits
from ..envs.sim.simulator import Population, whole_number
from .credit_rules import RUNGS, FlatRule, LadderRule
from .rules import Policy
from .threshold import ThresholdRule
from .weighted import RULES, WeightedRule, shipped_rule

RULES_A_GENERATION = 32
CHANCES = (0.3, 0.4, 0.5, *np.arange(0.55, 0.99, 0.025).round(3).tolist(), 1.0)  # for `threshold`
_WARM_SPREAD = 0.6  # of the usual one, for a search that starts from a tuned rule
_FEW_LEVELS = 4  # With more levels of credit, only ladders that never fall are tried.
_RACE_CUT = 4  # Each heat of a race among ladders keeps one in so many, for so many times as long.
_GENERATIONS_A_HEAT = 5  # A short search has a short race too.
Costs = Callable[[list[Policy], int], list[float]]  # each rule's, in a generation's episodes


def tune(
    scenario: ScenarioLike,
    generations: int = 45,
    episodes: int = 2048,
    seed: int = 0,
    *,
    rule: str = "tuned",
    start: WeightedRule | None = None,
    flights: FlightsLike = "logistic",
    population: Population | None = None,
    on_progress: Callable[[int, int], None] | None = None,
    threads: int | None = None,
) -> WeightedRule:
    """Fit a rule's weights to the scenario's cost on its training days.

    Args:
        scenario: A shipped scenario's name, an environment's id, a TOML file or a `Scenario`.
        generations: Of the search. For "threshold" and "flat", each tries the same grid of values.
        episodes: All rules of a generation meet the same ones, and each generation meets new ones.
        seed: It fixes the episodes and the search.
        rule: "tuned", "threshold", "early" or "oracle"; or, with credits, "flat" or "ladder".
        start: A rule of the same kind, at which the search begins.
        flights: How flights answer, in any form that `compare` takes.
        population: The older name of `flights`.
        on_progress: It is called with the generations that are done, and all of them.
        threads: The result is the same for any number. The default is one for each core.

    Returns:
        The rule, with the search's mean weights over its last third, which are steadier than its
        luckiest ones. Its `save` writes a file that any command takes as a policy.
    """
    scenario = load_scenario(scenario)
    seed = whole_number("seed", seed, 0)
    generations = whole_number("generations", generations, 1)
    if rule not in RULES:
        raise InputError(f"rule = {rule!r} has no weights to tune; {suggest(rule, RULES)}")
    kind = RULES[rule]
    if start is not None and not isinstance(start, kind):
        raise InputError(f"start = {start!r} is not the rule {rule}; give one, or leave it out")
    if kind in (FlatRule, LadderRule):
        require_credits(scenario, rule)
    spec = flights_spec(flights, population)
    answers = spec.build(scenario)
    record = tuning_record(scenario, spec, generations=generations, episodes=episodes, seed=seed)

    def costs(rules: list[Policy], generation: int) -> list[float]:
        storms = int(np.random.SeedSequence([seed, generation]).generate_state(1, np.uint64)[0])
        episode_set = EpisodeSet(
            scenario=scenario, count=episodes, seed=storms, split="train", flights=answers
        )

        def cost(rule: Policy) -> float:
            return float(episode_set.play(rule, reference=False).totals["cost"].mean())

        return list(in_order(cost, rules, 1 if answers.population else thread_count(threads)))

    def reported_costs(rules: list[Policy], generation: int) -> list[float]:
        means = costs(rules, generation)
        if on_progress:
            on_progress(generation + 1, generations)
        return means

    if kind in (ThresholdRule, FlatRule):
        weights = _best_of(kind, grid_of(kind, scenario), reported_costs, generations)
    elif kind is LadderRule:
        weights = _tune_ladder(scenario, start, costs, reported_costs, generations, seed)
    else:
        first = kind._start(scenario) | (start.weights if start else {})
        spread = kind._first_spread * (_WARM_SPREAD if start else 1)
        weights = _evolve(kind, first, spread, reported_costs, generations, seed)
    return kind(weights, record)


def grid_of(kind: type[WeightedRule], scenario: Scenario) -> list[dict[str, float]]:
    """All the weights that are tried for `threshold` or `flat`, or all the credits for `ladder`."""
    levels = scenario.credits.levels_minutes
    if kind is ThresholdRule:
        return [{"chance": chance} for chance in CHANCES]
    if kind is FlatRule:
        return [{"credit_minutes": minutes} for minutes in levels]
    ladders: Any = product(levels, repeat=len(RUNGS))
    if len(levels) > _FEW_LEVELS:
        ladders = combinations_with_replacement(levels, len(RUNGS))
    return [dict(zip(RUNGS, ladder, strict=True)) for ladder in ladders]


def _best_of(
    kind: type[WeightedRule], grid: list[dict[str, float]], costs: Costs, generations: int
) -> dict[str, float]:
    rules: list[Policy] = [kind(weights) for weights in grid]
    totals = np.sum([costs(rules, generation) for generation in range(generations)], axis=0)
    return grid[totals.argmin()]


def _race(rules: list[Any], costs: Costs, heats: int, first_generation: int) -> WeightedRule:
    """The cheapest of many rules that differ little. The best meet ever more episodes."""
    totals = np.zeros(len(rules))
    for heat in range(heats):
        last_generation = first_generation + _RACE_CUT**heat
        for generation in range(first_generation, last_generation):
            totals += costs(rules, generation)
        first_generation = last_generation
        best = np.argsort(totals, kind="stable")[: math.ceil(len(rules) / _RACE_CUT)]
        rules = [rules[index] for index in best]
        totals = totals[best]
        if len(rules) == 1:
            break
    return rules[0]


def _tune_ladder(
    scenario: Scenario,
    start: WeightedRule | None,
    costs: Costs,
    reported_costs: Costs,
    generations: int,
    seed: int,
) -> dict[str, float]:
    """Choose the credits on a grid, search the other weights, and choose the credits again.

    Credits are rounded down to a level, so a search that moves them a little would feel nothing.
    """
    heats = 1 + generations // _GENERATIONS_A_HEAT

    def with_best_credits(weights: dict[str, float], first: int) -> dict[str, float]:
        grid = [weights | credits for credits in grid_of(LadderRule, scenario)]
        return _race([LadderRule(each) for each in grid], costs, heats, first).weights

    weights = LadderRule._start(scenario) | (start or shipped_rule(scenario)).weights
    weights = with_best_credits(weights, first=0)
    credits = {name: weights.pop(name) for name in RUNGS}
    spread = LadderRule._first_spread * _WARM_SPREAD
    weights = _evolve(
        lambda tried: LadderRule(tried | credits),
        weights,
        spread,
        reported_costs,
        generations,
        seed,
    )
    return with_best_credits(weights, first=generations)


def tuning_record(
    scenario: Scenario, flights: Spec[Flights], *, generations: int, episodes: int, seed: int
) -> dict[str, Any]:
    """What a rule's `tuning` holds."""
    return {
        "scenario": scenario.name,
        "fingerprint": scenario.fingerprint(),
        "generations": generations,
        "episodes": episodes,
        "seed": seed,
        "flights": flights.name,
        "flights_digest": flights.digest,
        "flights_options": flights.build(scenario).options,
        "costs": scenario.costs.model_dump(),
    }


def _evolve(
    kind: Callable[[dict[str, float]], WeightedRule],
    first: dict[str, float],
    spread: float,
    costs: Costs,
    generations: int,
    seed: int,
) -> dict[str, float]:
    from cmaes import CMA  # It imports SciPy's statistics, which take a second.

    def named(weights: np.ndarray) -> dict[str, float]:
        return dict(zip(first, weights.tolist(), strict=True))

    start = np.array(list(first.values()))
    means = []
    search = CMA(start, spread, population_size=RULES_A_GENERATION, seed=seed % 2**32)
    for generation in range(generations):
        tried = [search.ask() for _ in range(RULES_A_GENERATION)]
        rules: list[Policy] = [kind(named(weights)) for weights in tried]
        search.tell(list(zip(tried, costs(rules, generation), strict=True)))
        means.append(search.mean.copy())
    return named(np.mean(means[-max(1, generations // 3) :], axis=0).round(3))
