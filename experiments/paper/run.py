"""The paper, reproduced: its figures with simulated points, and its values beside ours."""

from collections.abc import Callable
from pathlib import Path
from typing import TypedDict

from ...common.locks import only_writer
from ...common.output import csv_text
from ..report.folder import PaperTable, write_folder
from ..report.page import Plot, Report, Section, Table
from ..report.symbols import SYMBOLS, symbols
from ..report.wording import OFFER_TERMS
from . import chain_figures, rejection_figures
from .points import Point, Sampler
from .values import VALUE_COLUMNS, Value, printed_values, shown

__all__ = ["VALUE_COLUMNS", "reproduce", "shown"]

_KEY = "Lines are the paper's formulas. Points are simulated, with 95% intervals."
PAGE = "index.html"
_CLEAREST = "4-worst-case"
_STATES = (
    "Closed, Selection, Pathfinding, Open",
    "A gate's four states: shut by weather, looking for a pathfinder, waiting for its report, and "
    "in use. The steady state is the share of time that a gate spends in each in the long run.",
)
# Each file's name, the function that draws it, and its caption.
_FIGURES = (
    ("1-chain", chain_figures.diagram, "The chain of a gate's four states."),
    (
        "2-steady-state",
        chain_figures.steady_state_maps,
        "The steady state. The dots and the bottom row are our additions. A dot is filled with "
        "the simulated share, and the bottom row follows the dots, with intervals.",
    ),
    ("3-acceptance", rejection_figures.acceptance_curves, "A flight's chance of accepting."),
    (
        "4-worst-case",
        rejection_figures.worst_case,
        "The chance W that all ten flights decline to be the pathfinder, by the share alpha of "
        "reluctant ones. It passes the tolerated level delta at the tipping point alpha*.",
    ),
    (
        "5-selflessness",
        rejection_figures.selflessness,
        "Selfish and selfless flights, with gamma 2.5 and R 0.5.",
    ),
    (
        "6-noise",
        rejection_figures.noise,
        "The share of the (alpha, theta) grid on which more noise lowers W. The paper states no "
        "grid, and one contour differs: at |U| = 5 our 0.10 is near n = 12 (Gaussian) and 15 "
        "(Rademacher), and its is near 21 and 10. Our n axis is logarithmic. The bottom row is our "
        "addition: W itself, at the corner where the share is greatest.",
    ),
    (
        "7-log-labels",
        chain_figures.log_labels,
        "The paper's own shares. Its log is not public, so nothing here is measured.",
    ),
    ("8-calibrated-chain", chain_figures.calibrated_chain, "The chain at the paper's estimates."),
)


class Reproduction(TypedDict):
    """What `pathfinder paper --json` prints."""

    finding: str
    files: list[Path]
    values: list[Value]
    points: int
    points_inside: int


def reproduce(
    out: Path, episodes: int, seed: int, report: Callable[[float, float], None]
) -> Reproduction:
    """Write the figures, the tables and a page that holds them, and give a summary."""
    with only_writer(out):
        sampler = Sampler(episodes, seed)
        plots = _draw(sampler, report)
        points = sampler.points
        values = printed_values()
        inside = sum(point.low <= point.closed_form <= point.high for point in points)
        finding = _finding(inside, len(points), values)
        rows = [shown(value) for value in values]
        table = Table("The paper's values and ours", VALUE_COLUMNS, rows, folded=True)
        files = write_folder(
            out,
            "paper",
            page=_page(finding, plots, table, episodes, seed),
            table=PaperTable(table.header, table.rows, table.heading),
            data={
                "values.csv": csv_text(VALUE_COLUMNS, values),
                "points.csv": csv_text(Point._fields, points),
            },
            json=None,
            page_name=PAGE,
            figures=".",
        )
    return {
        "finding": finding,
        "files": files,
        "values": values,
        "points": len(points),
        "points_inside": inside,
    }


def _draw(sampler: Sampler, report: Callable[[float, float], None]) -> list[Plot]:
    plots = []
    for done, (name, draw, caption) in enumerate(_FIGURES):
        report(done, len(_FIGURES))
        sampler.figure = name
        figure = draw(sampler)
        if any(point.figure == name for point in sampler.points):
            figure.supxlabel(_KEY, fontsize="small", color="#555555")
        number, _, _ = name.partition("-")
        plots.append(Plot(name, figure, f"The paper's figure {number}. {caption}"))
    return plots


def _page(finding: str, plots: list[Plot], table: Table, episodes: int, seed: int) -> Report:
    method = (
        "The models are those of Choi, Anand, Idris, Tran and Li (arXiv:2505.01804). "
        f"{_KEY} An interval is often smaller than its marker "
        f"({episodes:,} episodes a point, seed {seed})."
    )
    sections = [
        Section("Terms and symbols", terms=[*OFFER_TERMS, _STATES, *symbols(*SYMBOLS)]),
        Section("The other figures", [method], [plot for plot in plots if plot.name != _CLEAREST]),
        Section("", tables=[table]),
    ]
    first = next(plot for plot in plots if plot.name == _CLEAREST)
    return Report("Pathfinders in the Sky, reproduced", finding, first, sections)


def _finding(inside: int, points: int, values: list[Value]) -> str:
    # Where the paper prints no number, `paper` has words such as "drawn".
    gaps = [abs(float(each.paper) - each.ours) for each in values if each.paper[0].isdigit()]
    return (
        f"The paper's formulas lie inside the simulator's 95% interval at {inside} of {points} "
        f"points; if both are right, about {0.95 * points:.0f} or more should. Our values differ "
        f"from the {len(gaps)} that the paper prints by at most {max(gaps):.3f}."
    )
