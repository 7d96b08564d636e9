"""A sweep's results as one record, and that record as CSV."""

from collections.abc import Iterator, Mapping, Sequence
from importlib.metadata import version
from itertools import groupby, zip_longest
from typing import Any

from ...common.output import csv_text
from ...theory.intervals import mean_interval
from ..evaluation import Episodes, summarise
from ..jobs.job import Played
from ..jobs.store import Store
from .file import Sweep
from .grid import Cell, Setting, axis_values, describe, shown
from .seeds import across_seeds, caution

RESULT_FORMAT, RESULT_VERSION = "pathfinder-sweep", 1
Row = dict[str, Any]
_PAIRED = ("delay_minutes", "complete_rejections", "unfilled_rounds", "failures")


def _cell_row(
    cell: Cell, store: Store, played: Played | None, payoff: Episodes | None, first: Played | None
) -> Row:
    has_run = cell.training and cell.evaluation
    return {
        "policy": cell.policy,
        "statistic": "mean",
        "training_seed": cell.training and cell.training.seed,
        "measures": summarise(played.episodes, payoff) if played else {},
        "vs_first": {
            name: mean_interval(played.episodes[name] - first.episodes[name]) for name in _PAIRED
        }
        if played and first
        else {},
        "sees_hidden": bool(played and played.sees_hidden),
        "caveats": played.caveats if played else [],
        "error": cell.failure and cell.failure.reason,
        "traceback": (cell.failure and cell.failure.traceback) or None,
        "episodes_file": store.place(cell.evaluation).as_posix()
        if cell.evaluation and played
        else None,
        "run": store.place(cell.training).as_posix() if cell.training and has_run else None,
    }


def _setting_rows(setting: Setting, first: Setting | None, store: Store) -> Iterator[Row]:
    """`first` is the same setting at the swept axis's first value, with cells in one order."""

    def load(cell: Cell | None) -> Played | None:
        return (
            store.load(cell.evaluation) if cell and cell.evaluation and not cell.failure else None
        )

    reference = load(setting.cells[0])
    payoff = reference.episodes if reference else None
    pairs = zip_longest(setting.cells, first.cells if first else ())
    for policy, group in groupby(pairs, lambda pair: pair[0].policy):
        cells = [(cell, load(cell), load(earlier)) for cell, earlier in group]
        yield from (_cell_row(cell, store, own, payoff, earlier) for cell, own, earlier in cells)
        runs = {c.training.seed: own.episodes for c, own, _ in cells if c.training and own}
        if runs:
            yield {
                "policy": policy,
                "statistic": "iqm",
                "training_seeds": sorted(runs),
                "measures": across_seeds([runs[seed] for seed in sorted(runs)], payoff),
                "caution": caution(len(runs), len(cells)) or None,
            }


def beside(place: Mapping[str, Any], swept: str | None) -> tuple[str, ...]:
    """A row's scenario and its values on the other axes. Rows that share these make a curve."""
    others = {axis: value for axis, value in axis_values(place).items() if axis != swept}
    if others.get("flights") == "logistic":
        del others["flights"]
    return (place["scenario"], *describe(others))


def _rows(sweep: Sweep, settings: Sequence[Setting], store: Store) -> Iterator[Row]:
    firsts: dict[tuple[str, ...], Setting] = {}
    for each in settings:
        place = {
            key: getattr(each, key) for key in ("scenario", "parameters", "variants", "flights")
        }
        first = firsts.setdefault(beside(place, sweep.swept), each)
        yield from (
            place | row for row in _setting_rows(each, first if sweep.swept else None, store)
        )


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
        "swept": sweep.swept,
        "rows": list(_rows(sweep, settings, store)),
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
        line |= {key: row.get(key) for key in ("caution", "error", "episodes_file", "run")}
        line.setdefault("flights", row["flights"])
        for name in _PAIRED:
            columns = f"{name}_vs_first", f"{name}_vs_first_low", f"{name}_vs_first_high"
            line |= dict(zip(columns, row.get("vs_first", {}).get(name, [None] * 3), strict=True))
        return line

    lines = [flat(row) for row in rows]
    return csv_text(list(lines[0]), [list(line.values()) for line in lines])
