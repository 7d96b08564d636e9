"""Complete rejection over the share of rejective flights, simulated beside the paper's W."""

import numpy as np

from ...common.plots import draw_column, line_style, new_figure
from ...envs import worst_case_scenario
from ...theory import RejectionModel
from ..evaluation import evaluate, summarise
from ..page import Plot
from .report import OnProgress, Study, counted, inside

_ALPHAS = [step / 20 for step in range(21)]
_HEADINGS = {
    "n": "n",
    "alpha": "alpha",
    "worst_case": "W",
    "complete_rejection_rate": "complete rejection, simulated",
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
    rows = []
    for cell, (n, alpha, scenario) in enumerate(counted(cells, on_progress)):
        played = evaluate(scenario, "first-in-line", episodes, seed * len(cells) + cell)
        rate = summarise(played)["complete_rejection_rate"]
        values = n, alpha, float(models[n].worst_case(alpha)), rate
        rows.append(dict(zip(_HEADINGS, values, strict=True)))
    points = {n: float(model.tipping_point(delta)) for n, model in models.items()}
    figure, axes = new_figure()
    fine = np.linspace(0, 1, 201)
    for series, (n, model) in enumerate(models.items()):
        axes.plot(fine, model.worst_case(fine), **line_style(series))
        own = [row for row in rows if row["n"] == n]
        draw_column(axes, own, "alpha", "complete_rejection_rate", series, label=f"n = {n}")
    axes.axhline(delta, color="black", linewidth=0.8, label=f"delta = {delta:g}")
    axes.set(xlabel="alpha, the share of rejective flights", ylabel="complete-rejection rate")
    axes.legend()
    agree = inside(rows, "worst_case", "complete_rejection_rate")
    return Study(
        "tipping",
        "Tipping: when every candidate declines",
        f"The paper's worst-case model, with U = +-{utility:g} and beta = 1. Each point has "
        f"{episodes:,} episodes from a seed of its own.",
        {"n": sizes, "utility": utility, "delta": delta, "episodes": episodes, "seed": seed},
        [
            *(_finding(n, point, delta) for n, point in points.items()),
            f"W is inside the simulated interval at {agree} of {len(rows)} points.",
        ],
        _HEADINGS,
        rows,
        [Plot("tipping", figure, "Lines are W, and points are simulated.")],
        {"tipping_point": points, "points_inside": agree},
    )


def _finding(n: int, point: float, delta: float) -> str:
    if point > 1:
        return f"With n = {n}, no mix takes W up to {delta:g}."
    if point == 0:
        return f"With n = {n}, W is at least {delta:g} for every mix."
    return f"With n = {n}, W reaches {delta:g} at alpha = {point:.3f}."
