"""The figures of the paper's Markov chain and of its calibration."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch

from ...common.plots import COLOURS, line_style, new_figure
from ...theory import steady_state
from ...theory.chain import STATES
from .points import Sampler, draw_simulated
from .values import LOG_COMMENTS, LOG_PERCENT, P_ACCEPT, P_SUCCESS

_GOOD, _ACCEPT, _SUCCESS = (rf"$P_\mathrm{{{name}}}$" for name in ("good", "accept", "success"))
_SLICE_P_ACCEPT = 0.5
_RADIUS = 0.55


def diagram(_: Sampler) -> Figure:
    figure, axes = new_figure(size=(7.5, 3.9))
    axes.set(xlim=(-2.5, 5.7), ylim=(-0.9, 3.3), aspect="equal")
    axes.set_axis_off()
    centres = np.array([(0, 2.4), (3.2, 2.4), (3.2, 0), (0, 0)])
    for number, (name, centre) in enumerate(zip(STATES, centres, strict=True)):
        axes.add_patch(Circle(centre, _RADIUS, facecolor="#e3f0f8", edgecolor=COLOURS[0]))
        axes.text(*centre, f"{number}\n{name}", ha="center", va="center")

    def arrow(start: Any, end: Any, bend: float = 0) -> None:
        style: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 14, "color": "black"}
        axes.add_patch(FancyArrowPatch(start, end, connectionstyle=f"arc3,rad={bend}", **style))

    # The moves between states, each with its chance and where that label stands beside the arrow.
    for source, target, label, offset in (
        (0, 1, _GOOD, (0, 0.2)),
        (1, 2, _ACCEPT, (0.4, 0)),
        (2, 3, _SUCCESS, (0, -0.2)),
        (2, 0, f"1 - {_SUCCESS}", (0.55, 0.2)),
        (3, 0, f"1 - {_GOOD}", (-0.5, 0)),
    ):
        start, end = centres[source], centres[target]
        step = (end - start) / np.linalg.norm(end - start) * _RADIUS
        arrow(start + step, end - step)
        axes.text(*(start + end) / 2 + offset, label, ha="center", va="center")
    # The loops by which a state stays as it is, on its left (-1) or its right (1).
    for state, label, side in ((0, f"1 - {_GOOD}", -1), (1, f"1 - {_ACCEPT}", 1), (3, _GOOD, -1)):
        centre = centres[state]
        across = side * _RADIUS * np.cos(np.pi / 6)
        start, end = np.add(centre, [(across, _RADIUS / 2), (across, -_RADIUS / 2)])
        arrow(start, end, bend=-2 * side)
        axes.text(centre[0] + 1.6 * side, centre[1], label, ha="center", va="center")
    return figure


def steady_state_maps(sampler: Sampler) -> Figure:
    """A column for each state: a map for each of two P_success, and below them a slice of both."""
    figure, axes = new_figure(3, 4, (12, 8.6))
    slices = axes[-1]
    grid = np.linspace(0.1, 0.9, 81)
    successes = (0.1, 1.0)
    sampled = np.linspace(0.15, 0.85, 5)
    maps = np.array([steady_state(grid[:, None], grid, success) for success in successes])
    for row, success in enumerate(successes):
        shares = np.array([sampler.shares(good, _SLICE_P_ACCEPT, success) for good in sampled])
        curves = steady_state(grid, _SLICE_P_ACCEPT, success)
        for state, (panel, below) in enumerate(zip(axes[row], slices, strict=True)):
            scale = {"vmin": 0, "vmax": maps[..., state].max(), "cmap": "viridis"}
            mesh = panel.pcolormesh(grid, grid, maps[row, ..., state], **scale)
            across = np.full(len(sampled), _SLICE_P_ACCEPT)
            means, _, _ = shares[:, state].T
            panel.scatter(across, sampled, s=70, c=means, edgecolors="white", **scale)
            panel.set(xlabel=_ACCEPT, title=f"{STATES[state]}, {_SUCCESS} = {success:g}")
            if row == 0:
                label = f"share of time in {STATES[state]}"
                figure.colorbar(mesh, ax=axes[:2, state], location="top", aspect=14, label=label)
            below.plot(grid, curves[:, state], label=f"{_SUCCESS} = {success:g}", **line_style(row))
            draw_simulated(below, sampled, shares[:, state], row)
            below.set(xlabel=_GOOD, title=f"{STATES[state]}, {_ACCEPT} = {_SLICE_P_ACCEPT}")
        axes[row, 0].set_ylabel(_GOOD)
    slices[0].set_ylabel("share of time")
    slices[0].legend(frameon=False)
    return figure


def log_labels(_: Sampler) -> Figure:
    figure, axes = new_figure(size=(5.6, 3))
    bars = axes.barh([*map(str.title, LOG_PERCENT)], [*LOG_PERCENT.values()], color=COLOURS[0])
    axes.bar_label(bars, fmt="%.1f%%", padding=3)
    axes.invert_yaxis()
    axes.set(xlim=(0, 65), xlabel=f"% of {LOG_COMMENTS:,} comments, as the paper prints them")
    return figure


def calibrated_chain(sampler: Sampler) -> Figure:
    figure, axes = new_figure(size=(5.6, 4))
    grid = np.linspace(0.1, 0.9, 81)
    sampled = np.linspace(0.1, 0.9, 9)
    curves = steady_state(grid, P_ACCEPT, P_SUCCESS)
    shares = np.array([sampler.shares(good, P_ACCEPT, P_SUCCESS) for good in sampled])
    for state, name in enumerate(STATES):
        axes.plot(grid, curves[:, state], label=name, **line_style(state))
        draw_simulated(axes, sampled, shares[:, state], state)
    title = f"{_ACCEPT} = {P_ACCEPT}, {_SUCCESS} = {P_SUCCESS}"
    axes.set(xlabel=_GOOD, ylabel="share of time", ylim=(0, 0.8), title=title)
    axes.legend(frameon=False, loc="upper center")
    return figure
