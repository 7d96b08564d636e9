"""A comparison's folder."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ...common.files import write_files
from ...common.output import csv_pieces, json_text
from ...common.records import read_record
from ...common.tables import table_files
from ...envs import Scenario
from ...envs.scenario import scenario_files
from ..evaluation import Episodes
from .table import MAIN, setting, table

RESULTS_FORMAT, RESULTS_VERSION = "pathfinder-results", 1
RESULTS, EPISODES, REPORT = "results.json", "episodes.csv", "report.html"
_SCENARIO = "compared-scenario.toml"  # not a name that a user's own file would have
_ROWS_AT_A_TIME = 10_000


def _rows(played: Mapping[str, Episodes]) -> Iterator[tuple[Any, ...]]:
    for name, episodes in played.items():
        for first in range(0, len(episodes["episode"]), _ROWS_AT_A_TIME):
            columns = (part[first : first + _ROWS_AT_A_TIME].tolist() for part in episodes.values())
            yield from ((name, *row) for row in zip(*columns, strict=True))


def write_results(
    folder: Path, results: Mapping[str, Any], played: Mapping[str, Episodes], scenario: Scenario
) -> None:
    """Write the results, a row for each policy and episode, the pages and the scenario."""
    from .report import report

    header = ["policy", *next(iter(played.values()))]
    write_files(
        {
            **scenario_files(scenario, folder / _SCENARIO),
            folder / EPISODES: csv_pieces(header, _rows(played)),
            **report(results, scenario).files(folder / REPORT, folder / "figures"),
            **table_files(folder, *table(results, MAIN), setting(results)[0]),
            folder / RESULTS: json_text(results),
        }
    )


def load_results(path: str | os.PathLike[str]) -> dict[str, Any]:
    """What `compare` gave, from its folder or its JSON file."""
    path = Path(path)
    return read_record(path / RESULTS if path.is_dir() else path, RESULTS_FORMAT, RESULTS_VERSION)
