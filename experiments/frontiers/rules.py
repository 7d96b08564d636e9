"""`tuned` and `threshold`, tuned anew for each pair of charges.

Charges change no episode. So a rule that was played once has a known cost under every pair.
"""

from collections.abc import Callable, Iterable

import numpy as np

from ...baselines import ThresholdRule, tune
from ...baselines.tuning import CHANCES, RULES_A_GENERATION, tuning_record
from ...baselines.weighted import SHIPPED_RULES, WeightedRule, shipped_rule
from ...envs import Scenario
from ...envs.play import play_episodes
from ...envs.scenario.charges import COUNTED, Charges, with_charges
from ...envs.sim.simulator import whole_number

_GENERATIONS = 3
_SEARCH_SHARE, _CHOICE_SHARE = 1 / 20, 0.4  # of the episodes that a point is judged on


class RuleTuner:
    """`episodes` is how many `rules` will play, and `method` says how it tunes."""

    def __init__(
        self,
        scenario: Scenario,
        pairs: list[Charges],
        generations: int | None,
        size: int,
        seed: int,
        threads: int = 1,
    ) -> None:
        self._scenario, self._pairs, self._seed, self._threads = scenario, pairs, seed, threads
        self._generations = whole_number("generations", generations or _GENERATIONS, 1)
        self._search, self._choice = (
            max(1, round(size * s)) for s in (_SEARCH_SHARE, _CHOICE_SHARE)
        )
        shipped = map(WeightedRule.load, sorted((SHIPPED_RULES / "frontier").glob("*.json")))
        self._known = [shipped_rule(scenario), *shipped]
        fitted = {rule.tuning.get("fingerprint") for rule in self._known[1:]}
        self._searched = [
            pair
            for pair in pairs
            if generations
            or (generations is None and with_charges(scenario, pair).fingerprint() not in fitted)
        ]
        self._means: dict[WeightedRule, np.ndarray] = {}
        searched = len(self._searched)
        self.episodes = self._choice * (len(CHANCES) + len(self._known) + searched)
        self.episodes += searched * self._generations * RULES_A_GENERATION * self._search
        self.method = (
            "For each pair of charges, each rule has the weights with the lowest cost in "
            f"{self._choice:,} episodes of the training days. For threshold, {len(CHANCES)} "
            "chances were tried. For tuned, the shipped weights were tried, which come from a long "
            "search for each default pair on n90-severe-v1."
        ) + (
            f" For {searched} pairs, a search of {self._generations} generations on this scenario "
            "went on from the best of them, and its result was tried too."
        ) * bool(searched)

    def rules(self, count: Callable[[int], None]) -> dict[str, dict[Charges, WeightedRule]]:
        """Each rule by its name and pair. `count` is told of episodes as they are played."""
        self._count, grid = count, [ThresholdRule({"chance": chance}) for chance in CHANCES]
        for pair in self._searched:
            found = tune(
                with_charges(self._scenario, pair),
                self._generations,
                self._search,
                self._seed,
                start=self._best(self._known, pair),
                on_progress=lambda *_: count(RULES_A_GENERATION * self._search),
                threads=self._threads,
            )
            self._known.append(found)
        return {
            name: {pair: self._chosen(tried, pair) for pair in self._pairs}
            for name, tried in (("tuned", self._known), ("threshold", grid))
        }

    def _chosen(self, rules: Iterable[WeightedRule], pair: Charges) -> WeightedRule:
        """The best rule, with a record that says what it was chosen for."""
        best = self._best(rules, pair)
        effort = best.tuning.get("generations", 1), best.tuning.get("episodes", self._choice)
        record = tuning_record(with_charges(self._scenario, pair), *effort, self._seed)
        return type(best)(best.weights, record)

    def _best(self, rules: Iterable[WeightedRule], pair: Charges) -> WeightedRule:
        return min(rules, key=lambda rule: self._measures(rule) @ (1, *pair))

    def _measures(self, rule: WeightedRule) -> np.ndarray:
        if rule not in self._means:
            setting = self._choice, self._seed + 2, "train", None, self._count
            played = play_episodes(
                self._scenario, rule, *setting, threads=self._threads, reference=False
            )
            self._means[rule] = np.array([played[k].mean() for k in ("delay_minutes", *COUNTED)])
        return self._means[rule]
