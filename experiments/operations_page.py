"""The page and the tables of `pathfinder fit operations`: real beside simulated."""

from itertools import pairwise
from typing import Any

import numpy as np

from ..calibration import OperationsFit
from ..calibration.operations.days import END_HOUR, START_HOUR
from ..calibration.operations.figures import FIGURES, Afternoons
from ..common import plots
from ..common.measures import heading, measure_terms, measure_text
from ..theory.intervals import mean_interval
from .page import Plot, Report, Section, Table

_SIDES = ("real", "simulated")
_WAIT_EDGES = (0, 15, 30, 45, 60, 90, 120, np.inf)


def _groups(result: dict[str, Any]) -> dict[str, dict[str, Any]]:
    parts = {"all": result, "fitted on": result["fitted_on"], "held out": result["held_out"]}
    return {f"{name} ({part['storm_days']})": part for name, part in parts.items()}


def finding(result: dict[str, Any]) -> str:
    """The mean waits, in a sentence or two."""
    real, simulated, held_real, held_simulated = (
        part[side]["wait_minutes"].mean for part in (result, result["held_out"]) for side in _SIDES
    )
    return (
        f"On the {result['storm_days']} worst of {result['days']} afternoons, flights waited "
        f"{real:.1f} minutes, and they wait {simulated:.1f} in the fitted scenario. On the "
        f"{result['held_out']['storm_days']} held out of the fit, the waits are "
        f"{held_real:.1f} and {held_simulated:.1f}."
    )


def figure_table(result: dict[str, Any], gap: str = " ") -> Table:
    """The five figures, on all storm days and on those held out."""
    columns = {
        f"{days}{side}": part[side]
        for days, part in (("", result), ("held out: ", result["held_out"]))
        for side in _SIDES
    }
    rows = [
        [heading(key), *(measure_text(key, column[key], gap) for column in columns.values())]
        for key in FIGURES
    ]
    return Table("The five figures, with 95% intervals", ["figure", *columns], rows)


def fitted_table(result: dict[str, Any]) -> Table:
    """The numbers that the fit chose."""
    fitted = result["fitted"]
    rows = [
        *(
            [f"{name}: departures an hour", f"{r:.1f}"]
            for name, r in fitted["runway_rates"].items()
        ),
        ["share of that on storm days", ", ".join(f"{s:.2f}" for s in fitted["runway_shares"])],
        ["chance in 5 minutes that a storm starts at a gate", f"{fitted['storm_onset']:.4f}"],
        ["payoff rule's saving horizon (min)", str(fitted["saving_horizon_minutes"])],
    ]
    return Table("Fitted numbers", ["number", "value"], rows)


def _figures_plot(result: dict[str, Any]) -> Plot:
    groups = _groups(result)
    figure, panels = plots.new_figure(len(FIGURES), size=(5.2, 6.6))
    for axes, key in zip(panels, FIGURES, strict=True):
        for series, side in enumerate(_SIDES):
            rows = np.arange(len(groups)) + 0.3 * series - 0.15
            values = [part[side][key] for part in groups.values()]
            plots.draw_points(axes, values, rows.tolist(), series, label=side, markersize=5)
        axes.set_yticks(range(len(groups)), list(groups))
        axes.set_ylim(len(groups) - 0.4, -0.6)
        axes.set_xlim(left=min(0, axes.get_xlim()[0]))
        axes.set_xlabel(heading(key))
    plots.legend_below(figure, *panels[0].get_legend_handles_labels())
    caption = (
        "The five figures on all storm days, on those whose waits the fit saw, and on those held "
        "out. The number of days is in brackets, and the bars are 95% intervals."
    )
    return Plot("five-figures", figure, caption)


def _waits_plot(sides: dict[str, Afternoons]) -> Plot:
    figure, axes = plots.new_figure()
    places = np.arange(len(_WAIT_EDGES) - 1)
    for series, (side, afternoons) in enumerate(sides.items()):
        shares = np.histogram(afternoons.waits, _WAIT_EDGES)[0] / len(afternoons.waits)
        style = {"color": plots.COLOURS[series], "hatch": "//" * series, "edgecolor": "white"}
        axes.bar(places + 0.4 * series - 0.2, 100 * shares, 0.4, label=side, **style)
    names = [f"{low}-{high - 1}" for low, high in pairwise(_WAIT_EDGES[:-1])]
    axes.set_xticks(places, [*names, f"{_WAIT_EDGES[-2]}+"])
    axes.set(xlabel="wait (min)", ylabel="flights (%)")
    plots.legend_below(figure)
    return Plot("waits", figure, "The distribution of waits on all storm days.")


def _queues_plot(sides: dict[str, Afternoons]) -> Plot:
    figure, axes = plots.new_figure()
    hours = np.arange(START_HOUR, END_HOUR)
    for series, (side, afternoons) in enumerate(sides.items()):
        queues = [*map(mean_interval, afternoons.hourly_queues.sum(axis=1).T)]
        style = plots.line_style(series) | {"label": side}
        plots.draw_points(axes, (hours + 0.1 * series - 0.05).tolist(), queues, series, **style)
    axes.set_xticks(hours, [f"{hour}:00" for hour in hours])
    axes.set(xlabel="hour that starts at (local time)", ylabel="flights waiting", ylim=(0, None))
    plots.legend_below(figure)
    caption = "The mean number of flights waiting at all gates on storm days, with 95% intervals."
    return Plot("queues", figure, caption)


def _take_off_text(take_off: dict[str, Any]) -> list[str]:
    taxi = ", ".join(f"{name} {n:g}" for name, n in take_off["unhindered_taxi_minutes"].items())
    text = [
        "A flight is ready once it has pushed back and taxied for as long as the quickest tenth of "
        f"its airport's flights do (in minutes: {taxi})."
    ]
    if check := take_off.get("estimate_check"):
        text.append(
            "These files give true take-off times, so they also test the estimate that other files "
            f"need. Its median error is {check['median_error_minutes']:+g} min, and "
            f"{check['share_within_5_minutes']:.0%} of {check['flights']:,} flights are within 5."
        )
    return text


def report(fit: OperationsFit, result: dict[str, Any]) -> Report:
    """The page for a fit, given its `summary`."""
    sides = {side: getattr(fit.checks["all"], side) for side in _SIDES}
    method = (
        f"Storm days are the quarter of days with the longest delays from {START_HOUR}:00 "
        f"to {END_HOUR}:00. The simulation plays their flights under drawn weather and the payoff "
        "rule. A real interval shows how much the figure depends on which days happened to occur. "
        "A simulated one shows only the simulation's own noise."
    )
    limits = (
        f"Runway rates give the mean wait of the {result['calm_days']} calm days, "
        f"{result['calm']['wait_minutes'].mean:.1f} minutes, so they are effective rates and not "
        "capacities. On-time files do not show pathfinders, forecasts, reroutes or flights' costs. "
        "The scenario's file marks those numbers as assumed."
    )
    read = [*(reading.summary().replace("\n ", ";") for reading in fit.readings), *fit.messages]
    return Report(
        f"Real and simulated storm days: {fit.scenario.name}",
        finding(result),
        _figures_plot(result),
        [
            Section(
                "Real beside simulated",
                [method],
                [_waits_plot(sides), _queues_plot(sides)],
                [figure_table(result, "\n")],
                measure_terms(FIGURES),
            ),
            Section("What was fitted", [limits], tables=[fitted_table(result)]),
            Section("How the files were read", [*_take_off_text(result["take_off"]), *read]),
        ],
        result["warnings"],
    )
