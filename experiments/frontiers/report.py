"""A frontier's page and files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ...baselines.weighted import WeightedRule, rule_text
from ...common.measures import heading, measure_terms
from ...common.plots import draw_points, legend_below, line_style, literal, new_figure, point_style
from ...envs.scenario.charges import Charges
from ..comparison.figures import delay_against_caption, net_delay_note
from ..comparison.table import (
    DELAY_AND_ROUNDS,
    ROUNDS,
    Columns,
    caption,
    measure_cells,
    setting,
    shown_columns,
)
from ..report.folder import JsonFile, PaperTable, write_folder
from ..report.page import Plot, Report, Section, Table
from ..report.wording import PATHFINDER_TERMS
from ..results import Frontier, MeasureName, Point, SinglePoint, delay_key

# Each point has its own charges, so costs cannot be compared and have no column.
BRIEF: Columns = ("delay_vs_payoff", *ROUNDS)
_RULES = {
    "tuned": "A rule that scores each candidate with fitted weights.",
    "threshold": "The paper's order, asking whenever the chance to get through is above a number.",
    "ladder": "A rule with a fitted score, and a credit for each offer of a round.",
    "flat": "The paper's rule, with the same credit on every offer.",
}
_SHIPPED_NETWORKS = {"general": "the general controller", "negotiator": "that of negotiator"}
_PAYOFF_SERIES = 6  # It is drawn in black.
_RING: dict[str, Any] = {
    "marker": "o",
    "markersize": 15,
    "linestyle": "none",
    "color": "0.25",
    "markerfacecolor": "none",
    "markeredgewidth": 1,
}
_TERMS = (
    (
        "charges",
        "The minutes of delay that a policy would accept to avoid one unfilled round, and one "
        "failed pathfinder. They steer the policy, and are no part of delay.",
    ),
    (
        "dominated",
        "Another point has less delay and no more complete rejections, or the other way round. "
        "This compares means, so look at the intervals before you tell two near points apart.",
    ),
    ("intervals", "They cover the luck of the draws, and not the choice of days or training seed."),
)


def _curves(results: Frontier) -> list[str]:
    """The policies that have a point for each pair of charges. The network is the first."""
    return list(dict.fromkeys(point["policy"] for point in results["points"]))


def _charges_text(point: Point) -> str:
    return " / ".join(f"{minutes:,.0f}" for minutes in point["charges"].values())


def table(
    results: Frontier, columns: Columns, brief: bool = False
) -> tuple[list[str], list[list[str]]]:
    """The header and the rows. A star marks a point that nothing dominates."""
    columns = shown_columns(columns, results["payoff"])

    def row(name: str, point: Point | SinglePoint) -> list[str]:
        label = name if point["dominated"] else f"{name} *"
        return [label, *measure_cells(point, columns, brief)]

    rows = [row("payoff", results["payoff"])]
    rows += [row(name, point) for name, point in results["policies"].items()]
    rows += [row(f"{each['policy']} {_charges_text(each)}", each) for each in results["points"]]
    return ["policy, and its charges", *map(heading, columns)], rows


def _delay_against(results: Frontier, key: MeasureName) -> Plot:
    figure, axes = new_figure(size=(6.0, 4.8))
    axes.axhline(0, color="0.6", linewidth=0.8, zorder=0)
    # Never asking has so much delay that it would squeeze every other point into a corner.
    shown = [each for each in results["points"] if each["rounds"]["mean"]] or results["points"]
    delay = delay_key(results["payoff"])
    curves = _curves(results)
    legend = {}
    for series, name in enumerate(curves):
        points = [each for each in shown if each["policy"] == name]
        style: dict[str, Any] = line_style(series) | {"linewidth": 1, "markersize": 5}
        if points:
            delays = [point[delay] for point in points]
            draw_points(axes, [point[key] for point in points], delays, series, **style)
        legend[name] = Line2D([], [], **point_style(series) | style)
    legend["payoff"] = draw_points(axes, [results["payoff"][key]], [0], _PAYOFF_SERIES)[0]
    for series, (name, point) in enumerate(results["policies"].items(), len(curves)):
        marks = draw_points(axes, [point[key]], [point[delay]], series, marker="*")
        # The space tells it from a curve of the same name.
        legend[f" {literal(name, 24)}"] = marks[0]
    text = delay_against_caption(key) + net_delay_note(results["payoff"])
    if len(shown) < len(results["points"]):
        text += " Points that never ask are only in the table."
    if key == "complete_rejections":
        legend |= _mark_trade_off(axes, shown, results)
        text += " Each number is the network's charge for an unfilled round, in minutes."
    axes.set(xlabel=f"{heading(key)} in an episode", ylabel=heading(delay))
    axes.margins(x=0.1, y=0.08)
    axes.xaxis.set_major_locator(MaxNLocator(6))
    legend_below(figure, list(legend.values()), list(legend))
    return Plot(f"delay-against-{key.replace('_', '-')}", figure, f"{text} Bars are 95% intervals.")


def _mark_trade_off(axes: Any, points: list[Point], results: Frontier) -> dict[str, Line2D]:
    """Label the network's points, ring the best, and give the legend's new entries."""
    payoff = results["payoff"]
    delay = delay_key(payoff)
    for point in points:
        if point["policy"] == _curves(results)[0]:
            place = point["complete_rejections"]["mean"], point[delay]["mean"]
            text = f"{point['charges']['unfilled_round_minutes']:,.0f}"
            axes.annotate(
                text, place, (-9, -11), textcoords="offset points", ha="right", fontsize=8
            )
    every: list[Point | SinglePoint] = [*points, payoff, *results["policies"].values()]
    best = [point for point in every if not point["dominated"]]
    rejections = [point["complete_rejections"]["mean"] for point in best]
    delays = [point[delay]["mean"] for point in best]
    axes.plot(rejections, delays, **_RING)
    half = payoff["complete_rejections"]["mean"] / 2
    line = axes.axvline(half, color="0.6", linestyle=":", zorder=0)
    return {"not dominated": Line2D([], [], **_RING), "half of payoff's": line}


def _report(results: Frontier) -> Report:
    name, *rules = _curves(results)
    network = f"the run {results['network']}"
    if results["network"] in _SHIPPED_NETWORKS:
        shipped = _SHIPPED_NETWORKS[results["network"]]
        network = f"{shipped}, which was trained on random airports and not on this one"
    columns = shown_columns(DELAY_AND_ROUNDS, results["payoff"])
    terms = [*((rule, _RULES[rule]) for rule in rules), *_TERMS, *measure_terms(columns)]
    method = (
        f"Every {name} point is one network, {network}. Two of its inputs are charges: for an "
        f"unfilled round, and for a failed pathfinder. {results['tuning']}"
    )
    header, rows = table(results, DELAY_AND_ROUNDS)
    title = "Every point. A star marks those that nothing dominates."
    points = Table(title, header, rows, folded=False)
    counts = [_delay_against(results, "unfilled_rounds"), _delay_against(results, "failures")]
    return Report(
        f"Delay against complete rejection on {results['scenario']}",
        results["finding"],
        _delay_against(results, "complete_rejections"),
        [
            Section("The points", [" ".join(setting(results)), method], tables=[points]),
            Section("The two counts that are charged for", plots=counts),
            Section("Terms", terms=[*PATHFINDER_TERMS, *terms]),
        ],
        results["notes"],
    )


def write_frontier(
    folder: Path, results: Frontier, rules: Mapping[str, Mapping[Charges, WeightedRule]]
) -> None:
    """Write the page, its figures, its table, the JSON and each point's rule."""
    rule_files = {
        f"rules/{name}-{unfilled_minutes:g}-{failure_minutes:g}.json": rule_text(rule)
        for name, by_charges in rules.items()
        for (unfilled_minutes, failure_minutes), rule in by_charges.items()
    }
    header, rows = table(results, DELAY_AND_ROUNDS)
    write_folder(
        folder,
        "frontier",
        page=_report(results),
        table=PaperTable(header, rows, caption(results)),
        data=rule_files,
        json=JsonFile("frontier.json", results),
    )
