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
    out: Annotated[Path | None, typer.Option(help="A .png file for the optimal policy.")] = None,
    json: Json = False,
) -> None:
    """Solve a one-gate scenario by backward induction, and give policies' exact costs."""
    from ..baselines import ExactPolicy, exact_cost, payoff
    from ..common.files import check_output, write_files
    from ..experiments.policies import blaming, load_policy, split_names

    check_output("--out", out, ".png")
    exact = ExactPolicy(scenario)
    least, costs = exact.optimal_cost, {}
    for name in split_names(policies):
        policy = load_policy(name, exact.scenario)
        with blaming(name):
            costs[name] = exact_cost(exact.scenario, policy)
    gap = exact_cost(exact.scenario, payoff) - least
    closed = {
        name: 1 - (cost - least) / gap if gap > 1e-6 else None for name, cost in costs.items()
    }
    if out:
        from ..experiments.figures.policy import policy_picture

        write_files({out: policy_picture(exact)})
    if json:
        each = {name: {"cost": costs[name], "gap_closed": closed[name]} for name in costs}
        print_json({"scenario": exact.scenario.name, "optimal_cost": least, "policies": each})
        return
    print_table(
        ["policy", "expected cost (min)", "above the optimum", "payoff's gap closed"],
        (
            (
                name,
                f"{cost:,.1f}",
                f"{cost - least:,.1f}",
                f"{closed[name]:.1%}" if gap > 1e-6 else "-",
            )
            for name, cost in costs.items()
        ),
        title=f"{exact.scenario.name}: the optimal expected cost is {least:,.1f} minutes.\n",
    )
