"""A comparison's folder."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...common.files import write_files
from ...common.formats import read_record
from ...common.output import csv_text, json_text
from ...common.typesetting import table_files
from ...envs import Scenario
from ...envs.scenario import scenario_files
from ..evaluation import Episodes
from .table import MAIN, setting, table

RESULTS_FORMAT, RESULTS_VERSION = "pathfinder-results", 1
RESULTS, EPISODES, REPORT = "results.json", "episodes.csv", "report.html"
_SCENARIO = "compared-scenario.toml"  # not a name that a user's own file would have
_ROWS_AT_A_TIME = 10_000


def _texts(column: NDArray) -> list[str]:
    """Few values differ, and writing a number takes far longer than looking it up."""
    values, places = np.unique(column, return_inverse=True)
    texts = ["" if value is None or value != value else str(value) for value in values.tolist()]
    return np.array(texts, object)[places].tolist()


def _episodes_csv(played: Mapping[str, Episodes]) -> Iterator[str]:
    yield csv_text(["policy", *next(iter(played.values()))], [])
    for name, episodes in played.items():
        label = csv_text([name, ""], []).removesuffix("\r\n")
        for first in range(0, len(episodes["episode"]), _ROWS_AT_A_TIME):
            columns = (_texts(part[first : first + _ROWS_AT_A_TIME]) for part in episodes.values())
            yield "".join(f"{label}{','.join(row)}\r\n" for row in zip(*columns, strict=True))


def write_results(
    folder: Path, results: Mapping[str, Any], played: Mapping[str, Episodes], scenario: Scenario
) -> None:
    """Write the results, a row for each policy and episode, the pages and the scenario."""
    from .report import report

    write_files(
        {
            **scenario_files(scenario, folder / _SCENARIO),
            folder / EPISODES: _episodes_csv(played),
            **report(results, scenario).files(folder / REPORT, folder / "figures"),
            **table_files(folder, *table(results, MAIN), setting(results)[0]),
            folder / RESULTS: json_text(results),
        }
    )


def load_results(path: str | os.PathLike[str]) -> dict[str, Any]:
    """What `compare` gave, from its folder or its JSON file."""
    path = Path(path)
    return read_record(path / RESULTS if path.is_dir() else path, RESULTS_FORMAT, RESULTS_VERSION)
