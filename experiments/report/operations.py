"""The page and the tables of `pathfinder fit operations`: real beside simulated."""

from itertools import pairwise
from typing import Any

import numpy as np

from ...calibration import OperationsFit
from ...calibration.operations.days import END_HOUR, START_HOUR
from ...calibration.operations.figures import FIGURES, Afternoons
from ...calibration.operations.fit import SideBySide
from ...common import plots
from ...common.measures import heading, measure_terms, measure_text
from ...common.numbers import number_text
from ...theory.intervals import Interval
from .page import Plot, Report, Section, Table

_SIDES = ("real", "simulated")
_HOURS = range(START_HOUR, END_HOUR)
_WAIT_EDGES = (0, 15, 30, 45, 60, 90, 120, np.inf)


def _groups(result: dict[str, Any]) -> dict[str, dict[str, Any]]:
    parts = {"all": result, "fitted on": result["fitted_on"], "held out": result["held_out"]}
    return {f"{name} ({part['storm_days']})": part for name, part in parts.items()}


def finding(result: dict[str, Any]) -> str:
    """What pathfinders are worth, and how the figures that the fit did not aim at came out."""
    real = result["real"]
    simulated = result["simulated"]
    worth = result["pathfinder_worth_minutes"]
    tested = [key for key in FIGURES if result["roles"][key] == "tested"]
    inside = sum(_inside(real[key], simulated[key]) for key in tested)
    hours = list(map(_inside, real["hourly_queue"], simulated["hourly_queue"]))
    lead = "" if result["found_storms"] else "The fit found no storms. "
    return (
        f"{lead}On the {result['storm_days']} worst of {result['days']} afternoons, pathfinders "
        f"save {number_text(worth, ',.0f')} minutes of waiting an afternoon; the 95% interval "
        f"holds the fit's own uncertainty. The simulation is inside the real interval for {inside} "
        f"of the {len(tested)} tested figures, and for the queue in {sum(hours)} of {len(hours)} "
        "hours."
    )


def _inside(real: Interval, simulated: Interval) -> bool:
    return real.low <= simulated.mean <= real.high


def _side_by_side_header(first: str) -> list[str]:
    """Three columns for all storm days, and the same three for those that were held out."""
    columns = [*_SIDES, "role"]
    return [first, *columns, *(f"held out: {name}" for name in columns)]


def _figures_table(result: dict[str, Any], gap: str) -> Table:
    rows = []
    for key in FIGURES:
        row = [heading(key)]
        for days in (result, result["held_out"]):
            row += [measure_text(key, days[side][key], gap) for side in _SIDES]
            row.append(days["roles"][key])
        rows.append(row)
    return Table("The five figures, with 95% intervals", _side_by_side_header("figure"), rows)


def _hourly_table(result: dict[str, Any], gap: str) -> Table:
    rows = []
    for index, hour in enumerate(_HOURS):
        row = [f"{hour}:00"]
        for days in (result, result["held_out"]):
            row += [number_text(days[side]["hourly_queue"][index], ".1f", gap) for side in _SIDES]
            row.append(days["roles"]["hourly_queue"])
        rows.append(row)
    return Table("Flights waiting, by the hour", _side_by_side_header("hour"), rows)


def _stops_table(result: dict[str, Any], gap: str) -> Table:
    counts = {
        "real": "training storm days",
        "without_storms": "their model without storms",
        "calm_real": "calm days",
        "calm_without_storms": "their model",
    }
    rows = [
        [
            name,
            *(f"{stops[key]:.2f}" for key in counts),
            number_text(stops["storm_onset"], ".4f", gap),
        ]
        for name, stops in result["stop_readings"].items()
    ]
    header = ["stops", *counts.values(), "onset that they imply"]
    return Table("Stops in an afternoon, read in two ways", header, rows)


def _fitted_table(result: dict[str, Any]) -> Table:
    fitted = result["fitted"]
    onset = number_text(result["storm_onset"], ".4f")
    shares = fitted["runway_shares"]
    minutes = round(60 * fitted["slowest_hour"])
    rates = fitted["runway_rates"].items()
    rows = [
        *([f"{name}: departures an hour on calm days", f"{rate:.1f}"] for name, rate in rates),
        ["share of that at a storm day's slowest", f"{min(shares):.2f} to {max(shares):.2f}"],
        ["time at which it is slowest", f"{minutes // 60}:{minutes % 60:02}"],
        ["onset: the chance in 5 minutes that a storm starts at a gate", onset],
        ["payoff rule's saving horizon (min)", str(fitted["saving_horizon_minutes"])],
    ]
    return Table("Fitted numbers", ["number", "value"], rows)


def tables(result: dict[str, Any], gap: str = " ") -> list[Table]:
    """The five figures, the hourly queue, the stops and the fitted numbers."""
    return [
        _figures_table(result, gap),
        _hourly_table(result, gap),
        _stops_table(result, gap),
        _fitted_table(result),
    ]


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
        axes.set_xlabel(f"{heading(key)}: {result['roles'][key]}")
    plots.legend_below(figure, *panels[0].get_legend_handles_labels())
    caption = (
        "The five figures on all storm days, on those from which storms were fitted, and on those "
        "held out. The number of days is in brackets, and the bars are 95% intervals."
    )
    return Plot("five-figures", figure, caption)


