"""A sweep's results for reading: a table, notes and a page."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...common.measures import MEASURES, heading, measure_terms, measure_text
from ...common.numbers import interval_parts
from ...common.plots import draw_points, legend_below, literal, new_figure
from ..comparison.table import APART, BRIEF, measure_cells
from ..policies import POLICIES
from ..report.page import Plot, Report, Section, Table
from ..report.wording import PATHFINDER_TERMS, direction, listed
from . import curves
from .file import REFERENCE
from .grid import describe, shown
from .results import Row

_MOST_PLOTTED_ROWS = 120
_COLUMNS = (*BRIEF[:2], "complete_rejections_vs_payoff", *BRIEF[2:])
_DRAWN = (*BRIEF[:3], "unfilled_round_rate", "failures", "cost_vs_payoff", "cost")
_VERDICTS = {
    "delay_vs_payoff": "Against the paper's payoff rule, by 95% intervals of delay",
    "complete_rejections_vs_payoff": "By complete rejections",
    "cost_vs_payoff": "By cost",
}
_TERMS = (
    *PATHFINDER_TERMS,
    *measure_terms((*_COLUMNS, "excess_delay_minutes")),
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
    flights = {} if row["flights"] == "logistic" else {"flights": row["flights"]}
    return describe(row["parameters"]) + describe(row["variants"]) + describe(flights)


def _sees_hidden(row: Row) -> bool:
    return row.get("sees_hidden", False)


def _overall(rows: Sequence[Row]) -> list[Row]:
    """One row for each policy and setting: an algorithm's single seeds are left out."""
    return [row for row in rows if row["measures"] and row.get("training_seed") is None]


def _line(row: Row, flights: bool) -> list[str]:
    axes = map(
        shown, (*row["parameters"].values(), *row["variants"].values(), *[row["flights"]] * flights)
    )
    figures = measure_cells(row["measures"], _COLUMNS)
    return [_who(row), *axes, *("failed" if row.get("error") else text for text in figures)]


def _setting_lines(rows: list[Row], flights: bool) -> list[list[str]]:
    """By delay, with an algorithm's seeds kept together and those that see what is hidden last."""
    delays = {
        r["policy"]: interval_parts(r["measures"]["delay_minutes"])[0] for r in _overall(rows)
    }
    rows.sort(key=lambda row: (_sees_hidden(row), delays.get(row["policy"], np.inf)))
    lines = [_line(row, flights) for row in rows]
    for row, line in zip(rows, lines, strict=True):
        line[0] += f" ({APART[:-1]})" * _sees_hidden(row)
    return lines


def tables(rows: Sequence[Row]) -> list[tuple[str, list[str], list[list[str]]]]:
    """For each scenario its name, header and lines. An interval is its cell's second line."""
    flights = any(row["flights"] != "logistic" for row in rows)
    axes = *rows[0]["parameters"], *rows[0]["variants"], *["flights"] * flights
    lines: dict[str, list[list[str]]] = {}
    for (scenario, _), own in groupby(rows, lambda row: (row["scenario"], _where(row))):
        lines.setdefault(scenario, []).extend(_setting_lines(list(own), flights))
    return [
        (name, ["policy", *axes, *map(heading, _COLUMNS)], each) for name, each in lines.items()
    ]


def finding(results: dict[str, Any]) -> str:
    """What the swept value does, and then how each policy stands against the payoff rule."""
    rows = _overall(results["rows"])
    rivals: dict[str, list[Row]] = {}
    for row in rows:
        if (
            "cost_vs_payoff" in row["measures"]
            and row["policy"] != REFERENCE
            and not _sees_hidden(row)
        ):
            rivals.setdefault(row["policy"], []).append(row["measures"])
    sentences = curves.findings(rows, results["swept"])
    for key, words in _VERDICTS.items() if rivals else ():
        tallies = (f'"{name}" {_tally([m[key] for m in own])}' for name, own in rivals.items())
        sentences.append(f"{words}: {'; '.join(tallies)}.")
    if sentences:
        return " ".join(sentences)
    if not (own := [row["measures"] for row in rows if row["policy"] == REFERENCE]):
        return "The payoff rule did not finish in any setting, so nothing can be held against it."

    def span(key: str) -> str:
        means = sorted(interval_parts(each[key])[0] for each in own)
        return " to ".join(dict.fromkeys(measure_text(key, means[end]) for end in (0, -1)))

    return (
        f"In an episode, the paper's payoff rule has {span('delay_minutes')} minutes of delay and "
        f"{span('complete_rejections')} complete rejections."
    )


