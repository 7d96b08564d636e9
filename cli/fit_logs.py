"""`pathfinder fit logs`: label a traffic-management log and calibrate the chain to it."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .common import Json, note, print_json, print_table
from .tables import Columns, DateOrder, Encoding, named_values
from .theory import as_input_errors

if TYPE_CHECKING:
    from ..calibration import LogFit
    from ..theory import Interval

EXAMPLE = "Example: pathfinder fit logs log.csv --out labelled.csv"
_P_GOOD = (0.1, 0.3, 0.5, 0.7, 0.9)
_ESTIMATORS = {"the paper's": False, "with Assigned": True}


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
    for message in fit.messages:
        note(message)
    if out:
        write_files({out: csv_text(logs.LogRow._fields, fit.rows)})
        note(f"Wrote {out}")
    if json:
        print_json(_as_json(fit, weather))
    else:
        _print(fit, weather)


def _steady_states(fit: "LogFit", with_assigned: bool, p_good: list[float]) -> Any:
    from ..theory import steady_state

    accept, success = (estimate.mean for estimate in fit.estimates(with_assigned))
    if math.isnan(accept) or math.isnan(success):
        return None
    return steady_state(p_good, accept, success)


def _gaps(fit: "LogFit") -> list[str]:
    """A sentence for each estimate that has no data."""
    gaps = []
    for name, with_assigned in _ESTIMATORS.items():
        accept, success = fit.estimates(with_assigned)
        label = "Assigned" if with_assigned else "Requested"
        if math.isnan(accept.mean):
            gaps.append(f"P_accept ({name}) has no data: nothing is {label}, Failed or Rejected.")
        if math.isnan(success.mean):
            gaps.append(
                f"P_success ({name}) has no data, so no steady state follows: "
                f"nothing is {label} or Failed."
            )
    return gaps


def _as_json(fit: "LogFit", p_good: list[float]) -> dict[str, Any]:
    def estimates(part: "LogFit", with_assigned: bool) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name, each in zip(
            ("p_accept", "p_success"), part.estimates(with_assigned), strict=True
        ):
            found |= {name: each.mean, f"{name}_low": each.low, f"{name}_high": each.high}
        return found | {"steady_state": _steady_states(part, with_assigned, p_good)}

    def summary(part: "LogFit") -> dict[str, Any]:
        return {
            "counts": part.counts,
            "unrelated": part.unrelated,
            **estimates(part, False),
            "with_assigned": estimates(part, True),
        }

    return summary(fit) | {
        "p_good": p_good,
        "no_data": _gaps(fit),
        "skipped": fit.skipped,
        "by_facility": {name: summary(part) for name, part in fit.by_facility().items()},
        "by_month": {name: summary(part) for name, part in fit.by_month().items()},
    }


def _shown(estimate: "Interval") -> str:
    return "no data" if math.isnan(estimate.mean) else "{:.2f} ({:.2f}-{:.2f})".format(*estimate)


def _print(fit: "LogFit", p_good: list[float]) -> None:
    from ..theory.chain import STATES

    parts = [("all", fit), *fit.by_facility().items(), *fit.by_month().items()]
    print_table(
        ["comments", *fit.counts, "unrelated"],
        ([name, *part.counts.values(), part.unrelated] for name, part in parts),
    )
    print_table(
        ["", "P_accept", "P_success", "P_accept with Assigned", "P_success with Assigned"],
        ([name, *map(_shown, part.estimates() + part.estimates(True))] for name, part in parts),
        "\nThe paper's estimates, then with Assigned in place of Requested (95% intervals)",
    )
    rows = [
        [name, f"{good:g}", *(f"{share:.3f}" for share in shares)]
        for name, with_assigned in _ESTIMATORS.items()
        if (states := _steady_states(fit, with_assigned, p_good)) is not None
        for good, shares in zip(p_good, states, strict=True)
    ]
    if rows:
        print_table(["estimates", "P_good", *STATES], rows, "\nThe steady state that follows")
    if gaps := _gaps(fit):
        print("", *gaps, sep="\n")
