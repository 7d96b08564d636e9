"""Simulated afternoons, in the form in which real ones are measured."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...baselines import payoff
from ...envs.play import EpisodeSet
from ...envs.policy import Policy
from ...envs.scenario import Scenario, scenario_dates
from ...envs.sim.simulator import Simulator
from ...envs.sim.trace import flight_times
from .figures import Afternoons

_LEAST_DRAWS_A_DAY = 12  # so that every date is drawn


class Played(NamedTuple):
    """Episodes, with the place of each one's date among the split's dates."""

    afternoons: Afternoons
    date: NDArray[np.intp]
    measures: dict[str, NDArray]

    def by_date(self, values: NDArray) -> NDArray[np.float64]:
        """[date, ...] The mean of each date's episodes."""
        return np.array([values[self.date == date].mean(axis=0) for date in np.unique(self.date)])


def play(
    scenario: Scenario,
    episodes: int,
    seed: int,
    split: str = "all",
    rule: Policy = payoff,
    evenly: bool = False,
) -> Played:
    """At least `episodes` under one of the baselines' rules.

    Episodes draw their dates at random. `evenly` keeps equally many of each, and so fewer in all,
    since the dates differ far more than the storms do.
    """
    dates = np.array(scenario_dates(scenario, split), "datetime64[D]")
    batches: list[dict[str, NDArray]] = []

    def keep(simulator: Simulator) -> None:
        times = flight_times(simulator)
        numbers = simulator.world.episode["number"].astype(np.intp) - 1
        batches.append(times | {"episode": numbers[times["row"]]})

    episodes = max(episodes, _LEAST_DRAWS_A_DAY * len(dates))
    episode_set = EpisodeSet(scenario=scenario, count=episodes, seed=seed, split=split)
    measures = episode_set.play(rule, tallies=[keep]).totals
    date = np.searchsorted(dates, measures["date"])
    counts = np.bincount(date, minlength=len(dates))
    if not counts.all():  # Some date was never drawn.
        return play(scenario, 2 * episodes, seed, split, rule, evenly)
    rank = np.argsort(np.argsort(date, kind="stable"))
    rank_within_date = rank - (counts.cumsum() - counts)[date]
    kept = rank_within_date < (counts.min() if evenly else episodes)
    flights = {
        name: np.concatenate([batch[name][kept[batch["episode"]]] for batch in batches])
        for name in ("episode", "gate", "airport", "ready", "departed")
    }
    afternoons = Afternoons(
        day=(kept.cumsum() - 1)[flights.pop("episode")],
        **flights,
        days=int(kept.sum()),
        gates=len(scenario.gates),
        ticks=scenario.time.ticks,
    )
    return Played(afternoons, date[kept], {name: each[kept] for name, each in measures.items()})