def _tally(gaps: list[Any]) -> str:
    words = {-1: "is better", 0: "ties", 1: "is worse", None: "has too few seeds to judge"}
    signs = [None if np.isnan(interval_parts(gap)[1]) else direction(gap) for gap in gaps]
    parts = [f"{word} in {signs.count(sign)}" for sign, word in words.items() if sign in signs]
    return f"{listed(parts)} of {len(gaps)} settings" if len(gaps) > 1 else words[signs[0]]


def method(results: dict[str, Any]) -> str:
    """How the figures were made."""
    sweep = results["sweep"]
    counts = ", ".join(f"{count} {kind}" for kind, count in results["cells"].items())
    return (
        f"Cells: {counts}. Each is one policy in one setting, for {sweep['episodes']:,} test "
        f"episodes under evaluation seed {sweep['evaluation_seed']}. Brackets hold 95% intervals."
    )


def notes(results: dict[str, Any]) -> list[str]:
    """What limits the figures, and which cells failed."""
    rows = results["rows"]
    cautions = (f"{row['policy']}: {row['caution']}" for row in rows if row.get("caution"))
    some = "In one or more settings, "
    caveats = (
        f"{some * (not caveat.startswith('is the general'))}{row['policy']} {caveat}".replace(
            f"here ({row['flights']})", "here"
        )
        for row in rows
        for caveat in row.get("caveats", ())
    )
    return [
        *dict.fromkeys([*results["notes"], *caveats, *cautions]),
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
    each = max(0.14 * (len(drawn) + 1), 0.17 * (max(map(len, places)) + 1))
    figure, axes = new_figure(size=(6, 1.1 + each * len(places) + 0.11 * len(drawn)))
    for i, policy in enumerate(drawn):
        own = [row for row in rows if row["policy"] == policy and measure in row["measures"]]
        intervals = [row["measures"][measure] for row in own]
        y = np.array([places.index(tuple(_where(row))) for row in own], float)
        y += (i + 1) / (len(drawn) + 1) - 0.5
        # The space keeps Matplotlib from hiding a name that starts with an underscore.
        label = (
            " " + literal(policy, 30) + (", IQM" if own and own[0]["statistic"] == "iqm" else "")
        )
        draw_points(axes, intervals, y, policies.index(policy), label=label)
    for edge in range(1, len(places)):
        axes.axhline(edge - 0.5, color="#dddddd", linewidth=0.8)
    if paired:
        axes.axvline(0, color="#555555", linewidth=0.8)
    axes.set_yticks(
        range(len(places)),
        ["\n".join(literal(t, 40) for t in p) or "as it is" for p in places],
        fontsize=8,
    )
    axes.set(ylim=(len(places) - 0.5, -0.5), xlabel=heading(measure))
    axes.xaxis.set_major_locator(MaxNLocator(5))
    legend_below(figure, columns=2)
    return figure


def _figures(rows: Sequence[Row]) -> Iterator[Plot]:
    policies = list(dict.fromkeys(row["policy"] for row in rows))
    hidden = ("cost",) if len(policies) > 1 else ("cost_vs_payoff", "delay_vs_payoff")
    for number, scenario in enumerate(dict.fromkeys(row["scenario"] for row in rows), 1):
        own = [row for row in rows if row["scenario"] == scenario]
        for key in (key for key in _DRAWN if key not in hidden):
            caption = (
                f"{MEASURES[key].name.capitalize()} in each setting of {scenario}, with 95% "
                "intervals. Further left is better."
            )
            yield Plot(f"{number}-{key.replace('_', '-')}", _plot(own, key, policies), caption)


def page(title: str, results: dict[str, Any]) -> Report:
    """The HTML report."""
    rows, cautions = results["rows"], notes(results)
    plotted, swept = _overall(rows), results["swept"]
    plots = curves.plots(plotted, swept)
    if len(plotted) > _MOST_PLOTTED_ROWS:
        cautions.append("This grid is too large to plot in full; sweep.csv has every figure.")
    else:
        plots += _figures(plotted)
    names = dict.fromkeys(row["policy"].lower() for row in rows)
    summaries = [(name, POLICIES[name].summary) for name in names if name in POLICIES]
    by_scenario = [
        Table(f"{name}, by delay in each setting", head, lines)
        for name, head, lines in tables(rows)
    ]
    sections = [
        Section("What each policy does", terms=summaries),
        *curves.differences(plotted, swept),
        Section("Results", [method(results)], tables=by_scenario),
        *([Section("More figures", plots=plots[1:])] if plots[1:] else []),
        Section("Terms", terms=_TERMS),
    ]
    return Report(title, results["finding"], plots[0] if plots else None, sections, cautions)
