"""A sweep's results for reading: a table, notes and a page."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...common.measures import MEASURES, heading, measure_terms, measure_text
from ...common.numbers import interval_parts
from ...common.plots import draw_points, legend_below, literal, new_figure
from ..comparison.table import SEES_HIDDEN, Columns, measure_cells
from ..policies import POLICIES
from ..report.page import Plot, Report, Section, Table
from ..report.wording import PATHFINDER_TERMS, direction, listed
from ..results import Estimate
from . import curves
from .file import REFERENCE
from .grid import describe, shown
from .results import Row, SweepResult

_MOST_PLOTTED_ROWS = 120
_COLUMNS: Columns = (
    "delay_vs_payoff",
    "complete_rejections",
    "complete_rejections_vs_payoff",
    "complete_rejection_rate",
    "rounds",
    "unfilled_rounds",
    "unfilled_round_rate",
    "failures",
    "cost_vs_payoff",
)
_CREDIT_COLUMNS: Columns = ("credit_minutes", "net_delay_vs_payoff")
_ROUNDS_DRAWN = (
    "complete_rejections",
    "complete_rejection_rate",
    "unfilled_round_rate",
    "failures",
)
_VERDICTS = {
    "delay_vs_payoff": "Against the paper's payoff rule, by 95% intervals of delay",
    "net_delay_vs_payoff": "With the credits that were paid added to it",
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


class ScenarioTable(NamedTuple):
    """One scenario's results as text. An interval is its cell's second line."""

    scenario: str
    header: list[str]
    lines: list[list[str]]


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


def _has_credits(rows: Sequence[Row]) -> bool:
    return any("credit_minutes" in row["measures"] for row in rows)


def _line(row: Row, columns: Columns, with_flights: bool) -> list[str]:
    name = f"{_who(row)} ({SEES_HIDDEN})" if _sees_hidden(row) else _who(row)
    values = [*row["parameters"].values(), *row["variants"].values()]
    if with_flights:
        values.append(row["flights"])
    if row.get("error"):
        figures = ["failed"] * len(columns)
    else:
        figures = measure_cells(row["measures"], columns, brief=True)
    return [name, *map(shown, values), *figures]


def _net_delay(row: Row) -> float:
    paid = row["measures"].get("credit_minutes")
    return row["measures"]["delay_minutes"]["mean"] + (paid["mean"] if paid else 0)


def _by_delay(rows: list[Row]) -> list[Row]:
    """One setting's rows. An algorithm's seeds stay together, and those that see what is hidden
    come last.
    """
    delays = {row["policy"]: _net_delay(row) for row in _overall(rows)}
    return sorted(rows, key=lambda row: (_sees_hidden(row), delays.get(row["policy"], np.inf)))


def tables(rows: Sequence[Row]) -> list[ScenarioTable]:
    """A table for each scenario."""
    with_flights = any(row["flights"] != "logistic" for row in rows)
    axes = [*rows[0]["parameters"], *rows[0]["variants"]]
    if with_flights:
        axes.append("flights")
    columns = (*_COLUMNS, *_CREDIT_COLUMNS) if _has_credits(rows) else _COLUMNS
    header = ["policy", *axes, *map(heading, columns)]
    lines: dict[str, list[list[str]]] = {}
    for (scenario, _), setting in groupby(rows, lambda row: (row["scenario"], _where(row))):
        for row in _by_delay(list(setting)):
            lines.setdefault(scenario, []).append(_line(row, columns, with_flights))
    return [ScenarioTable(scenario, header, own) for scenario, own in lines.items()]


def finding(results: SweepResult) -> str:
    """What the swept value does, and then how each policy stands against the payoff rule."""
    rows = _overall(results["rows"])
    sentences = curves.findings(rows, results["swept"]) + _verdicts(rows)
    return " ".join(sentences) if sentences else _payoff_alone(rows)


def _verdicts(rows: list[Row]) -> list[str]:
    rivals: dict[str, list[Row]] = {}
    for row in rows:
        is_paired = "cost_vs_payoff" in row["measures"]
        if is_paired and row["policy"] != REFERENCE and not _sees_hidden(row):
            rivals.setdefault(row["policy"], []).append(row)
    if not rivals:
        return []
    sentences = []
    for key, words in _VERDICTS.items():
        tallies = []
        for name, own in rivals.items():
            gaps = [row["measures"][key] for row in own if key in row["measures"]]
            if gaps:
                tallies.append(f'"{name}" {_tally(gaps)}')
        if tallies:
            sentences.append(f"{words}: {'; '.join(tallies)}.")
    return sentences


def _tally(gaps: list[Estimate]) -> str:
    """In how many settings a policy's difference from the payoff rule has each sign."""
    words = {-1: "is better", 0: "ties", 1: "is worse", None: "has too few seeds to judge"}
    signs = []
    for gap in gaps:
        _, low, _ = interval_parts(gap)
        signs.append(None if np.isnan(low) else direction(gap))
    if len(gaps) == 1:
        return words[signs[0]]
    parts = [f"{word} in {signs.count(sign)}" for sign, word in words.items() if sign in signs]
    return f"{listed(parts)} of {len(gaps)} settings"


