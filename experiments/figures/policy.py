"""A picture of the optimal one-gate policy: when it waits, and whom it asks."""

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...baselines import ExactPolicy
from ...common.plots import literal, new_figure
from ...envs.scenario import COLOURS, TICK_MINUTES
from ..report.wording import plural

_HATCHES = ("", "", "//", "..", "xx", "\\\\", "oo")
_MOST_COLUMNS = 4
_MOST_ROWS = 3


def _title(exact: ExactPolicy, sky: int, refusals: int) -> str:
    weather = exact.scenario.weather
    states = exact._states
    details = COLOURS[states.colour[sky]]
    if states.regime.any():
        details += f", {weather.regimes[states.regime[sky]].name}"
    when = f"after {refusals} {plural(refusals, 'refusal')}" if refusals else "first offer"
    return literal(f"{weather.states[states.weather[sky]]} ({details}): {when}")


def policy_picture(exact: ExactPolicy) -> Figure:
    """A column for each sky under which offers are made; a row for each refusal so far."""
    scenario = exact.scenario
    states = exact._states
    ticks = scenario.time.ticks
    candidates = scenario.rounds.candidates
    # Where rounds lapse, no offer is made under a red forecast.
    skies = np.flatnonzero((states.colour != COLOURS.index("red")) | (not scenario.rounds.lapse))[
        :_MOST_COLUMNS
    ]
    rows = min(scenario.rounds.budget, candidates, _MOST_ROWS)
    colours = ["white", *colormaps["viridis"](np.linspace(0.95, 0.25, candidates))]
    hatches = [_HATCHES[action % len(_HATCHES)] for action in range(candidates + 1)]
    figure, axes = new_figure(
        rows,
        max(len(skies), 1),
        (1.2 + 3.2 * len(skies), 1.0 + 2.0 * rows),
        squeeze=False,
        sharex=True,
        sharey=True,
    )
    longest = states.model.due[0, :ticks, 0]  # [tick] the queue if the gate has never opened
    minutes = np.arange(ticks + 1) * TICK_MINUTES
    for column, sky in enumerate(skies):
        for row, actions in enumerate(exact._along_round(sky, rows)):
            shown = np.ma.masked_where(
                (actions < 0) | (np.arange(states.queues) > longest[:, None]), actions
            )
            panel = axes[row, column]
            panel.set_facecolor("0.88")
            for action in np.unique(shown.compressed()):
                panel.pcolor(
                    minutes,
                    np.arange(states.queues + 1) - 0.5,
                    np.ma.masked_not_equal(shown, action).T,
                    cmap=ListedColormap([colours[action]]),
                    hatch=hatches[action],
                    edgecolor=(0, 0, 0, 0.35),
                    linewidth=0,
                )
            panel.set_title(_title(exact, sky, refusals=row), fontsize=10)
    figure.supylabel("flights waiting", fontsize=10)
    for panel in axes[-1]:
        panel.set_xlabel("minutes from the start")
    names = ["wait", *(f"ask no. {place + 1}" for place in range(candidates))]
    keys = [
        Patch(facecolor=c, hatch=h, edgecolor="0.4") for c, h in zip(colours, hatches, strict=True)
    ]
    keys.append(Patch(facecolor="0.88", edgecolor="0.4"))
    figure.legend(
        keys,
        [*names, "not reached"],
        loc="outside lower center",
        ncols=6,
        frameon=False,
        fontsize=9,
    )
    return figure
