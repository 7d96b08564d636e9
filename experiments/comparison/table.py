"""A comparison in words and columns, for the terminal, the report and a paper alike."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ...common.measures import heading, measure_text

BRIEF = (
    "cost",
    "cost_vs_payoff",
    "delay_vs_payoff",
    "complete_rejection_rate",
    "unfilled_round_rate",
    "failures",
)
MAIN = (*BRIEF[:2], "excess_cost_share_vs_payoff", "delay_minutes", *BRIEF[3:])
MORE = (
    "delay_vs_payoff",
    "excess_delay_share_vs_payoff",
    "delay_per_flight_minutes",
    "failures_vs_payoff",
    "rounds",
    "acceptance_rate",
    "success_rate",
)
APART = "sees what is hidden:"


def ordered(results: Mapping[str, Any]) -> list[str]:
    """The policies by cost, and then those that are not ranked."""
    return [*results["ranking"]["order"], *results["ranking"]["unranked"]]


def policy_rows(results: Mapping[str, Any], cells: Callable[[str], list[str]]) -> list[list[str]]:
    """A row for each policy. Those that are not ranked stand under a subheading."""
    ranked, apart = (
        [[name, *cells(name)] for name in results["ranking"][key]] for key in ("order", "unranked")
    )
    return [*ranked, [APART], *apart] if apart else ranked


def table(results: Mapping[str, Any], measures: Sequence[str]) -> tuple[list[str], list[list[str]]]:
    """The header and the rows. An interval is its cell's second line."""

    def cells(name: str) -> list[str]:
        return [measure_text(key, results["policies"][name][key], "\n") for key in measures]

    return ["policy", *map(heading, measures)], policy_rows(results, cells)


def setting(results: Mapping[str, Any]) -> list[str]:
    """What was played, and what the figures can be held against."""
    kind = {"test": "test ", "train": "training ", "all": ""}[results["split"]]
    days = f" on {results['days']} {kind}day{'s' * (results['days'] > 1)}" * (results["days"] > 0)
    lines = [
        f"{results['scenario']}: {results['episodes']:,} paired episodes{days}, seed "
        f"{results['seed']}, {results['flights']} flights. Brackets hold 95% intervals.",
        f"If gates reopened as they cleared, delay would be {results['reference_minutes']:,.0f} "
        "minutes an episode.",
    ]
    if "optimal_cost" in results:
        lines.append(f"The optimal expected cost is {results['optimal_cost']:,.1f} minutes.")
    return lines