def _payoff_alone(rows: list[Row]) -> str:
    """The finding of a sweep that has nothing to compare."""
    own = [row["measures"] for row in rows if row["policy"] == REFERENCE]
    if not own:
        return "The payoff rule did not finish in any setting, so nothing can be held against it."

    def span(key: str) -> str:
        means = [measures[key]["mean"] for measures in own]
        least = measure_text(key, min(means))
        most = measure_text(key, max(means))
        return least if least == most else f"{least} to {most}"

    return (
        f"In an episode, the paper's payoff rule has {span('delay_minutes')} minutes of delay and "
        f"{span('complete_rejections')} complete rejections."
    )


def method(results: SweepResult) -> str:
    """How the figures were made."""
    sweep = results["sweep"]
    counts = ", ".join(f"{count} {kind}" for kind, count in results["cells"].items())
    return (
        f"Cells: {counts}. Each is one policy in one setting, for {sweep['episodes']:,} test "
        f"episodes under evaluation seed {sweep['evaluation_seed']}. Brackets hold 95% intervals."
    )


def notes(results: SweepResult) -> list[str]:
    """What limits the figures, and which cells failed."""
    rows = results["rows"]
    found = list(results["notes"])
    found += [_caveat_note(row, caveat) for row in rows for caveat in row.get("caveats", ())]
    found += [f"{row['policy']}: {row['caution']}" for row in rows if row.get("caution")]
    failures = [
        f"Failed: {_who(row)} on {', '.join([row['scenario'], *_where(row)])}: {row['error']}"
        for row in rows
        if row.get("error")
    ]
    return [*dict.fromkeys(found), *failures]


def _caveat_note(row: Row, caveat: str) -> str:
    """A cell's caveat without the name of its flights, so that one note serves all settings."""
    note = f"{row['policy']} {caveat}".replace(f"here ({row['flights']})", "here")
    if "trained on random airports" in caveat:
        return note
    return f"In one or more settings, {note}"


def _plot(rows: Sequence[Row], measure: str, policies: Sequence[str]) -> Figure:
    """Settings go down the page, and each has a point for each policy."""
    places = list(dict.fromkeys(tuple(_where(row)) for row in rows))
    paired = measure.endswith("_vs_payoff")
    drawn = [policy for policy in policies if not (paired and policy == REFERENCE)]
    # In inches. A setting needs room for its points, and for the lines of its label.
    setting_height = max(0.14 * (len(drawn) + 1), 0.17 * (max(map(len, places)) + 1))
    figure, axes = new_figure(size=(6, 1.1 + setting_height * len(places) + 0.11 * len(drawn)))
    for i, policy in enumerate(drawn):
        own = [row for row in rows if row["policy"] == policy and measure in row["measures"]]
        intervals = [row["measures"][measure] for row in own]
        y = np.array([places.index(tuple(_where(row))) for row in own], float)
        y += (i + 1) / (len(drawn) + 1) - 0.5
        # The space keeps Matplotlib from hiding a name that starts with an underscore.
        label = f" {literal(policy, 30)}"
        if own and own[0]["statistic"] == "iqm":
            label += ", IQM"
        draw_points(axes, intervals, y, policies.index(policy), label=label)
    for edge in range(1, len(places)):
        axes.axhline(edge - 0.5, color="#dddddd", linewidth=0.8)
    if paired:
        axes.axvline(0, color="#555555", linewidth=0.8)
    labels = ["\n".join(literal(text, 40) for text in place) or "as it is" for place in places]
    axes.set_yticks(range(len(places)), labels, fontsize=8)
    axes.set(ylim=(len(places) - 0.5, -0.5), xlabel=heading(measure))
    axes.xaxis.set_major_locator(MaxNLocator(5))
    legend_below(figure, columns=2)
    return figure


def _figures(rows: Sequence[Row]) -> Iterator[Plot]:
    policies = list(dict.fromkeys(row["policy"] for row in rows))
    if len(policies) > 1:
        measures = ["delay_vs_payoff", *_ROUNDS_DRAWN, "cost_vs_payoff"]
    else:  # The payoff rule has no difference from itself to draw.
        measures = [*_ROUNDS_DRAWN, "cost"]
    for number, scenario in enumerate(dict.fromkeys(row["scenario"] for row in rows), 1):
        own = [row for row in rows if row["scenario"] == scenario]
        net = ["net_delay_vs_payoff"] if _has_credits(own) and len(policies) > 1 else []
        for key in [*net, *measures]:
            caption = (
                f"{MEASURES[key].name.capitalize()} in each setting of {scenario}, with 95% "
                "intervals. Further left is better."
            )
            yield Plot(f"{number}-{key.replace('_', '-')}", _plot(own, key, policies), caption)


def page(title: str, results: SweepResult) -> Report:
    """The HTML report."""
    rows = results["rows"]
    swept = results["swept"]
    cautions = notes(results)
    plotted = _overall(rows)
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
    ]
    if len(plots) > 1:
        sections.append(Section("More figures", plots=plots[1:]))
    of_credits = measure_terms(_CREDIT_COLUMNS) if _has_credits(rows) else []
    sections.append(Section("Terms", terms=[*_TERMS, *of_credits]))
    return Report(title, results["finding"], plots[0] if plots else None, sections, cautions)
