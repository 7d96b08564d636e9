"""A sweep's results: the keys of `sweep.json`, and how they are collected from the cells."""

from collections.abc import Iterator, Mapping, Sequence
from importlib.metadata import version
from itertools import groupby, zip_longest
from typing import Any, Literal, NotRequired, TypedDict

from ...theory.intervals import Interval, mean_interval
from ..comparison.table import flights_text
from ..evaluation import Episodes, net_delay, summarise
from ..jobs.job import Arrays
from ..jobs.store import Store
from ..results import Estimate, estimate
from .file import Sweep
from .grid import Cell, Setting, axis_values, describe
from .seeds import across_seeds, caution

RESULT_FORMAT, RESULT_VERSION = "pathfinder-sweep", 1
# The measures that are held against the swept axis's first value.
PAIRED = ("delay_minutes", "complete_rejections", "unfilled_rounds", "failures")


class Place(TypedDict):
    """Where a row is in the grid."""

    scenario: str
    parameters: dict[str, Any]
    variants: dict[str, str]
    flights: str
    flights_digest: str | None
    flights_options: NotRequired[dict[str, Any]]


class Row(Place):
    """One cell ("mean"), or one algorithm over its training seeds ("iqm")."""

    policy: str
    statistic: Literal["mean", "iqm"]
    measures: dict[str, Estimate]  # empty if the cell failed
    # Only a cell's row has these.
    policy_digest: NotRequired[str | None]
    training_seed: NotRequired[int | None]
    vs_first: NotRequired[dict[str, Estimate]]
    sees_hidden: NotRequired[bool]
    caveats: NotRequired[list[str]]
    error: NotRequired[str | None]
    traceback: NotRequired[str | None]
    episodes_file: NotRequired[str | None]
    run: NotRequired[str | None]
    # Only an algorithm's row has these.
    training_seeds: NotRequired[list[int]]
    caution: NotRequired[str | None]


class CellCounts(TypedDict):
    """What became of the cells in this run."""

    computed: int
    reused: int
    failed: int


class SweepResult(TypedDict):
    """The content of `sweep.json`."""

    format: str
    version: int
    release: str
    sweep: dict[str, Any]  # the sweep's file, with its defaults filled in
    cells: CellCounts
    notes: list[str]
    swept: str | None
    rows: list[Row]
    finding: NotRequired[str]  # It is made from the rest, by `report.finding`.


def _estimates(intervals: Mapping[str, Interval]) -> dict[str, Estimate]:
    return {name: estimate(interval) for name, interval in intervals.items()}


def _load(cell: Cell | None, store: Store) -> Arrays | None:
    if cell is None or cell.evaluation is None or cell.failure:
        return None
    return store.load(cell.evaluation)


def _cell_row(
    place: Place,
    cell: Cell,
    store: Store,
    played: Arrays | None,
    payoff: Episodes | None,
    first: Arrays | None,
) -> Row:
    """`first` is what the same policy played at the swept axis's first value."""
    row: Row = {
        **place,
        "policy": cell.policy,
        "statistic": "mean",
        "training_seed": cell.training.seed if cell.training else None,
        "measures": {},
        "vs_first": {},
        "sees_hidden": False,
        "caveats": [],
        "error": None,
        "traceback": None,
        "episodes_file": None,
        "run": None,
    }
    if played and cell.evaluation:
        row["measures"] = _estimates(summarise(played.arrays, payoff))
        row["sees_hidden"] = bool(played.sees_hidden)
        row["caveats"] = played.caveats
        row["policy_digest"] = cell.evaluation.policy.digest
        row["episodes_file"] = store.place(cell.evaluation).as_posix()
    if played and first:
        for name in PAIRED:
            change = mean_interval(played.arrays[name] - first.arrays[name])
            row["vs_first"][name] = estimate(change)
        if "credit_minutes" in played.arrays.keys() | first.arrays.keys():
            change = mean_interval(net_delay(played.arrays) - net_delay(first.arrays))
            row["vs_first"]["net_delay_minutes"] = estimate(change)
    if cell.failure:
        row["error"] = cell.failure.reason
        row["traceback"] = cell.failure.traceback or None
    if cell.training and cell.evaluation:  # It gets its evaluation once its training is done.
        row["run"] = store.place(cell.training).as_posix()
    return row


def _setting_rows(setting: Setting, first: Setting | None, store: Store) -> Iterator[Row]:
    """`first` is the same setting at the swept axis's first value, with cells in the same order."""
    place = _place(setting)
    reference = _load(setting.cells[0], store)
    payoff = reference.arrays if reference else None
    if reference:  # A user's flights are built only by the workers, which tell their options.
        place["flights_options"] = reference.flights_options
    pairs = zip_longest(setting.cells, first.cells if first else ())
    for policy, group in groupby(pairs, lambda pair: pair[0].policy):
        cells = list(group)
        runs: dict[int, Episodes] = {}
        for cell, first_cell in cells:
            played = _load(cell, store)
            yield _cell_row(place, cell, store, played, payoff, first=_load(first_cell, store))
            if cell.training and played:
                runs[cell.training.seed] = played.arrays
        if runs:
            seeds = sorted(runs)
            yield {
                **place,
                "policy": policy,
                "statistic": "iqm",
                "training_seeds": seeds,
                "measures": _estimates(across_seeds([runs[seed] for seed in seeds], payoff)),
                "caution": caution(finished=len(runs), planned=len(cells)) or None,
            }


def _place(setting: Setting) -> Place:
    return {
        "scenario": setting.scenario,
        "parameters": setting.parameters,
        "variants": setting.variants,
        "flights": setting.flights,
        "flights_digest": setting.flights_digest,
    }


def curve_of(place: Place, swept: str | None) -> tuple[str, ...]:
    """A row's scenario and its values on the other axes. Rows that share these make a curve."""
    others = {axis: value for axis, value in axis_values(place).items() if axis != swept}
    if others.get("flights") == "logistic":
        del others["flights"]
    return (place["scenario"], *describe(others))


def _rows(sweep: Sweep, settings: Sequence[Setting], store: Store) -> Iterator[Row]:
    firsts: dict[tuple[str, ...], Setting] = {}
    for setting in settings:
        first = firsts.setdefault(curve_of(_place(setting), sweep.swept), setting)
        yield from _setting_rows(setting, first if sweep.swept else None, store)


def _notes(settings: Sequence[Setting], store: Store) -> Iterator[str]:
    for setting in settings:
        yield from setting.notes
        reference = _load(setting.cells[0], store)
        if reference is None:
            continue
        yield from reference.flights_notes
        described = flights_text(setting.flights, reference.flights_options)
        if described != flights_text(setting.flights, {}):
            yield f"Some flights bring options of their own: {described}."


def collect(sweep: Sweep, settings: Sequence[Setting], store: Store) -> SweepResult:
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
        "notes": list(dict.fromkeys(_notes(settings, store))),
        "swept": sweep.swept,
        "rows": list(_rows(sweep, settings, store)),
    }
