"""`pathfinder fit flights`: beta and the costs, from offers and answers."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from .common import Json, note, print_json, print_table
from .tables import Columns, Encoding, named_values, report_reading

EXAMPLE = "Example: pathfinder fit flights offers.csv --scenario n90 --out fitted.toml"


def fit_flights(
    file: Annotated[
        Path, typer.Argument(help="A table with accepted, reward, p_success and carrier columns.")
    ],
    per_carrier: Annotated[
        str, typer.Option(help="What differs by carrier: cost (c), costs (c and d) or all.")
    ] = "cost",
    beta: Annotated[float | None, typer.Option(help="Assume this beta; do not fit it.")] = None,
    scenario: Annotated[
        str | None, typer.Option(help="The scenario to write the fit into: a file or a name.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Write a copy here, and leave the scenario as it is.")
    ] = None,
    column: Columns = None,
    encoding: Encoding = None,
    json: Json = False,
) -> None:
    """Fit the flights' beta and costs by maximum likelihood. The reward T sets their units."""
    from .. import calibration
    from ..calibration.flights.changes import flight_files
    from ..common.errors import InputError
    from ..common.files import write_files
    from ..common.numbers import number_text

    if out and not scenario:
        raise InputError("--out needs --scenario, the scenario that the fit is written into")
    if out and out.resolve() == file.resolve():
        raise InputError(f"{out}: would overwrite the offers; give --out another name")
    rename = named_values("--column", column, "reward=Bonus")
    fit = calibration.fit_flights(
        file, per_carrier=per_carrier, beta=beta, rename=rename, encoding=encoding
    )
    understood = report_reading(fit.readings, fit.messages)
    if scenario:
        files, notes = flight_files(scenario, fit, file, out)
        write_files(files)
        understood["messages"] += report_reading([], notes)["messages"]
        note(f"Wrote {out or scenario}. The groups' shares are not fitted, and stay as they were.")
    if json:
        result = {k: v for k, v in asdict(fit).items() if k not in ("messages", "readings")}
        print_json(result | {"understood": understood})
        return
    rows = [
        [
            estimate.carrier,
            estimate.parameter,
            number_text(estimate.mean, ".4g"),
            number_text(estimate.low, ".4g"),
            number_text(estimate.high, ".4g"),
            estimate.offers,
            estimate.acceptances,
            estimate.problem,
        ]
        for estimate in fit.estimates
    ]
    print_table(
        ["carrier", "parameter", "estimate", "95% from", "to", "offers", "accepted", "problem"],
        rows,
    )
    print("", *fit.notes, sep="\n")
