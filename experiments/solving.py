"""The optimum of a small scenario, and each policy's exact distance from it."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..baselines import ExactPolicy, exact_cost, payoff
from ..common.files import FIGURE_SUFFIXES, check_output, write_files
from ..envs.adapter.blame import blaming
from ..envs.scenario import ScenarioLike
from .policies import load_policy

_NO_GAP_MINUTES = 1e-6


def solve(scenario: ScenarioLike, names: Iterable[str], out: Path | None = None) -> dict[str, Any]:
    """What `pathfinder solve --json` prints. `out` is a file for the optimal policy's picture.

    `gap_closed` is the share of the way from `payoff`'s cost to the optimum that a policy goes.
    """
    check_output("--out", out, *FIGURE_SUFFIXES)
    exact = ExactPolicy(scenario)
    least = exact.optimal_cost
    of_payoff = exact_cost(exact.scenario, payoff)
    gap = of_payoff - least
    policies = {}
    for name in names:
        policy = exact if name.lower() == "exact" else load_policy(name, exact.scenario)
        with blaming(name):
            cost = of_payoff if policy == payoff else exact_cost(exact.scenario, policy)
        closed = 1 - (cost - least) / gap if gap > _NO_GAP_MINUTES else None
        policies[name] = {"cost": cost, "gap_closed": closed}
    if out:
        from ..common.plots import figure_file  # Matplotlib loads only if it is needed.
        from .figures.policy import policy_picture

        write_files(figure_file(policy_picture(exact), out, dpi=110))
    return {"scenario": exact.scenario.name, "optimal_cost": least, "policies": policies}
