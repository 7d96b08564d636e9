"""The study's figures. Each has a panel for each initiative."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ....common.plots import draw_column, draw_points, legend_below, literal, new_figure
from ...report.page import Plot
from .measures import HALF, Measures
from .runs import ARMS, INITIATIVES, Arm

_TITLES = {"controller": "The controller asks", "dispatcher": "Dispatchers put flights forward"}


def plots(measures: Measures) -> list[Plot]:
    """The clearest one first."""
    cost = measures.middle_cost()
    return [
        Plot(
            "saving-kept",
            _over_costs(measures, "saving_kept", "saving kept"),
            "The share of the pathfinders' delay saving that is kept as a pathfinder's cost "
            "rises. Volunteering breaks down where a curve crosses the grey line.",
        ),
        Plot(
            "complete-rejection",
            _over_costs(measures, "complete_rejection_rate", "rounds completely rejected"),
            "The share of rounds in which nobody volunteers. A refused gate is asked for again, so "
            "gates that are not worth a pathfinder count many times.",
        ),
        Plot(
            "who-volunteers",
            _who_volunteers(measures, cost),
            "Each airline's share of the pathfinders beside its share of the traffic, with its own "
            "reward and no incentive. Whom the controller asks shapes all three series.",
        ),
        Plot(
            "who-gains",
            _who_gains(measures, cost),
            f"How each incentive changes each airline's cost, at an extra cost of {cost:,.0f} "
            "minutes. Under 0 the airline gains. The largest airlines are on the left.",
        ),
    ]


def _panels(figure: Figure, label: str) -> Iterator[tuple[Any, str]]:
    """Each initiative's panel. The legend is added once the caller has drawn on them all."""
    for axes, initiative in zip(figure.axes, INITIATIVES, strict=True):
        axes.set_title(_TITLES[initiative], fontsize=10)
        axes.set_ylabel(label)
        yield axes, initiative
    legend_below(figure, *figure.axes[0].get_legend_handles_labels(), columns=2)


def _two_panels() -> Figure:
    figure, _ = new_figure(2, 1, (5.2, 5.8), sharex=True, sharey=True)
    return figure


def _over_costs(measures: Measures, key: str, label: str) -> Figure:
    figure = _two_panels()
    costs = max((measures.costs(arm) for arm in ARMS), key=len)
    for axes, initiative in _panels(figure, label):
        for series, arm in enumerate(arm for arm in ARMS if arm.initiative == initiative):
            rows = [measures.row(arm, cost) for cost in measures.costs(arm)]
            rows = [row | {"place": place} for place, row in enumerate(rows)]
            name = (
                "one shared reward" if arm.shared else arm.incentive.replace("none", "no incentive")
            )
            style = {"label": name, "linestyle": "-", "markersize": 5}
            draw_column(axes, rows, "place", key, series, **style)
        if key == "saving_kept":
            axes.axhline(HALF, color="grey", linewidth=0.8, zorder=0)
        axes.set_xticks(range(len(costs)), [f"{cost:,g}" for cost in costs])
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_xlabel("extra cost of a pathfinder (min)")
    return figure


def _who_volunteers(measures: Measures, cost: float) -> Figure:
    figure = _two_panels()
    places = np.arange(len(measures.airlines.names))
    series = {
        "if all always volunteer": None,
        "learned, no extra cost": 0.0,
        f"learned, {cost:,.0f} minutes extra": cost,
    }
    for axes, initiative in _panels(figure, "share of pathfinders"):
        axes.bar(places, measures.airlines.shares, color="#dddddd", label="share of the traffic")
        for number, (name, at) in enumerate(series.items()):
            shares = measures.pathfinder_shares(Arm(initiative), at).values()
            draw_points(
                axes, places + 0.25 * (number - 1), shares, number, label=name, markersize=5
            )
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    _name_airlines(axes, measures)
    return figure


def _who_gains(measures: Measures, cost: float) -> Figure:
    figure = _two_panels()
    places = np.arange(len(measures.airlines.names))
    for axes, initiative in _panels(figure, "change in cost (min an episode)"):
        axes.axhline(0, color="grey", linewidth=0.8, zorder=0)
        for number, incentive in enumerate(("payment", "priority"), 1):
            changes = measures.change(Arm(initiative, incentive), Arm(initiative), cost)["airlines"]
            draw_points(
                axes, places + 0.3 * (number - 1.5), changes.values(), number, label=incentive
            )
    _name_airlines(axes, measures)
    return figure


def _name_airlines(axes: Any, measures: Measures) -> None:
    names = [literal(name, 8) for name in measures.airlines.names]
    axes.set_xticks(range(len(names)), names)
    axes.set_xlabel("airline (the name labels a schedule only)")
