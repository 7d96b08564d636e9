"""`pathfinder paper`: the paper's figures and printed values, beside the simulator's."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Json, Seed, count_option, print_json, print_table, progress

EXAMPLE = "Example: pathfinder paper --out results/paper"


def paper(
    out: Annotated[Path, typer.Option(help="The folder to write.")] = Path("results/paper"),
    episodes: Annotated[
        int, count_option("Episodes behind each simulated point.", least=2, most=20_000)
    ] = 1000,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Redraw the paper's figures with simulated points, and set its values beside ours."""
    from ..experiments.paper.run import PAGE, VALUE_COLUMNS, reproduce, shown

    with progress("figures") as report:
        result = reproduce(out, episodes, seed, report)
    if json:
        print_json(result)
        return
    print_table(VALUE_COLUMNS, map(shown, result["values"]))
    print(f"\n{result['finding']}\nOpen {out / PAGE}")
