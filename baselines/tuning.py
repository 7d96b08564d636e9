"""Fitting a rule's weights with CMA-ES."""

from collections.abc import Callable

import numpy as np

from ..common.errors import InputError
from ..common.validation import suggest
from ..envs import load_scenario
from ..envs.play import play_episodes
from ..envs.scenario import ScenarioLike
from ..envs.simulator import Population, whole_number
from .weighted import RULES, WeightedRule

_RULES_A_GENERATION = 32


def tune(
    scenario: ScenarioLike,
    generations: int = 45,
    episodes: int = 2048,
    seed: int = 0,
    *,
    rule: str = "tuned",
    population: Population | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> WeightedRule:
    """Fit the weights of the named `rule` to the scenario's cost on its training days.

    All rules of a generation meet the same `episodes`, and each generation meets new ones. The
    result is the search's mean over its last third, which is steadier than its luckiest rule.
    """
    from cmaes import CMA  # It imports SciPy's statistics, which take a second.

    scenario, seed = load_scenario(scenario), whole_number("seed", seed, 0)
    generations = whole_number("generations", generations, 1)
    if rule not in RULES:
        raise InputError(f"rule = {rule!r} has no weights to tune; {suggest(rule, RULES)}")
    kind = RULES[rule]
    start = kind._start(scenario)
    search = CMA(
        np.array(list(start.values())),
        kind._first_spread,
        population_size=_RULES_A_GENERATION,
        seed=seed % 2**32,
    )

    def cost(weights: np.ndarray, storms: int) -> float:
        tried = kind(dict(zip(start, weights.tolist(), strict=True)))
        played = play_episodes(scenario, tried, episodes, storms, "train", population)
        return float(played["cost"].mean())

    means = []
    for generation in range(generations):
        storms = int(np.random.SeedSequence([seed, generation]).generate_state(1, np.uint64)[0])
        tried = [search.ask() for _ in range(_RULES_A_GENERATION)]
        search.tell([(weights, cost(weights, storms)) for weights in tried])
        means.append(search.mean.copy())
        if on_progress:
            on_progress(generation + 1, generations)
    weights = np.mean(means[-max(1, generations // 3) :], axis=0).round(3)
    tuning = {
        "scenario": scenario.name,
        "fingerprint": scenario.fingerprint(),
        "generations": generations,
        "episodes": episodes,
        "seed": seed,
        "flights": "custom" if population else "logistic",
        "costs": scenario.costs.model_dump(),
    }
    return kind(dict(zip(start, weights.tolist(), strict=True)), tuning)
