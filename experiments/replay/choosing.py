"""Which afternoon to replay: a date's, and a typical one."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...baselines import payoff
from ...common.errors import InputError
from ...envs import Scenario
from ...envs.adapter.flights import LOGISTIC
from ...envs.adapter.player import Player
from ...envs.play import EpisodeSet
from ...envs.scenario import scenario_dates

_COMPARED = 31  # episodes, among which the middle one is taken
_DRAWS = 200  # for each date
_MOST_DRAWS = 40_000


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
    if split:
        return split
    return own if date in scenario_dates(scenario, own) else "all"


def typical_episode(episodes: EpisodeSet, players: Iterable[Player], date: dt.date | None) -> int:
    """The number of an episode that is middling, in delay and in the gap between the policies.

    It is taken from the first few in which a pathfinder is wanted and the policies' costs differ.
    """
    dates = len(scenario_dates(episodes.scenario, episodes.split)) if date else 1
    draws = min(_DRAWS * dates, _MOST_DRAWS)
    drawn = replace(episodes, count=draws, flights=LOGISTIC).play(payoff).totals
    on_date = drawn["date"] == np.datetime64(date) if date else np.ones(draws, bool)
    numbers = _preferring(drawn["episode"][on_date], drawn["offers"][on_date] > 0)[:_COMPARED]
    compared = replace(episodes, count=len(numbers), numbers=numbers)
    costs = [compared.play(player).totals["cost"] for player in players]
    gaps = costs[-1] - costs[0]
    rows = _preferring(np.arange(len(numbers)), gaps != 0)
    ranks = np.array([costs[0][rows], gaps[rows]]).argsort(kind="stable").argsort()
    middle = (len(rows) - 1) / 2
    distances = ((ranks - middle) ** 2).sum(axis=0)
    return int(numbers[rows[distances.argmin()]])


def _preferring(items: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The wanted items, or all if there is none."""
    return items[wanted] if wanted.any() else items
