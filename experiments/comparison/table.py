"""A comparison in words and columns, for the terminal, the report and a paper alike."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ...common.measures import heading, measure_text
from ...common.numbers import interval_parts

# Rounds, both counts and both rates stand together, because any one alone can be made to look good.
ROUNDS = (
    "complete_rejections",
    "complete_rejection_rate",
    "rounds",
    "unfilled_rounds",
    "unfilled_round_rate",
    "failures",
)
BOTH = ("delay_vs_payoff", "excess_delay_share_vs_payoff", *ROUNDS)
MAIN = (*BOTH, "cost_vs_payoff")
BRIEF = ("delay_vs_payoff", *ROUNDS, "cost_vs_payoff")
MORE = (
    "delay_minutes",
    "delay_per_flight_minutes",
    "complete_rejections_vs_payoff",
    "failures_vs_payoff",
    "acceptance_rate",
    "success_rate",
    "cost",
    "excess_cost_share_vs_payoff",
)
APART = "sees what is hidden:"


def _by_delay(results: Mapping[str, Any], group: str) -> list[str]:
    policies = results["policies"]
    return sorted(results["ranking"][group], key=lambda n: policies[n]["delay_minutes"]["mean"])


def ordered(results: Mapping[str, Any]) -> list[str]:
    """The policies by delay, and then those that are not ranked."""
    return [*_by_delay(results, "order"), *_by_delay(results, "unranked")]


def policy_rows(results: Mapping[str, Any], cells: Callable[[str], list[str]]) -> list[list[str]]:
    """A row for each policy. Those that are not ranked stand under a subheading."""
    ranked, apart = (
        [[name, *cells(name)] for name in _by_delay(results, key)] for key in ("order", "unranked")
    )
    return [*ranked, [APART], *apart] if apart else ranked


def measure_cells(values: Mapping[str, Any], measures: Sequence[str]) -> list[str]:
    """An interval is its cell's second line. A brief table has room for only some."""
    bare = ROUNDS[2:] if measures[:2] == BRIEF[:2] else ()
    shown = {k: interval_parts(values.get(k))[0] if k in bare else values.get(k) for k in measures}
    return [measure_text(key, value, "\n") for key, value in shown.items()]


def table(results: Mapping[str, Any], measures: Sequence[str]) -> tuple[list[str], list[list[str]]]:
    """The header and the rows."""
    rows = policy_rows(results, lambda name: measure_cells(results["policies"][name], measures))
    return ["policy", *map(heading, measures)], rows


def by_offers(results: Mapping[str, Any]) -> tuple[list[str], list[list[str]]]:
    """The same for complete rejections, by the number of flights that were asked."""
    counts = {n: each["complete_rejections_by_offers"] for n, each in results["policies"].items()}
    most = max(
        (k + 1 for row in counts.values() for k, count in enumerate(row) if count), default=1
    )
    header = ["policy", *(f"{k} flight{'s' * (k > 1)} asked" for k in range(1, most + 1))]
    return header, policy_rows(results, lambda name: [f"{c:.3f}" for c in counts[name][:most]])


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
