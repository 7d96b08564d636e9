"""`pathfinder fit flights`: beta and the costs, from offers and answers."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .common import Json, note, print_json, print_table
from .tables import Columns, Encoding, named_values

if TYPE_CHECKING:
    from ..calibration import FlightFit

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
    from ..common.errors import InputError

    if out and not scenario:
        raise InputError("--out needs --scenario, the scenario that the fit is written into")
    if out and out.resolve() == file.resolve():
        raise InputError(f"{out}: would overwrite the offers; give --out another name")
    rename = named_values("--column", column, "reward=Bonus")
    fit = calibration.fit_flights(
        file, per_carrier=per_carrier, beta=beta, rename=rename, encoding=encoding
    )
    for message in fit.messages:
        note(message)
    if scenario:
        _write(fit, scenario, file, out)
    if json:
        print_json({key: value for key, value in asdict(fit).items() if key != "messages"})
        return
    print_table(
        ["carrier", "parameter", "estimate", "95% from", "to", "offers", "accepted", "problem"],
        (
            [*each[:2], *("-" if v != v else f"{v:.4g}" for v in each[2:5]), *each[5:]]
            for each in fit.estimates
        ),
    )
    print("", *fit.notes, sep="\n")


def _write(fit: "FlightFit", scenario: str, file: Path, out: Path | None) -> None:
    from ..calibration.edit import edit_scenario
    from ..calibration.flights.changes import scenario_changes
    from ..common.files import write_files
    from ..envs import load_scenario

    changes, notes = scenario_changes(fit, load_scenario(scenario))
    source = f"fit to {fit.offers:,} offers in {file.name}"
    source += f", with beta = {fit.assumed_beta:g} assumed" if fit.assumed_beta else ""
    write_files(edit_scenario(scenario, changes, source, out))
    for message in notes:
        note(message)
    note(
        f"Wrote {out or scenario}. Estimates with a problem, and the groups' shares, are left out."
    )
