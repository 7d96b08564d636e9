"""A sweep's results as one record, and that record as CSV."""

from collections.abc import Iterator, Sequence
from importlib.metadata import version
from itertools import groupby
from typing import Any

from ...common.output import csv_text
from ..evaluation import Episodes, summarise
from .file import Sweep
from .grid import Cell, Setting, shown
from .jobs import Played
from .seeds import across_seeds, caution
from .store import Store

RESULT_FORMAT, RESULT_VERSION = "pathfinder-sweep", 1
Row = dict[str, Any]


def _cell_row(cell: Cell, store: Store, played: Played | None, payoff: Episodes | None) -> Row:
    has_run = cell.training and cell.evaluation
    return {
        "policy": cell.policy,
        "statistic": "mean",
        "training_seed": cell.training and cell.training.seed,
        "measures": summarise(played.episodes, payoff) if played else {},
        "caveats": played.caveats if played else [],
        "error": cell.failure and cell.failure.reason,
        "traceback": (cell.failure and cell.failure.traceback) or None,
        "episodes_file": store.place(cell.evaluation).as_posix()
        if cell.evaluation and played
        else None,
        "run": store.place(cell.training).as_posix() if cell.training and has_run else None,
    }


def _setting_rows(setting: Setting, store: Store) -> Iterator[Row]:
    def load(cell: Cell) -> Played | None:
        return store.load(cell.evaluation) if cell.evaluation and not cell.failure else None

    reference = load(setting.cells[0])
    payoff = reference.episodes if reference else None
    for policy, group in groupby(setting.cells, lambda cell: cell.policy):
        cells = [(cell, load(cell)) for cell in group]
        yield from (_cell_row(cell, store, played, payoff) for cell, played in cells)
        runs = {c.training.seed: played.episodes for c, played in cells if c.training and played}
        if runs:
            yield {
                "policy": policy,
                "statistic": "iqm",
                "training_seeds": sorted(runs),
                "measures": across_seeds([runs[seed] for seed in sorted(runs)], payoff),
                "caution": caution(len(runs), len(cells)) or None,
            }


def collect(sweep: Sweep, settings: Sequence[Setting], store: Store) -> dict[str, Any]:
    """The content of `sweep.json`: a row for each cell, and one after each algorithm's seeds."""
    cells = [cell for setting in settings for cell in setting.cells]
    failed = sum(cell.failure is not None for cell in cells)
    reused = sum(cell.reused for cell in cells)
    return {
        "format": RESULT_FORMAT,
        "version": RESULT_VERSION,
        "release": version("pathfinder-gym"),
        "sweep": sweep.model_dump(),
        "cells": {"computed": len(cells) - failed - reused, "reused": reused, "failed": failed},
        "notes": list(dict.fromkeys(note for each in settings for note in each.notes)),
        "rows": [
            {"scenario": each.scenario, "parameters": each.parameters, "variants": each.variants}
            | row
            for each in settings
            for row in _setting_rows(each, store)
        ],
    }


def results_csv(rows: Sequence[Row]) -> str:
    """The rows with a column for each axis, and three for each measure."""
    measures = list(dict.fromkeys(name for row in rows for name in row["measures"]))

    def flat(row: Row) -> Row:
        line = {"scenario": row["scenario"]}
        for key, value in row["parameters"].items():
            line[key] = value if type(value) in (int, float) else shown(value)
        line |= {f"variants.{axis}": name for axis, name in row["variants"].items()}
        line |= {key: row.get(key) for key in ("policy", "statistic", "training_seed")}
        for name in measures:
            columns = name, f"{name}_low", f"{name}_high"
            line |= dict(zip(columns, row["measures"].get(name, [None] * 3), strict=True))
        return line | {key: row.get(key) for key in ("caution", "error", "episodes_file", "run")}

    lines = [flat(row) for row in rows]
    return csv_text(list(lines[0]), [list(line.values()) for line in lines])
