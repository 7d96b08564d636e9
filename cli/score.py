"""`pathfinder score`: the benchmark suite."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..common.errors import InputError
from .common import Json, Scheduler, note, print_json, print_table

EXAMPLE = "Example: pathfinder score my_learner:method --tasks optimum,timing --out results/mine"


def score(
    method: Annotated[
        str,
        typer.Argument(
            help="A learner as module:function, or any policy that `compare` takes. The word "
            "baselines makes the tasks' references and published scores."
        ),
    ],
    tasks: Annotated[
        str | None,
        typer.Option(
            help="Of optimum, timing, real-days, memory, limits and wrong-model.  [default: all]"
        ),
    ] = None,
    seeds: Annotated[int, typer.Option(min=1, max=1000, help="Training runs for each task.")] = 5,
    out: Annotated[
        Path | None, typer.Option(help="A folder for the page, the tables and finished runs.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Local processes.  [default: only this one]")
    ] = None,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Score a learner on the benchmark suite, beside the baselines. With --out, a rerun resumes."""
    import sys
    from contextlib import redirect_stdout

    from ..experiments.suite import report, run

    result: Any
    remakes = method.lower() == "baselines"
    if remakes and not out:
        raise InputError("score baselines writes baselines.json, so it needs --out")
    try:
        with redirect_stdout(sys.stderr):  # What a learner prints must not spoil `--json`.
            if remakes and out:
                result = run.score_baselines(tasks, seeds, out, workers, scheduler)
            else:
                result = run.score(method, tasks, seeds, out, workers=workers, scheduler=scheduler)
    except KeyboardInterrupt:
        note(f"Stopped. The same command resumes from {out}." if out else "Stopped.")
        raise typer.Exit(130) from None
    if json:
        print_json(result)
    elif not remakes:
        heading, header, rows, _ = report.table(result, " ")
        print_table(header, rows, heading)
        print("", result["finding"], report.METHOD, *report.notes(result), sep="\n")
    if out:
        files = (
            "baselines.json" if remakes else "report.html, scores.csv, table.tex and scores.json"
        )
        note(f"Wrote {files} in {out}.")
