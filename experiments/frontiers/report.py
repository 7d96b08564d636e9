"""A frontier's page and files."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ...baselines.weighted import WeightedRule, rule_text
from ...common.files import write_files
from ...common.measures import MEASURES, heading, measure_terms
from ...common.output import json_text
from ...common.plots import draw_points, legend_below, line_style, new_figure, point_style
from ...common.typesetting import table_files
from ...envs.scenario.charges import Charges
from ..comparison.table import BOTH, measure_cells, setting
from ..report.page import Plot, Report, Section, Table
from ..report.wording import PATHFINDER_TERMS

REPORT = "report.html"
_POLICIES = ("ppo", "tuned", "threshold")
_RING: dict[str, Any] = {"marker": "o", "markersize": 15, "linestyle": "none", "color": "0.25"}
_RING |= {"markerfacecolor": "none", "markeredgewidth": 1}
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
    ("tuned", "A rule that scores each candidate with fitted weights."),
    (
        "threshold",
        "The paper's order, asking whenever the chance to get through is above a number.",
    ),
    ("intervals", "They cover the luck of the draws, and not the choice of days or training seed."),
)


def _charges_text(point: Mapping[str, Any]) -> str:
    return " / ".join(f"{minutes:,.0f}" for minutes in point["charges"].values())


def table(results: Mapping[str, Any], measures: Sequence[str]) -> tuple[list[str], list[list[str]]]:
    """The header and the rows. A star marks a point that nothing dominates."""

    def row(name: str, point: Mapping[str, Any]) -> list[str]:
        return [name + " *" * (not point["dominated"]), *measure_cells(point, measures)]

    rows = [row("payoff", results["payoff"])]
    rows += [row(f"{each['policy']} {_charges_text(each)}", each) for each in results["points"]]
    return ["policy, and its charges", *map(heading, measures)], rows


def _delay_against(results: Mapping[str, Any], key: str) -> Plot:
    figure, axes = new_figure(size=(6.0, 4.8))
    paper, y, lead = results["payoff"], "delay_vs_payoff", key == "complete_rejections"
    axes.axhline(0, color="0.6", linewidth=0.8, zorder=0)
    marks, labels = [], [*_POLICIES, "payoff"]
    # Never asking has so much delay that it would squeeze every other point into a corner.
    shown = [each for each in results["points"] if each["rounds"]["mean"]] or results["points"]
    for series, name in enumerate(_POLICIES):
        points = [each for each in shown if each["policy"] == name]
        style: dict[str, Any] = line_style(series) | {"linewidth": 1, "markersize": 5}
        xs, ys = ([point[measure] for point in points] for measure in (key, y))
        if points:
            draw_points(axes, xs, ys, series, **style)
        marks.append(Line2D([], [], **point_style(series) | style))
    marks.append(draw_points(axes, [paper[key]], [0], 6)[0])
    for point in (each for each in shown if each["policy"] == "ppo" and lead):
        place = point[key]["mean"], point[y]["mean"]
        text = f"{point['charges']['unfilled_round_minutes']:,.0f}"
        axes.annotate(text, place, (-9, -11), textcoords="offset points", ha="right", fontsize=8)
    name, meaning = MEASURES[key].name, MEASURES[key].meaning
    caption = f"Delay against {name}: {meaning[0].lower()}{meaning[1:]} Lower left is better."
    if len(shown) < len(results["points"]):
        caption += " Points that never ask are only in the table."
    if lead:
        best = [each for each in (*shown, paper) if not each["dominated"]]
        axes.plot(*([each[k]["mean"] for each in best] for k in (key, y)), **_RING)
        half = axes.axvline(paper[key]["mean"] / 2, color="0.6", linestyle=":", zorder=0)
        marks += [Line2D([], [], **_RING), half]
        labels += ["not dominated", "half of payoff's"]
        caption += " Each number is the network's charge for an unfilled round, in minutes."
    axes.set(xlabel=f"{heading(key)} in an episode", ylabel=heading(y))
    axes.margins(x=0.1, y=0.08)
    axes.xaxis.set_major_locator(MaxNLocator(6))
    legend_below(figure, marks, labels)
    return Plot(
        f"delay-against-{key.replace('_', '-')}", figure, f"{caption} Bars are 95% intervals."
    )


def write_frontier(
    folder: Path, results: Mapping[str, Any], rules: Mapping[str, Mapping[Charges, WeightedRule]]
) -> None:
    """Write the page, its figures, its table, the JSON and each point's rule."""
    header, rows = table(results, BOTH)
    network = (
        "the general controller, which was trained on random airports and not on this one"
        if results["network"] == "general"
        else f"the run {results['network']}"
    )
    method = (
        f"Every ppo point is one network, {network}. It is told two charges: for an unfilled "
        f"round, and for a failed pathfinder. {results['tuning']}"
    )
    others = [_delay_against(results, key) for key in ("unfilled_rounds", "failures")]
    points = Table("Every point. A star marks those that nothing dominates.", header, rows, False)
    page = Report(
        f"Delay against complete rejection on {results['scenario']}",
        results["finding"],
        _delay_against(results, "complete_rejections"),
        [
            Section("The points", [" ".join(setting(results)), method], tables=[points]),
            Section("The two counts that are charged for", plots=others),
            Section("Terms", terms=[*PATHFINDER_TERMS, *_TERMS, *measure_terms(BOTH)]),
        ],
        results["notes"],
    )
    files = {
        folder / "rules" / f"{name}-{pair[0]:g}-{pair[1]:g}.json": rule_text(rule)
        for name, by_pair in rules.items()
        for pair, rule in by_pair.items()
    }
    write_files(
        {
            **files,
            **page.files(folder / REPORT, folder / "figures"),
            **table_files(folder, header, rows, setting(results)[0]),
            folder / "frontier.json": json_text(results),
        }
    )
