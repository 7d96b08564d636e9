"""A comparison's folder."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...common.formats import read_record
from ...common.output import csv_text
from ...envs import Scenario
from ...envs.scenario import scenario_files
from ..evaluation import Episodes
from ..report.folder import Content, JsonFile, PaperTable, write_folder
from ..results import Comparison
from .table import MAIN, caption, table

RESULTS_FORMAT, RESULTS_VERSION = "pathfinder-results", 1
RESULTS = "results.json"
EPISODES = "episodes.csv"
_SCENARIO = "compared-scenario.toml"  # not a name that a user's own file would have
_ROWS_AT_A_TIME = 10_000


def _texts(column: NDArray) -> list[str]:
    """A column as CSV cells. Formatting is slow and values repeat, so each is formatted once."""
    values, places = np.unique(column, return_inverse=True)
    texts = ["" if value is None or value != value else str(value) for value in values.tolist()]
    return np.array(texts, object)[places].tolist()


def _episodes_csv(played: Mapping[str, Episodes]) -> Iterator[str]:
    """A row for each policy and episode, in pieces, so that the text is never all in memory."""
    first_policy = next(iter(played.values()))
    yield csv_text(["policy", *first_policy], [])
    for name, episodes in played.items():
        label = csv_text([name, ""], []).removesuffix("\r\n")  # the quoted name and a comma
        for first in range(0, len(episodes["episode"]), _ROWS_AT_A_TIME):
            columns = (_texts(part[first : first + _ROWS_AT_A_TIME]) for part in episodes.values())
            yield "".join(f"{label}{','.join(row)}\r\n" for row in zip(*columns, strict=True))


def write_results(
    folder: Path, results: Comparison, played: Mapping[str, Episodes], scenario: Scenario
) -> None:
    """Write the results, a row for each policy and episode, the pages and the scenario."""
    from .report import report

    data: dict[str, Content] = {EPISODES: _episodes_csv(played)}
    for path, content in scenario_files(scenario, Path(_SCENARIO)).items():
        data[path.name] = content
    header, rows = table(results, MAIN)
    write_folder(
        folder,
        "compare",
        page=report(results, scenario),
        table=PaperTable(header, rows, caption(results)),
        data=data,
        json=JsonFile(RESULTS, results),
    )


def load_results(path: str | os.PathLike[str]) -> dict[str, Any]:
    """What `compare` gave, from its folder or its JSON file."""
    path = Path(path)
    return read_record(path / RESULTS if path.is_dir() else path, RESULTS_FORMAT, RESULTS_VERSION)
