"""`pathfinder solve`: the optimum, and each policy's exact distance from it."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Json, ScenarioArgument, print_json, print_table

EXAMPLE = "Example: pathfinder solve one-gate --policies payoff,ppo --out policy.png"
_RULES = "random,first-in-line,most-willing,most-effective,payoff,sequence,tuned"


def solve(
    scenario: ScenarioArgument = "one-gate",
    policies: Annotated[
        str, typer.Option(help="As for compare. Only random may decide by chance.")
    ] = _RULES,
    out: Annotated[
        Path | None, typer.Option(help="Draw the optimal policy as PNG, PDF or SVG.")
    ] = None,
    json: Json = False,
) -> None:
    """Solve a one-gate scenario by backward induction, and give policies' exact costs."""
    from ..common.numbers import number_text
    from ..experiments import solving
    from ..experiments.policies import split_names

    solved = solving.solve(scenario, split_names(policies), out)
    if json:
        print_json(solved)
        return
    least = solved["optimal_cost"]
    print_table(
        ["policy", "expected cost (min)", "above the optimum", "payoff's gap closed"],
        (
            (
                name,
                number_text(each["cost"], ",.1f"),
                number_text(each["cost"] - least, "z,.1f"),
                number_text(each["gap_closed"], "z.1%"),
            )
            for name, each in solved["policies"].items()
        ),
        title=f"{solved['scenario']}: the optimal expected cost is {least:,.1f} minutes.\n",
    )
