"""A comparison in words and columns, for the terminal and the report alike."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...common.output import interval_text

# Each measure's heading and number format.
COLUMNS = {
    "delay_minutes": ("delay (min)", ",.0f"),
    "delay_vs_payoff": ("delay vs payoff", "+,.0f"),
    "cost_vs_payoff": ("cost vs payoff", "+,.0f"),
    "complete_rejection_rate": ("complete rejection", ".3f"),
    "unfilled_round_rate": ("unfilled rounds", ".3f"),
    "cost": ("cost (min)", ",.0f"),
    "excess_delay_share_vs_payoff": ("excess delay vs payoff", "+.1%"),
    "delay_per_flight_minutes": ("delay a flight (min)", ".1f"),
    "rounds": ("rounds an episode", ".2f"),
    "acceptance_rate": ("acceptance", ".3f"),
    "success_rate": ("success", ".3f"),
}
MAIN, MORE = tuple(COLUMNS)[:5], tuple(COLUMNS)[5:]
TERMS = (
    ("Delay", "Minutes an episode, summed over its flights: waits, deviations and the end charge."),
    ("Cost", "Delay plus the scenario's charge for each unfilled round."),
    ("vs payoff", "The difference from the payoff rule on the same episodes. Below 0 is better."),
    ("Complete rejection", "The share of rounds in which the candidates or the budget ran out."),
    (
        "Unfilled rounds",
        "The share of rounds that ended with no pathfinder, for any reason. A controller can lower "
        "complete rejection by never making the last offer; it cannot lower this one that way.",
    ),
)


def cell(measures: Mapping[str, Any], measure: str, between: str) -> str:
    """One measure with its interval. A policy's difference from itself is a dash."""
    interval = measures.get(measure) or {}
    values = [interval.get(key) for key in ("mean", "low", "high")]
    if measure.endswith("_vs_payoff") and not any(values):
        return "-"
    return interval_text(values, COLUMNS[measure][1], between)


def table(
    results: Mapping[str, Any], measures: Sequence[str], between: str
) -> tuple[list[str], list[list[str]]]:
    """The header, and a row for each policy."""
    return ["policy", *(COLUMNS[measure][0] for measure in measures)], [
        [name, *(cell(each, measure, between) for measure in measures)]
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
