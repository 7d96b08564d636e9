"""A sweep from its file to its results."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...common.files import check_writable, write_files
from ...common.output import json_text
from ...common.typesetting import table_files
from ..jobs.pool import worker_pool
from ..jobs.store import Store
from . import report
from .cells import run_cells
from .file import read_sweep
from .grid import expand
from .results import collect, results_csv


def run_sweep(
    file: Path,
    out: Path,
    workers: int | None,
    scheduler: str | None,
    on_progress: Callable[[int, int], None],
    note: Callable[[str], None],
) -> dict[str, Any]:
    """Do the cells that `out` lacks, write the results there, and give those of `sweep.json`."""
    plan, store = read_sweep(file), Store(out)
    settings = expand(plan, file)
    for folder in (out, out / "cells", out / "runs", out / "figures"):
        check_writable(folder)
    with worker_pool(workers, scheduler, note) as run:
        cells = [cell for setting in settings for cell in setting.cells]
        run_cells(plan, cells, store, run, on_progress, note)
    results = collect(plan, settings, store)
    results["finding"] = report.finding(results)
    tables = report.tables(results["rows"])
    lines = [line for scenario, _, own in tables for line in ([scenario], *own)]
    page = report.page(f"Sweep: {file.name}", results)
    write_files(
        {
            out / "sweep.csv": results_csv(results["rows"]),
            **page.files(out / "report.html", out / "figures"),
            **table_files(out, tables[0][1], lines, report.method(results)),
            out / "sweep.json": json_text(results),
        }
    )
    return results
