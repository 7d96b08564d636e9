"""A row for each flight of some episodes."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common.files import check_output, write_files
from ..common.limits import check_memory
from ..common.output import csv_pieces
from ..envs import load_scenario
from ..envs.adapter.flights import FlightsLike, load_flights
from ..envs.adapter.policies import PolicyLike, load_player
from ..envs.play import EpisodeSet, counting
from ..envs.scenario import ScenarioLike, scenario_days
from ..envs.sim.simulator import whole_number
from ..envs.sim.trace import flight_table
from .unfinished import warn_if_unfinished

_ROW_BYTES = 300  # The batches' columns, and then their joined copy.
_ROWS_A_PIECE = 20_000


def trace(
    scenario: ScenarioLike,
    policy: PolicyLike = "payoff",
    episodes: int = 100,
    seed: int = 0,
    *,
    split: str = "test",
    flights: FlightsLike = "logistic",
    out: str | os.PathLike[str] | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> dict[str, NDArray]:
    """Play the episodes that `compare` would, and give a row for each flight.

    Args:
        scenario: A shipped scenario's name, an environment's id, a TOML file or a `Scenario`.
        policy: A policy in any form, such as a name, a run's folder, a function or an SB3 model.
        episodes: How many to play.
        seed: It fixes the episodes, so all policies meet the same days, storms and flights.
        split: The days to draw from: "test", "train" or "all".
        flights: How flights answer, in any form that `compare` takes.
        out: A CSV file for the result.
        on_progress: It is called with the episodes that are done, and all episodes.

    Returns:
        A dict of columns, which `pandas.DataFrame` takes. An episode's `delay_minutes` add up to
        its delay. A flight that never left has NaN for `departed_minutes`.
    """
    scenario = load_scenario(scenario)
    episodes = whole_number("episodes", episodes, 1)
    seed = whole_number("seed", seed, 0)
    path = None if out is None else Path(out)
    check_output("--out", path, ".csv")
    most = max(len(day.gate) for day in scenario_days(scenario, split))
    check_memory(
        episodes * most * _ROW_BYTES, f"the flights of {episodes:,} episodes", "ask for fewer"
    )
    answers = load_flights(scenario, flights)
    player = load_player(policy, scenario, seed)
    warn_if_unfinished(player, answers)
    episode_set = EpisodeSet(
        scenario=scenario,
        count=episodes,
        seed=seed,
        split=split,
        flights=answers,
        on_batch=counting(on_progress, episodes),
        name_errors=True,
    )
    batches: list[dict[str, NDArray]] = []
    episode_set.play(player, tallies=[lambda simulator: batches.append(flight_table(simulator))])
    table = {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}
    if path:
        write_files({path: csv_pieces(list(table), _rows(table))})
    return table


def _rows(table: dict[str, NDArray]) -> Iterator[tuple[Any, ...]]:
    for first in range(0, len(table["episode"]), _ROWS_A_PIECE):
        columns = (_cells(column[first : first + _ROWS_A_PIECE]) for column in table.values())
        yield from zip(*columns, strict=True)


def _cells(column: NDArray) -> list[Any]:
    """Whole minutes are written without a decimal point."""
    if column.dtype.kind != "f":
        return column.tolist()
    return [int(value) if value.is_integer() else value for value in column.tolist()]
