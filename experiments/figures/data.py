"""Pictures of a scenario's demand and of a weather fit."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from ...calibration.weather.fit import WeatherFit
from ...common.plots import COLOURS, line_style, literal, new_figure, point_style
from ...envs.scenario import TICK_MINUTES


def demand_figure(name: str, hours: list[str], demand: Mapping[str, NDArray[np.float64]]) -> Figure:
    """A line for each gate over the episode's hours."""
    figure, axes = new_figure(size=(6.8, 3.6))
    lines = [
        axes.plot(row, **point_style(series) | line_style(series))[0]
        for series, row in enumerate(demand.values())
    ]
    ticks = range(0, len(hours), math.ceil(len(hours) / 8))  # at most eight labels
    axes.set_xticks(ticks, [hours[tick] for tick in ticks])
    axes.set(xlabel="Hour from (local time)", ylabel="Scheduled departures, mean over days")
    axes.set_ylim(bottom=0)
    axes.set_title(literal(f"{name[:50]}: demand per gate"))
    names = [literal(gate[:24]) for gate in demand]
    figure.legend(
        lines, names, loc="outside right upper", frameon=False, ncols=1 + len(names) // 15
    )
    return figure


def spell_figure(fit: WeatherFit) -> Figure:
    """Observed spell lengths against the geometric lengths of the fitted chain."""
    figure, (counts, tail) = new_figure(1, 2, size=(8.4, 3.4))
    lengths = np.sort(fit.spell_minutes)
    width = 15 * np.ceil(lengths[-1] / 15 / 24)  # at most 24 bins, of whole quarter hours
    edges = np.arange(0, lengths[-1] + width, width)

    def longer_than(minutes: NDArray[np.float64], p_end: float) -> NDArray[np.float64]:
        return (1 - p_end) ** (minutes / TICK_MINUTES)

    # Bins hold their upper edge, as a tick's spells do.
    counts.hist(lengths - 0.5, edges, color=COLOURS[5], edgecolor="white", label="observed")
    expected = -np.diff(longer_than(edges, fit.p_end.mean)) * len(lengths)
    counts.stairs(expected, edges, baseline=None, color=COLOURS[1], lw=1.6, label="fitted")
    counts.set(xlabel="Length of a spell (minutes)", ylabel="Spells")
    counts.yaxis.set_major_locator(MaxNLocator(integer=True))

    minutes = np.linspace(0, edges[-1], 200)
    low = longer_than(minutes, fit.p_end.high)
    high = longer_than(minutes, fit.p_end.low)
    shares = np.linspace(1, 0, len(lengths) + 1)
    tail.step([0, *lengths], shares, where="post", label="observed", **line_style(0))
    tail.plot(minutes, longer_than(minutes, fit.p_end.mean), label="fitted", **line_style(1))
    tail.fill_between(minutes, low, high, color=COLOURS[1], alpha=0.2, lw=0, label="95% interval")
    tail.set(xlabel="Minutes", ylabel="Share of spells that last longer", ylim=(0, 1.02))
    for axes in (counts, tail):
        axes.legend(frameon=False)
    figure.suptitle(f"{len(lengths):,} spells of thunder, mean {lengths.mean():.0f} minutes")
    return figure