def _waits_plot(sides: dict[str, Afternoons]) -> Plot:
    figure, axes = plots.new_figure()
    places = np.arange(len(_WAIT_EDGES) - 1)
    for series, (side, afternoons) in enumerate(sides.items()):
        shares = np.histogram(afternoons.waits, _WAIT_EDGES)[0] / len(afternoons.waits)
        hatch = "//" if side == "simulated" else ""
        style = {"color": plots.COLOURS[series], "hatch": hatch, "edgecolor": "white"}
        axes.bar(places + 0.4 * series - 0.2, 100 * shares, 0.4, label=side, **style)
    names = [f"{low}-{high - 1}" for low, high in pairwise(_WAIT_EDGES[:-1])]
    axes.set_xticks(places, [*names, f"{_WAIT_EDGES[-2]}+"])
    axes.set(xlabel="wait (min)", ylabel="flights (%)")
    plots.legend_below(figure)
    return Plot("waits", figure, "The distribution of waits on all storm days.")


def _days_plot(check: SideBySide) -> Plot:
    figure, (waits, stops) = plots.new_figure(2, size=(5.2, 5.6), sharex=True)
    order = np.argsort(check.real.day_waits)
    places = np.arange(len(check.dates)) + 1
    real_stops, _ = check.real.stops().T  # All stops count, and not only the overtaken ones.
    simulated_stops, _ = check.simulated.stops().T
    panels = (
        (waits, check.real.day_waits, check.simulated.day_waits),
        (stops, real_stops, simulated_stops),
    )
    for axes, real_values, simulated_values in panels:
        of_days = [simulated_values[check.simulated_days == day] for day in order]
        ranges = [Interval(each.mean(), *np.percentile(each, [2.5, 97.5])) for each in of_days]
        plots.draw_points(axes, places, ranges, 1, label="simulated", markersize=4, capsize=0)
        real = real_values[order].astype(float)
        plots.draw_points(axes, places, real, 0, label="real", markersize=4, zorder=3)
    waits.set(ylabel="mean wait (min)", ylim=(0, None))
    stops.set(ylabel="stops", xlabel="storm days, from the shortest real wait to the longest")
    handles, labels = waits.get_legend_handles_labels()
    plots.legend_below(figure, handles[::-1], labels[::-1])
    caption = (
        "Each storm day. A bar holds 95% of its simulated afternoons. The waits agree because each "
        "day's runway share was fitted to its own; a single day's stops were not fitted."
    )
    return Plot("days", figure, caption)


def _queues_plot(result: dict[str, Any]) -> Plot:
    figure, axes = plots.new_figure()
    hours = np.array(_HOURS)
    for series, side in enumerate(_SIDES):
        queues = result[side]["hourly_queue"]
        style = plots.line_style(series) | {"label": side}
        plots.draw_points(axes, (hours + 0.1 * series - 0.05).tolist(), queues, series, **style)
    axes.set_xticks(hours, [f"{hour}:00" for hour in hours])
    axes.set(xlabel="hour that starts at (local time)", ylabel="flights waiting", ylim=(0, None))
    plots.legend_below(figure)
    caption = (
        "The mean number of flights waiting at all gates on storm days, with 95% intervals. Its "
        "level and its mean time of day were fitted, and the rest of its shape is a test."
    )
    return Plot("queues", figure, caption)


def _take_off_text(take_off: dict[str, Any]) -> list[str]:
    taxi = ", ".join(f"{name} {n:g}" for name, n in take_off["unhindered_taxi_minutes"].items())
    text = [
        "A flight is ready once it has pushed back and taxied for as long as the quickest tenth of "
        f"its airport's flights do (in minutes: {taxi})."
    ]
    check = take_off.get("estimate_check")
    if check:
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
        "A simulated one shows only the simulation's own noise. A fitted figure is no evidence for "
        "the model, so judge it by the tested ones."
    )
    storms = (
        "A gate stops when it has a queue and no take-off for half an hour. Storms must explain "
        "the stops that a model without them lacks, less those that it lacks on calm days too. The "
        "second reading counts only stops in which later flights overtook the waiting ones, which "
        "slow runways do not cause. The onset lies midway between the two readings. Its interval, "
        "and that of what pathfinders save, hold both readings and the choice of days, but not the "
        "scenario's assumed numbers."
    )
    figures, hourly, stops, fitted = tables(result, "\n")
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
        _queues_plot(result),
        [
            Section(
                "Real beside simulated",
                [method],
                [_waits_plot(sides), _days_plot(fit.checks["all"]), _figures_plot(result)],
                [figures, hourly],
                measure_terms(FIGURES),
            ),
            Section("How often storms start", [storms], tables=[stops]),
            Section("What was fitted", [limits], tables=[fitted]),
            Section("How the files were read", [*_take_off_text(result["take_off"]), *read]),
        ],
        result["warnings"],
    )
