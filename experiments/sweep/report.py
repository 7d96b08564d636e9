"""A sweep's results for reading: a table, notes and a page."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...common.measures import heading, measure_terms, measure_text
from ...common.plots import draw_points, literal, new_figure
from ...theory.intervals import Interval
from ..comparison.table import MAIN
from ..page import Plot, Report, Section, Table
from .file import REFERENCE
from .grid import describe, shown
from .results import Row

_MOST_PLOTTED_ROWS = 120
_TERMS = (
    *measure_terms(MAIN),
    (
        "IQM",
        "The interquartile mean across training seeds: the mean without the best and the worst "
        "quarter. Its interval is a bootstrap over seeds and episodes.",
    ),
    ("-", "No figure, as for a rate when the policy, or one of the seeds, started no round."),
)


def _who(row: Row) -> str:
    if row["statistic"] == "iqm":
        return f"{row['policy']}, IQM of {len(row['training_seeds'])}"
    seed = row["training_seed"]
    return row["policy"] if seed is None else f"{row['policy']}, seed {seed}"


def _where(row: Row) -> list[str]:
    return describe(row["parameters"]) + describe(row["variants"])


def _figure_text(row: Row, measure: str, between: str) -> str:
    if row.get("error"):
        return "failed"
    return measure_text(measure, row["measures"].get(measure), between)


def tables(rows: Sequence[Row], between: str) -> list[tuple[str, list[str], list[list[str]]]]:
    """For each scenario its name, header and lines. `between` parts a figure from its interval."""
    header = ["policy", *rows[0]["parameters"], *rows[0]["variants"]]
    header += [heading(measure) for measure in MAIN]
    lines: dict[str, list[list[str]]] = {}
    for row in rows:
        axes = map(shown, (*row["parameters"].values(), *row["variants"].values()))
        figures = (_figure_text(row, measure, between) for measure in MAIN)
        lines.setdefault(row["scenario"], []).append([_who(row), *axes, *figures])
    return [(scenario, header, each) for scenario, each in lines.items()]


def notes(results: dict[str, Any]) -> list[str]:
    """How the figures were made, what limits them and which cells failed."""
    sweep, rows = results["sweep"], results["rows"]
    counts = ", ".join(f"{count} {kind}" for kind, count in results["cells"].items())
    cautions = (f"{row['policy']}: {row['caution']}" for row in rows if row.get("caution"))
    return [
        f"Cells: {counts}. Each is {sweep['episodes']:,} test episodes under evaluation seed "
        f"{sweep['evaluation_seed']}. Brackets hold 95% intervals.",
        *dict.fromkeys(cautions),
        *(
            f"Failed: {_who(row)} on {', '.join([row['scenario'], *_where(row)])}: {row['error']}"
            for row in rows
            if row.get("error")
        ),
    ]


def _plot(rows: Sequence[Row], measure: str, policies: Sequence[str]) -> Figure:
    """Settings go down the page, and each has a point for each policy."""
    places = list(dict.fromkeys(tuple(_where(row)) for row in rows))
    paired = measure.endswith("_vs_payoff")
    drawn = [policy for policy in policies if not (paired and policy == REFERENCE)]
    each = max(0.14 * (len(drawn) + 1), 0.17 * (len(places[0]) + 1))
    figure, axes = new_figure(size=(6, 1.1 + each * len(places) + 0.11 * len(drawn)))
    for i, policy in enumerate(drawn):
        own = [row for row in rows if row["policy"] == policy and measure in row["measures"]]
        intervals: list[Interval] = [row["measures"][measure] for row in own]
        y = np.array([places.index(tuple(_where(row))) for row in own], float)
        y += (i + 1) / (len(drawn) + 1) - 0.5
        # The space keeps Matplotlib from hiding a name that starts with an underscore.
        label = " " + literal(policy) + (", IQM" if own and own[0]["statistic"] == "iqm" else "")
        draw_points(axes, intervals, y, policies.index(policy), label=label)
    for edge in range(1, len(places)):
        axes.axhline(edge - 0.5, color="#dddddd", linewidth=0.8)
    if paired:
        axes.axvline(0, color="#555555", linewidth=0.8)
    axes.set_yticks(range(len(places)), ["\n".join(map(literal, p)) for p in places], fontsize=8)
    axes.set(ylim=(len(places) - 0.5, -0.5), xlabel=heading(measure))
    figure.legend(loc="outside upper center", ncols=2, frameon=False, fontsize=9)
    return figure


def _figures(rows: Sequence[Row]) -> Iterator[Plot]:
    policies = list(dict.fromkeys(row["policy"] for row in rows))
    hidden = ("delay_minutes",) if len(policies) > 1 else ("delay_vs_payoff", "cost_vs_payoff")
    for number, scenario in enumerate(dict.fromkeys(row["scenario"] for row in rows), 1):
        own = [row for row in rows if row["scenario"] == scenario]
        for measure in MAIN:
            if measure not in hidden:
                yield Plot(
                    f"{number}-{measure}",
                    _plot(own, measure, policies),
                    f"{scenario}: {heading(measure)}",
                )


def page(title: str, results: dict[str, Any]) -> Report:
    """The HTML report."""
    paragraphs = notes(results)
    plotted = [r for r in results["rows"] if r["measures"] and r.get("training_seed") is None]
    if len(plotted) > _MOST_PLOTTED_ROWS:
        paragraphs.append("This grid is too large to plot here; sweep.csv has every figure.")
        plotted = []
    plots = list(_figures(plotted))
    results_tables = [Table(*each) for each in tables(results["rows"], "\n")]
    sections = [Section("", (), plots[1:], results_tables), Section("Terms", terms=_TERMS)]
    return Report(title, paragraphs[0], plots[0] if plots else None, sections, paragraphs[1:])
