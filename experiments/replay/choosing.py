"""Which afternoon to replay: a date's, and a typical one."""

import datetime as dt
from collections.abc import Mapping

import numpy as np

from ...baselines import Policy, payoff
from ...common.errors import InputError
from ...envs import Scenario
from ...envs.play import play_episodes, play_whole
from ...envs.scenario import scenario_dates
from ...envs.sim.simulator import Population, Simulator
from ..blame import blaming

_COMPARED, _DRAWS, _MOST_DRAWS = 31, 200, 40_000


def split_with(scenario: Scenario, date: dt.date, split: str | None) -> str:
    """The split in which to play a date: the one that was asked for, or else its own."""
    dates = scenario_dates(scenario)
    if not dates:
        raise InputError(f"{scenario.name}: has steady traffic and no dates; leave out --date")
    if date not in dates:
        nearest = sorted(sorted(dates, key=lambda each: abs(each - date))[:5])
        raise InputError(
            f"{scenario.name}: has no day {date}; the nearest of its {len(dates)} days are "
            + ", ".join(map(str, nearest))
        )
    own = "test" if date in scenario_dates(scenario, "test") else "train"
    if split and date not in scenario_dates(scenario, split):
        raise InputError(f"{date} is not among the {split} days; leave out --split")
    return split or (own if date in scenario_dates(scenario, own) else "all")


def typical_episode(
    scenario: Scenario,
    policies: Mapping[str, Policy],
    seed: int,
    split: str,
    date: dt.date | None,
    population: Population | None,
) -> int:
    """The number of an episode that is middling, in delay and in the gap between the policies.

    It is taken from the first few in which a pathfinder is wanted and the policies' costs differ.
    """
    draws = min(_DRAWS * (len(scenario_dates(scenario, split)) if date else 1), _MOST_DRAWS)
    drawn = play_episodes(scenario, payoff, draws, seed, split)
    on_date = drawn["date"] == np.datetime64(date) if date else np.ones(draws, bool)
    numbers = _preferring(drawn["episode"][on_date], drawn["offers"][on_date] > 0)[:_COMPARED]
    costs = []
    for name, policy in policies.items():
        simulator = Simulator(scenario, len(numbers), split, population)
        with blaming(name):
            play_whole(simulator, policy, seed, numbers)
        costs.append(simulator.totals()["cost"])
    gaps = costs[-1] - costs[0]
    rows = _preferring(np.arange(len(numbers)), gaps != 0)
    ranks = np.array([costs[0][rows], gaps[rows]]).argsort(kind="stable").argsort()
    return int(numbers[rows[((ranks - (len(rows) - 1) / 2) ** 2).sum(axis=0).argmin()]])


def _preferring(items: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    return items[wanted] if wanted.any() else items
