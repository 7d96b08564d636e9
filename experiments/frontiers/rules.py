"""`tuned` and `threshold`, or with credits `ladder` and `flat`, tuned for each pair of charges.

Charges change no episode. So a rule that was played once has a known cost under every pair.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from ...baselines import FlatRule, LadderRule, ThresholdRule, TunedRule, tune
from ...baselines.tuning import RULES_A_GENERATION, grid_of, tuning_record
from ...baselines.weighted import SHIPPED_RULES, WeightedRule, shipped_rule
from ...envs.adapter.flights import Flights
from ...envs.adapter.spec import Spec
from ...envs.play import EpisodeSet
from ...envs.scenario.charges import COUNTED, Charges, with_charges
from ...envs.scenario.credits import has_credits
from ...envs.sim.simulator import whole_number
from ..evaluation import net_delay

_GENERATIONS = 3
_SEARCH_SHARE, _CHOICE_SHARE = 1 / 20, 0.4  # of the episodes that a point is judged on


class RuleTuner:
    """`episodes` is how many `rules` will play, and `method` says how it tunes.

    `training` has the training days, and the number of episodes that a point is judged on.
    """

    def __init__(
        self,
        training: EpisodeSet,
        flights: Spec[Flights],
        pairs: list[Charges],
        generations: int | None,
    ) -> None:
        self._training = training
        self._flights = flights
        self._pairs = pairs
        self._generations = whole_number("generations", generations or _GENERATIONS, 1)
        self._search_episodes = max(1, round(training.count * _SEARCH_SHARE))
        self._choice_episodes = max(1, round(training.count * _CHOICE_SHARE))
        scenario = training.scenario
        # One rule has weights that are searched for, and the other has one number on a grid.
        self._fitted: type[WeightedRule] = LadderRule if has_credits(scenario) else TunedRule
        simple = FlatRule if has_credits(scenario) else ThresholdRule
        self._grid: list[WeightedRule] = [simple(weights) for weights in grid_of(simple, scenario)]
        files = sorted((SHIPPED_RULES / "frontier").glob(f"{self._fitted._name}-*.json"))
        shipped = [WeightedRule.load(path) for path in files]
        self._known = [shipped_rule(scenario, self._fitted._name), *shipped]
        self._searched = self._pairs_to_search(generations, shipped)
        self._means: dict[WeightedRule, np.ndarray] = {}
        searched = len(self._searched)
        self.episodes = self._choice_episodes * (len(self._grid) + len(self._known) + searched)
        self.episodes += searched * self._generations * RULES_A_GENERATION * self._search_episodes
        self.method = (
            "For each pair of charges, each rule has the weights with the lowest cost in "
            f"{self._choice_episodes:,} episodes of the training days. For {simple._name}, "
            f"{len(self._grid)} values were tried. For {self._fitted._name}, the shipped weights "
            "were tried, which come from long searches at several pairs on "
            f"{self._known[-1].tuning['scenario']}."
        )
        if searched:
            self.method += (
                f" For {searched} pairs, a search of {self._generations} generations on this "
                "scenario went on from the best of them, and its result was tried too."
            )

    def _pairs_to_search(
        self, generations: int | None, shipped: list[WeightedRule]
    ) -> list[Charges]:
        """By default, those for which no shipped rule was tuned on this scenario and flights."""
        if generations is not None:
            return self._pairs if generations else []
        if self._training.flights.population is not None:
            return self._pairs
        scenario = self._training.scenario
        fitted = {rule.tuning.get("fingerprint") for rule in shipped}
        return [
            pair for pair in self._pairs if with_charges(scenario, pair).fingerprint() not in fitted
        ]

    def rules(self, count: Callable[[int], None]) -> dict[str, dict[Charges, WeightedRule]]:
        """Each rule by its name and pair. `count` is told of episodes as they are played."""
        training = self._training
        self._choosing = replace(
            training, count=self._choice_episodes, seed=training.seed + 2, on_batch=count
        )
        for pair in self._searched:
            found = tune(
                with_charges(training.scenario, pair),
                self._generations,
                self._search_episodes,
                training.seed,
                rule=self._fitted._name,
                start=self._best(self._known, pair),
                flights=self._flights,
                on_progress=lambda *_: count(RULES_A_GENERATION * self._search_episodes),
                threads=training.threads,
            )
            self._known.append(found)
        return {
            tried[0]._name: {pair: self._chosen(tried, pair) for pair in self._pairs}
            for tried in (self._known, self._grid)
        }

    def _chosen(self, rules: Iterable[WeightedRule], pair: Charges) -> WeightedRule:
        """The best rule, with a record that says what it was chosen for."""
        best = self._best(rules, pair)
        record = tuning_record(
            with_charges(self._training.scenario, pair),
            self._flights,
            generations=best.tuning.get("generations", 1),
            episodes=best.tuning.get("episodes", self._choice_episodes),
            seed=self._training.seed,
        )
        return type(best)(best.weights, record)

    def _best(self, rules: Iterable[WeightedRule], pair: Charges) -> WeightedRule:
        return min(rules, key=lambda rule: self._measures(rule) @ (1, *pair))

    def _measures(self, rule: WeightedRule) -> np.ndarray:
        """Its mean delay with any credits, and its means of the two counts that are charged for."""
        if rule not in self._means:
            totals = self._choosing.play(rule, reference=False).totals
            self._means[rule] = np.mean([net_delay(totals), *(totals[k] for k in COUNTED)], axis=1)
        return self._means[rule]
