"""Complete rejection over the share of reluctant flights, simulated beside the paper's W."""

import numpy as np
from matplotlib.figure import Figure

from ...common.measures import heading
from ...common.plots import draw_column, line_style, new_figure
from ...envs import worst_case_scenario
from ...theory import RejectionModel
from ..evaluation import evaluate, summarise
from ..report.page import Plot
from ..report.symbols import symbols
from ..report.wording import OFFER_TERMS, listed
from .report import OnProgress, Row, Study, counted, inside

_ALPHAS = [step / 20 for step in range(21)]
_CAPTION = (
    "How often every flight declines to be the pathfinder. Lines are the paper's formula, and "
    "points are simulated, with 95% intervals."
)
_HEADINGS = {
    "n": "n",
    "alpha": "alpha",
    "worst_case": "W",
    "complete_rejection_rate": f"{heading('complete_rejection_rate')}, simulated",
}


def tipping(
    sizes: list[int],
    utility: float,
    delta: float,
    episodes: int,
    seed: int,
    on_progress: OnProgress,
) -> Study:
    """For each number of candidates in `sizes`, in the paper's worst-case model."""
    cells = [(n, a, worst_case_scenario(a, n, utility)) for n in sizes for a in _ALPHAS]
    models = {n: RejectionModel(n=n, utility=utility) for n in sizes}
    rows: list[Row] = []
    for cell, (n, alpha, scenario) in enumerate(counted(cells, on_progress)):
        played = evaluate(scenario, "first-in-line", episodes, seed * len(cells) + cell)
        rows.append(
            {
                "n": n,
                "alpha": alpha,
                "worst_case": float(models[n].worst_case(alpha)),
                "complete_rejection_rate": summarise(played)["complete_rejection_rate"],
            }
        )
    points = {n: float(model.tipping_point(delta)) for n, model in models.items()}
    agree = inside(rows, "worst_case", "complete_rejection_rate")
    return Study(
        name="tipping",
        title="Tipping: when every candidate declines",
        method=f"The paper's worst-case model, with U = ±{utility:g} and beta = 1. Each point has "
        f"{episodes:,} episodes from a seed of its own.",
        settings={
            "n": sizes,
            "utility": utility,
            "delta": delta,
            "episodes": episodes,
            "seed": seed,
        },
        findings=[
            _overview(points, delta),
            *(_finding(n, point, delta) for n, point in points.items()),
            f"W is inside the simulated interval at {agree} of {len(rows)} points; by chance alone "
            "up to one in twenty falls outside.",
        ],
        headings=_HEADINGS,
        rows=rows,
        figures=[Plot("tipping", _figure(rows, models, delta), _CAPTION)],
        summary={"tipping_point": points, "points_inside": agree},
        terms=[*OFFER_TERMS, *symbols("n", "U", "beta", "alpha", "W", "delta")],
    )


def _figure(rows: list[Row], models: dict[int, RejectionModel], delta: float) -> Figure:
    figure, axes = new_figure()
    fine = np.linspace(0, 1, 201)
    for series, (n, model) in enumerate(models.items()):
        axes.plot(fine, model.worst_case(fine), **line_style(series))
        own = [row for row in rows if row["n"] == n]
        draw_column(
            axes, own, "alpha", "complete_rejection_rate", series, label=f"{n} flights to ask"
        )
    axes.axhline(delta, color="black", linewidth=0.8, label=f"limit, {delta:g}")
    axes.set(xlabel="share of reluctant flights, alpha", ylabel=heading("complete_rejection_rate"))
    axes.legend()
    return figure


def _overview(points: dict[int, float], delta: float) -> str:
    shares = (
        f"{'never reached' if point > 1 else format(point, '.0%')} with {n} flights to ask"
        for n, point in points.items()
    )
    return (
        "Beyond some share of reluctant flights, the chance that every flight declines to be the "
        f"pathfinder is {100 * delta:g}% or more. That share is {listed(shares)}."
    )


def _finding(n: int, point: float, delta: float) -> str:
    if point > 1:
        return f"With n = {n}, no mix takes W up to {delta:g}."
    if point == 0:
        return f"With n = {n}, W is at least {delta:g} for every mix."
    return f"With n = {n}, W reaches {delta:g} at alpha = {point:.3f}."
