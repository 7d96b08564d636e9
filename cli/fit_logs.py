"""`pathfinder fit logs`: label a traffic-management log and calibrate the chain to it."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .common import Json, note, print_json, print_table
from .tables import Columns, DateOrder, Encoding, named_values, report_reading
from .theory import as_input_errors

if TYPE_CHECKING:
    from ..calibration import LogFit

EXAMPLE = "Example: pathfinder fit logs log.csv --out labelled.csv"
_P_GOOD = (0.1, 0.3, 0.5, 0.7, 0.9)


def fit_logs(
    file: Annotated[
        Path | None, typer.Argument(help="A table with a comment column, or plain lines.")
    ] = None,
    example: Annotated[
        bool, typer.Option("--example", help="Read the synthetic example in place of a file.")
    ] = False,
    rules: Annotated[Path | None, typer.Option(help="A TOML file that extends the rules.")] = None,
    p_good: Annotated[
        list[float] | None,
        typer.Option(help="P_good for the steady state; repeatable.  [default: 0.1 to 0.9]"),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Write a CSV with each comment's label and rule.")
    ] = None,
    column: Columns = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    json: Json = False,
) -> None:
    """Label pathfinder comments by the paper's rules, and estimate P_accept and P_success.

    The names for --column are comment, facility, date, month and year.
    """
    from ..calibration.logs import fit as logs
    from ..common.errors import InputError
    from ..common.files import write_files
    from ..common.output import csv_text
    from ..theory.checks import probability

    if example == (file is not None):
        raise InputError("give either a log file or --example")
    with as_input_errors():
        weather = probability("p_good", p_good or _P_GOOD).tolist()
    path = file or logs.EXAMPLE_LOG
    if out and any(out.resolve() == source.resolve() for source in (path, rules or path)):
        raise InputError(f"{out}: would overwrite an input; give --out another name")
    rename = named_values("--column", column, "comment=Remarks")
    fit = logs.fit_logs(path, rules=rules, rename=rename, date_order=date_order, encoding=encoding)
    if example:
        note("This log is synthetic and model-labelled. Its figures say nothing of real traffic.")
    understood = report_reading(fit.readings, fit.messages)
    if out:
        write_files({out: csv_text(logs.LogRow._fields, fit.rows)})
        note(f"Wrote {out}")
    if json:
        print_json(logs.log_summary(fit, weather) | {"understood": understood})
    else:
        _print(fit, weather)


def _print(fit: "LogFit", p_good: list[float]) -> None:
    from ..calibration.logs.fit import ESTIMATORS, missing_estimates, steady_states
    from ..common.numbers import number_text
    from ..theory.chain import STATES

    shown = partial(number_text, style=".2f", missing="no data")
    parts = [("all", fit), *fit.by_facility().items(), *fit.by_month().items()]
    print_table(
        ["comments", *fit.counts, "unrelated"],
        ([name, *part.counts.values(), part.unrelated] for name, part in parts),
    )
    print_table(
        ["", "P_accept", "P_success", "P_accept with Assigned", "P_success with Assigned"],
        (
            [name, *map(shown, part.estimates() + part.estimates(with_assigned=True))]
            for name, part in parts
        ),
        "\nThe paper's estimates, then with Assigned in place of Requested (95% intervals)",
    )
    rows = []
    for name, with_assigned in ESTIMATORS.items():
        states = steady_states(fit, with_assigned, p_good)
        if states is not None:
            for good, shares in zip(p_good, states, strict=True):
                rows.append([name, f"{good:g}", *(f"{share:.3f}" for share in shares)])
    if rows:
        print_table(["estimates", "P_good", *STATES], rows, "\nThe steady state that follows")
    if gaps := missing_estimates(fit):
        print("", *gaps, sep="\n")
