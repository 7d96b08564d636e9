"""A comparison's figures. A policy has the same colour and marker in all of them."""

from typing import Any, Literal

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...common.measures import MEASURES, heading
from ...common.plots import draw_points, legend_below, line_style, literal, new_figure, point_style
from ...envs.scenario import TICK_MINUTES
from ..report.page import Plot
from ..results import Comparison, MeasureName, Measures, delay_key
from .table import Columns, ordered

# The kinds of group that bear a burden, each with its singular, and what is measured for them.
GroupKind = Literal["airports", "carriers"]
GroupMeasure = Literal["delay_per_flight_minutes", "pathfinder_share"]
GROUP_KINDS: dict[GroupKind, str] = {"airports": "airport", "carriers": "carrier"}
GROUP_MEASURES: tuple[GroupMeasure, ...] = ("delay_per_flight_minutes", "pathfinder_share")

_LONGEST_LABEL = 24
_MOST_GROUPS = 10
_ZERO_LINE: dict[str, Any] = {"color": "0.6", "linewidth": 0.8, "zorder": 0}
_UNRANKED = " A hollow marker is a policy that sees what is hidden, and is not ranked."


def _percent(share: float, _: int) -> str:
    return f"{100 * share:g}%"


def _series(results: Comparison, name: str) -> int:
    return list(results["policies"]).index(name)


def _draw(axes: Any, results: Comparison, name: str, x: Any, y: Any) -> Any:
    hollow = {"markerfacecolor": "white"} if name in results["ranking"]["unranked"] else {}
    return draw_points(axes, x, y, _series(results, name), **hollow)[0]


def _labels(names: list[str]) -> list[str]:
    return [literal(name, _LONGEST_LABEL) for name in names]


def _legend_columns(names: list[str]) -> int:
    return 2 if max(map(len, names)) > 16 else 3


def _by_policy(results: Comparison, keys: Columns, width: float) -> Figure:
    """A row for each policy, and a panel for each measure."""
    names = ordered(results)
    unranked = results["ranking"]["unranked"]
    figure, _ = new_figure(1, len(keys), (width, 1.1 + 0.3 * len(names)), sharey=True)
    for axes, key in zip(figure.axes, keys, strict=True):
        axes.axvline(0, **_ZERO_LINE)
        for row, name in enumerate(names):
            _draw(axes, results, name, [results["policies"][name][key]], [row])
        if unranked:
            axes.axhline(len(names) - len(unranked) - 0.5, linestyle=":", **_ZERO_LINE)
        axes.set_yticks(range(len(names)), _labels(names))
        axes.set(xlabel=heading(key), ylim=(len(names) - 0.5, -0.5))
        axes.xaxis.set_major_locator(MaxNLocator(5 if len(keys) == 1 else 3))
        axes.grid(axis="y", color="0.92")
    return figure


def both_measures(results: Comparison) -> Plot:
    """Each policy's delay, and its complete rejections as a count and as a rate."""
    keys: Columns = (delay_key(results["payoff"]), "complete_rejections", "complete_rejection_rate")
    figure = _by_policy(results, keys, width=7.6)
    caption = (
        "An episode's delay, less the payoff rule's in the same storms; its complete rejections; "
        "and their share of all rounds. Bars are 95% intervals, and further left is better."
    )
    caption += net_delay_note(results["payoff"])
    if results["ranking"]["unranked"]:
        caption += _UNRANKED
    return Plot("both-measures", figure, caption)


def costs(results: Comparison) -> Plot:
    """Each policy's cost against the payoff rule's."""
    caption = (
        "An episode's cost, less the payoff rule's in the same storms, with its 95% interval. Cost "
        "is delay plus the scenario's charges. Further left is better."
    )
    return Plot("cost", _by_policy(results, ("cost_vs_payoff",), width=5.2), caption)


