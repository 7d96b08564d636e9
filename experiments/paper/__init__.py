"""The paper, reproduced: its figures with simulated points, and its values beside ours."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...common.files import check_writable, write_files
from ...common.output import csv_text
from ..page import Plot, Report, Section, Table
from . import chain_figures, rejection_figures
from .points import Point, Sampler
from .values import VALUE_COLUMNS, printed_values, shown

__all__ = ["VALUE_COLUMNS", "reproduce", "shown"]

_KEY = "Lines are closed forms. Points are simulated, with 95% intervals."
# Each file's name, the function that draws it, and its caption.
_FIGURES = (
    ("1-chain", chain_figures.diagram, "The chain of a gate's four states."),
    (
        "2-steady-state",
        chain_figures.steady_state_maps,
        "The steady state. Dots on the maps are filled with the simulated share; "
        "the bottom row follows them, with intervals.",
    ),
    ("3-acceptance", rejection_figures.acceptance_curves, "A flight's chance of accepting."),
    ("4-worst-case", rejection_figures.worst_case, "The chance that all ten candidates decline."),
    (
        "5-selflessness",
        rejection_figures.selflessness,
        "Selfish and selfless flights, with gamma 2.5 and R 0.5.",
    ),
    (
        "6-noise",
        rejection_figures.noise,
        "The share of the (alpha, theta) grid on which more noise lowers W, "
        "and W itself at the corner where that share is greatest. The n axis is logarithmic.",
    ),
    (
        "7-log-labels",
        chain_figures.log_labels,
        "The paper's own shares. Its log is not public, so nothing here is measured.",
    ),
    ("8-calibrated-chain", chain_figures.calibrated_chain, "The chain at the paper's estimates."),
)


def reproduce(
    out: Path, episodes: int, seed: int, report: Callable[[float, float], None]
) -> dict[str, Any]:
    """Write the figures, two tables and a page that holds them, and give a summary."""
    check_writable(out)
    sampler, plots = Sampler(episodes, seed), []
    for done, (name, draw, caption) in enumerate(_FIGURES):
        report(done, len(_FIGURES))
        sampler.figure = name
        figure = draw(sampler)
        if any(point.figure == name for point in sampler.points):
            figure.supxlabel(_KEY, fontsize="small", color="#555555")
        plots.append(Plot(name, figure, caption))
    values, points = printed_values(), sampler.points
    inside = sum(point.low <= point.closed_form <= point.high for point in points)
    table = Table("The paper's values and ours", VALUE_COLUMNS, list(map(shown, values)))
    method = (
        "The models are those of Choi, Anand, Idris, Tran and Li (arXiv:2505.01804). "
        f"{_KEY} An interval is often smaller than its marker "
        f"({episodes:,} episodes a point, seed {seed})."
    )
    files = Report(
        "Pathfinders in the Sky, reproduced",
        f"The closed form is inside the interval at {inside} of {len(points)} points.",
        plots[0],
        [Section("", [method], plots[1:], [table])],
    ).files(out / "index.html", out)
    files[out / "values.csv"] = csv_text(VALUE_COLUMNS, values)
    files[out / "points.csv"] = csv_text(Point._fields, points)
    write_files(files)
    return {"files": list(files), "values": values, "points": len(points), "points_inside": inside}
