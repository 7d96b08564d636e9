"""A comparison as one HTML page."""

from collections.abc import Mapping
from typing import Any

from ...common.measures import MEASURES, heading, measure_terms
from ...common.plots import draw_points, legend_below, literal, new_figure
from ..page import Plot, Report, Section, Table
from .table import MAIN, MORE, setting, table

_LONGEST_LABEL = 24


def _delay_against(policies: Mapping[str, Any], key: str) -> Plot:
    figure, axes = new_figure(size=(5.2, 4.0 + 0.07 * len(policies)))
    axes.axhline(0, color="0.75", linewidth=0.8)
    marks = [
        draw_points(axes, [each[key]], [each["delay_vs_payoff"]], series)[0]
        for series, each in enumerate(policies.values())
    ]
    axes.set(xlabel=heading(key), ylabel=heading("delay_vs_payoff"))
    legend_below(figure, marks, [literal(name, _LONGEST_LABEL) for name in policies])
    caption = f"Delay against the {MEASURES[key].name}. Lower and further left is better."
    return Plot(key, figure, caption)


def _costs(policies: Mapping[str, Any]) -> Plot:
    figure, axes = new_figure(size=(5.2, 1.2 + 0.3 * len(policies)))
    axes.axvline(0, color="0.75", linewidth=0.8)
    for row, each in enumerate(policies.values()):
        draw_points(axes, [each["cost_vs_payoff"]], [row], row)
    axes.set_yticks(range(len(policies)), [literal(name, _LONGEST_LABEL) for name in policies])
    axes.set(xlabel=heading("cost_vs_payoff"), ylim=(len(policies) - 0.5, -0.5))
    return Plot("cost", figure, "Cost against the payoff rule's. Left is better.")


def report(results: Mapping[str, Any]) -> Report:
    """The tables, and delay against both rejection rates."""
    policies = results["policies"]
    plots = [_delay_against(policies, key) for key in MAIN[-2:]]
    tables = [
        Table("Delay and rejection", *table(results, MAIN, "\n")),
        Table("More measures", *table(results, MORE, "\n"), folded=True),
    ]
    return Report(
        f"Pathfinder policies on {results['scenario']}",
        " ".join(setting(results)),
        _costs(policies),
        [Section("Results", (), plots, tables), Section("Terms", terms=measure_terms(MAIN + MORE))],
        results["notes"],
    )