def delay_against(results: Comparison, key: MeasureName) -> Plot:
    """Delay against another measure that a controller wants low."""
    names = ordered(results)
    policies = results["policies"]
    figure, axes = new_figure(size=(5.2, 3.8 + 0.07 * len(names)))
    axes.axhline(0, **_ZERO_LINE)
    delay = delay_key(results["payoff"])
    marks = [
        _draw(axes, results, name, [policies[name][key]], [policies[name][delay]]) for name in names
    ]
    axes.set(xlabel=heading(key), ylabel=heading(delay))
    axes.xaxis.set_major_locator(MaxNLocator(5))
    legend_below(figure, marks, _labels(names), columns=_legend_columns(names))
    caption = delay_against_caption(key) + net_delay_note(results["payoff"])
    return Plot(f"delay-against-{key.replace('_', '-')}", figure, caption)


def net_delay_note(measures: Measures) -> str:
    """A sentence to add to a caption, if these measures include credits."""
    return " Net delay includes the credits that were paid." if "credit_minutes" in measures else ""


def delay_against_caption(key: MeasureName) -> str:
    """It says what the other measure means."""
    meaning = MEASURES[key].meaning
    return (
        f"Delay against {MEASURES[key].name}: {meaning[0].lower()}{meaning[1:]} Lower left is "
        "better."
    )


def groups(results: Comparison, names: list[str]) -> Plot:
    """Delay and duty under a few policies, for the busiest airports and carriers."""
    burden = results["burden"]
    shown = {kind: list(burden[names[0]][kind])[:_MOST_GROUPS] for kind in GROUP_KINDS}
    heights = [len(each) + 0.3 for each in shown.values()]
    size = (5.2, 1.4 + 0.26 * sum(heights))
    figure, panels = new_figure(2, 2, size, sharex="col", sharey="row", height_ratios=heights)
    for row, (kind, members) in zip(panels, shown.items(), strict=True):
        for axes, key in zip(row, GROUP_MEASURES, strict=True):
            marks = []
            for place, name in enumerate(names):
                values = [burden[name][kind][member][key] for member in members]
                offset = 0.6 / len(names) * (place - (len(names) - 1) / 2)
                marks.append(_draw(axes, results, name, values, np.arange(len(members)) + offset))
            axes.set(
                xlabel=heading(key) if kind == "carriers" else "", ylim=(len(members) - 0.4, -0.6)
            )
            axes.grid(axis="y", color="0.92")
        row[0].set_yticks(range(len(members)), [literal(member, 12) for member in members])
        row[0].set_ylabel(GROUP_KINDS[kind])
    delay_axes, duty_axes = panels[-1]  # The row above shares their horizontal axes.
    delay_axes.set_xlim(left=0)
    duty_axes.set_xlim(left=0)
    duty_axes.xaxis.set_major_locator(MaxNLocator(4))
    duty_axes.xaxis.set_major_formatter(_percent)
    legend_below(figure, marks, _labels(names), columns=2)
    caption = (
        "Delay per flight, and the share of flights that fly as pathfinders, by airport and "
        f"carrier. The busiest come first, up to {_MOST_GROUPS} of each."
    )
    return Plot("burden", figure, caption)


def waits(results: Comparison) -> Plot:
    """The share of flights that wait longer than each length of time."""
    figure, axes = new_figure(size=(5.2, 3.8 + 0.07 * len(results["policies"])))
    names = ordered(results)
    lines = []
    for name in names:
        shares = results["burden"][name]["waits"]["share_longer"]
        series = _series(results, name)
        style = point_style(series) | line_style(series) | {"markersize": 5}
        # A long line has a marker on every sixth point, and each series starts at another.
        every = (series % 6, 6) if len(shares) > 12 else 1
        lines += axes.plot(TICK_MINUTES * np.arange(len(shares)), shares, markevery=every, **style)
    axes.set(ylim=(1e-4, 1), yscale="log", xlim=(0, None))
    axes.set(xlabel="wait on the ground (min)", ylabel="share of flights that wait longer")
    axes.yaxis.set_major_formatter(_percent)
    axes.minorticks_off()
    legend_below(figure, lines, _labels(names), columns=_legend_columns(names))
    caption = (
        "The tail of waits, on a logarithmic scale. A flight that has not left when the episode "
        "ends counts with its wait so far."
    )
    return Plot("waits", figure, caption)
