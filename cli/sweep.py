"""`pathfinder sweep`: a grid of scenarios, parameters, controllers and training seeds."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Json, Scheduler, Workers, note, print_json, print_table, progress

EXAMPLE = "Example: pathfinder sweep robustness.toml --out results/robustness --workers 4"


def sweep(
    file: Annotated[Path, typer.Argument(help="A sweep's TOML file; see docs/sweeps.md.")],
    out: Annotated[
        Path | None,
        typer.Option(help="The folder for cells and results.  [default: results/FILE's stem]"),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Train and evaluate over a grid. A rerun resumes. The exit code is 1 if any cell failed."""
    from ..experiments.sweep import report
    from ..experiments.sweep.run import run_sweep

    out = out or Path("results", file.stem)
    try:
        with progress("cells") as on_progress:
            results = run_sweep(file, out, workers, scheduler, on_progress, note)
    except KeyboardInterrupt:
        note(f"Stopped. Finished cells are kept in {out}; the same command resumes.")
        raise typer.Exit(130) from None
    if json:
        print_json(results)
    else:
        for scenario, header, lines in report.tables(results["rows"]):
            print_table(header, lines, scenario, narrow=True)
            print()
        print(results["finding"], report.method(results), *report.notes(results), sep="\n")
    note(f"Wrote report.html, its tables and figures, sweep.csv and sweep.json in {out}.")
    if results["cells"]["failed"]:
        raise typer.Exit(1)
