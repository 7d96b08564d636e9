"""A comparison in words and columns, for the terminal and the report alike."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...common.measures import heading, measure_text

MAIN = (
    "delay_minutes",
    "delay_vs_payoff",
    "cost_vs_payoff",
    "complete_rejection_rate",
    "unfilled_round_rate",
)
MORE = (
    "cost",
    "excess_delay_share_vs_payoff",
    "delay_per_flight_minutes",
    "rounds",
    "acceptance_rate",
    "success_rate",
)


def table(
    results: Mapping[str, Any], measures: Sequence[str], gap: str
) -> tuple[list[str], list[list[str]]]:
    """The header, and a row for each policy."""
    return ["policy", *map(heading, measures)], [
        [name, *(measure_text(key, each.get(key), gap) for key in measures)]
        for name, each in results["policies"].items()
    ]


def setting(results: Mapping[str, Any]) -> list[str]:
    """What was played, and what the figures can be held against."""
    kind = {"test": "test ", "train": "training ", "all": ""}[results["split"]]
    days = f" on {results['days']} {kind}day{'s' * (results['days'] > 1)}" * (results["days"] > 0)
    lines = [
        f"{results['scenario']}: {results['episodes']:,} paired episodes{days}, seed "
        f"{results['seed']}, {results['flights']} flights. Brackets hold 95% intervals.",
        f"If gates reopened as they cleared, delay would be {results['reference_minutes']:,.0f} "
        "minutes.",
    ]
    if "optimal_cost" in results:
        lines.append(f"The optimal expected cost is {results['optimal_cost']:,.1f} minutes.")
    return lines
