"""`pathfinder sweep`: a grid of scenarios, parameters, controllers and training seeds."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Json, note, print_json, print_table, progress

EXAMPLE = "Example: pathfinder sweep robustness.toml --out results/robustness --workers 4"


def sweep(
    file: Annotated[Path, typer.Argument(help="A sweep's TOML file; see docs/sweeps.md.")],
    out: Annotated[
        Path | None,
        typer.Option(help="The folder for cells and results.  [default: results/FILE's stem]"),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Local processes.  [default: one a core]")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    json: Json = False,
) -> None:
    """Train and evaluate over a grid. A rerun resumes. The exit code is 1 if any cell failed."""
    from ..common.errors import InputError
    from ..common.files import check_writable, write_files
    from ..common.output import json_text
    from ..experiments.sweep import report
    from ..experiments.sweep.cluster import cluster_workers
    from ..experiments.sweep.file import read_sweep
    from ..experiments.sweep.grid import expand
    from ..experiments.sweep.local import local_workers, usable_cores
    from ..experiments.sweep.results import collect, results_csv
    from ..experiments.sweep.run import run_cells
    from ..experiments.sweep.store import Store

    if workers is not None and scheduler is not None:
        raise InputError("--workers counts local processes, and --scheduler uses none; give one")
    plan = read_sweep(file)
    settings = expand(plan, file)
    cells = [cell for setting in settings for cell in setting.cells]
    out = out or Path("results", file.stem)
    for folder in (out, out / "cells", out / "runs"):
        check_writable(folder)
    store = Store(out)
    if scheduler is None:
        pool = local_workers(workers or usable_cores())
    else:
        pool = cluster_workers(scheduler, note)
    try:
        with pool as run, progress(f"{len(cells)} cells") as on_progress:
            run_cells(plan, cells, store, run, on_progress, note)
    except KeyboardInterrupt:
        note(f"Stopped. Finished cells are kept in {out}; the same command resumes.")
        raise typer.Exit(130) from None

    results = collect(plan, settings, store)
    write_files(
        {
            out / "sweep.csv": results_csv(results["rows"]),
            **report.page(f"Sweep: {file.name}", results).files(
                out / "report.html", out / "figures"
            ),
            out / "sweep.json": json_text(results),
        }
    )
    if json:
        print_json(results)
    else:
        for scenario, header, lines in report.tables(results["rows"], " "):
            print_table(header, lines, scenario)
            print()
        print("\n".join(report.notes(results)))
    note(f"Wrote sweep.csv, sweep.json and report.html in {out}.")
    if results["cells"]["failed"]:
        raise typer.Exit(1)
