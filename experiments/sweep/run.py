"""A sweep from its file to its results."""

from collections.abc import Callable
from pathlib import Path

from ...common.files import check_writable
from ...common.locks import only_writer
from ..jobs.pool import worker_pool
from ..jobs.store import Store
from . import report
from .cells import run_cells
from .file import read_sweep
from .files import write_sweep
from .grid import expand
from .results import SweepResult, collect


def run_sweep(
    file: Path,
    out: Path,
    workers: int | None,
    scheduler: str | None,
    on_progress: Callable[[int, int], None],
    note: Callable[[str], None],
) -> SweepResult:
    """Do the cells that `out` lacks, write the results there, and give those of `sweep.json`."""
    plan = read_sweep(file)
    store = Store(out)
    settings = expand(plan, file)
    for folder in (out, out / "cells", out / "runs", out / "figures"):
        check_writable(folder)
    with only_writer(out):
        with worker_pool(workers, scheduler, note) as pool:
            cells = [cell for setting in settings for cell in setting.cells]
            run_cells(plan, cells, store, pool, on_progress, note)
        results = collect(plan, settings, store)
        results["finding"] = report.finding(results)
        write_sweep(out, f"Sweep: {file.name}", results)
    return results
