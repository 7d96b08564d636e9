"""A comparison in words and columns, for the terminal, the report and a paper alike."""

from collections.abc import Callable, Mapping

from ...common.measures import heading, measure_text
from ...common.numbers import interval_parts
from ...common.output import plain
from ...envs.multi.airlines.rules import Rules
from ..report.wording import plural
from ..results import Comparison, MeasureName, Measures, PlayedResult

Columns = tuple[MeasureName, ...]
# Rounds, both counts and both rates stand together, because any one alone can be made to look good.
ROUNDS: Columns = (
    "complete_rejections",
    "complete_rejection_rate",
    "rounds",
    "unfilled_rounds",
    "unfilled_round_rate",
    "failures",
)
DELAY_AND_ROUNDS: Columns = ("delay_vs_payoff", "excess_delay_share_vs_payoff", *ROUNDS)
MAIN: Columns = (*DELAY_AND_ROUNDS, "cost_vs_payoff")
BRIEF: Columns = ("delay_vs_payoff", *ROUNDS, "cost_vs_payoff")
MORE: Columns = (
    "delay_minutes",
    "delay_per_flight_minutes",
    "complete_rejections_vs_payoff",
    "failures_vs_payoff",
    "acceptance_rate",
    "success_rate",
    "cost",
    "excess_cost_share_vs_payoff",
)
# A brief table must fit a terminal, so it gives these without their intervals.
_MEAN_ONLY: Columns = (
    "credit_minutes",
    "rounds",
    "unfilled_rounds",
    "unfilled_round_rate",
    "failures",
)
# With credits, delay alone would hide what was paid for it. These columns take the others' places.
_WITH_CREDITS: dict[MeasureName, Columns] = {
    "delay_vs_payoff": ("net_delay_vs_payoff", "credit_minutes"),
    "excess_delay_share_vs_payoff": ("net_excess_delay_share_vs_payoff",),
    "delay_minutes": ("delay_minutes", "delay_vs_payoff"),
}
SEES_HIDDEN = "sees what is hidden"


def shown_columns(columns: Columns, measures: Measures) -> Columns:
    """These columns, or those that stand for them if the measures include credits."""
    if "credit_minutes" not in measures:
        return columns
    return tuple(shown for key in columns for shown in _WITH_CREDITS.get(key, (key,)))


def _by_delay(results: Comparison, names: list[str]) -> list[str]:
    def net_delay(name: str) -> float:
        measures = results["policies"][name]
        paid = measures["credit_minutes"]["mean"] if "credit_minutes" in measures else 0
        return measures["delay_minutes"]["mean"] + paid

    return sorted(names, key=net_delay)


def ordered(results: Comparison) -> list[str]:
    """The policies by delay, and then those that are not ranked."""
    ranking = results["ranking"]
    return _by_delay(results, ranking["order"]) + _by_delay(results, ranking["unranked"])


def policy_rows(results: Comparison, cells: Callable[[str], list[str]]) -> list[list[str]]:
    """A row for each policy. Those that are not ranked stand under a subheading."""
    ranking = results["ranking"]
    rows = [[name, *cells(name)] for name in _by_delay(results, ranking["order"])]
    if ranking["unranked"]:
        rows.append([f"{SEES_HIDDEN}:"])
        rows += [[name, *cells(name)] for name in _by_delay(results, ranking["unranked"])]
    return rows


def measure_cells(measures: Mapping[str, object], columns: Columns, brief: bool) -> list[str]:
    """A cell for each column, whose second line is its interval."""
    cells = []
    for key in columns:
        value = measures.get(key)
        if brief and key in _MEAN_ONLY:
            value, _, _ = interval_parts(value)
        cells.append(measure_text(key, value, "\n"))
    return cells


def table(
    results: Comparison, columns: Columns, brief: bool = False
) -> tuple[list[str], list[list[str]]]:
    """The header and the rows."""
    policies = results["policies"]
    columns = shown_columns(columns, next(iter(policies.values())))
    rows = policy_rows(results, lambda name: measure_cells(policies[name], columns, brief))
    return ["policy", *map(heading, columns)], rows


def by_offers(results: Comparison) -> tuple[list[str], list[list[str]]]:
    """The same for complete rejections, by the number of flights that were asked."""
    counts = {
        name: measures["complete_rejections_by_offers"]
        for name, measures in results["policies"].items()
    }
    most_asked = 1
    for row in counts.values():
        for asked, count in enumerate(row, 1):
            if count:
                most_asked = max(most_asked, asked)

    def cells(name: str) -> list[str]:
        return [f"{count:.3f}" for count in counts[name][:most_asked]]

    headings = [f"{asked} {plural(asked, 'flight')} asked" for asked in range(1, most_asked + 1)]
    return ["policy", *headings], policy_rows(results, cells)


def caption(results: PlayedResult) -> str:
    """What was played."""
    days = ""
    if results["days"]:
        split = {"test": "test ", "train": "training ", "all": ""}[results["split"]]
        days = f" on {results['days']} {split}{plural(results['days'], 'day')}"
    options = results.get("flights_options", {})  # Older results have none.
    flights = flights_text(results["flights"], options)
    return (
        f"{results['scenario']}: {results['episodes']:,} paired episodes{days}, seed "
        f"{results['seed']}, {flights}. Brackets hold 95% intervals."
    )


def flights_text(name: str, options: Mapping[str, object]) -> str:
    """The flights, with any options that they brought along."""
    changed = _changed_options(options)
    return f"{name} flights ({', '.join(changed)})" if changed else f"{name} flights"


def _changed_options(options: Mapping[str, object]) -> list[str]:
    """The flights' options that differ from the airlines' default rules, each with its value."""
    defaults = plain(Rules().model_dump())
    return [
        f"{name} = {_option_text(value)}"
        for name, value in plain(options).items()
        if name not in defaults or value != defaults[name]
    ]


def _option_text(value: object) -> str:
    if isinstance(value, list):  # a range, such as that of the extra cost
        return " to ".join(map(_option_text, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def setting(results: PlayedResult) -> list[str]:
    """What was played, and what the figures can be held against."""
    lines = [
        caption(results),
        f"If gates reopened as they cleared, delay would be {results['reference_minutes']:,.0f} "
        "minutes an episode.",
    ]
    optimal_cost = results.get("optimal_cost")
    if optimal_cost is not None:
        lines.append(f"The optimal expected cost is {optimal_cost:,.1f} minutes.")
    return lines
