"""A study's result, and its three files."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from matplotlib.figure import Figure

from ...common.files import write_files
from ...common.output import csv_text, json_text
from ...common.plots import error_bars, line_style, png, point_style
from ...theory import Interval
from ..page import render_page

STUDY_FORMAT, STUDY_VERSION = "pathfinder-study", 1
OnProgress = Callable[[float, float], None]
Row = dict[str, Any]
T = TypeVar("T")


@dataclass(frozen=True)
class Study:
    """`rows` hold numbers, text and intervals; `headings` has a title for each of their keys."""

    name: str
    title: str
    method: str
    settings: dict[str, Any]
    findings: list[str]
    headings: dict[str, str]
    rows: list[Row]
    figures: list[tuple[Figure, str]]
    summary: dict[str, Any]

    def record(self) -> dict[str, Any]:
        """The content of `study.json`."""
        head = {"format": STUDY_FORMAT, "version": STUDY_VERSION, "study": self.name}
        body = {"settings": self.settings, "findings": self.findings, "rows": self.rows}
        return head | self.summary | body

    def table(self, gap: str) -> tuple[list[str], list[list[str]]]:
        """The header and the cells for people. `gap` stands before each interval."""
        cells = [[shown(row[key], gap) for key in self.headings] for row in self.rows]
        return list(self.headings.values()), cells

    def write(self, folder: Path) -> None:
        """Write `results.csv`, `study.json` and `report.html`."""
        flat = [_flat(row) for row in self.rows]
        page = render_page(
            "report.html",
            title=self.title,
            paragraphs=[*self.findings, self.method],
            tables=[("Results, with 95% intervals", *self.table("\n"))],
            figures=[(png(figure), caption) for figure, caption in self.figures],
            terms=[],
        )
        write_files(
            {
                folder / "results.csv": csv_text(list(flat[0]), (list(r.values()) for r in flat)),
                folder / "study.json": json_text(self.record()),
                folder / "report.html": page,
            }
        )


def _flat(row: Row) -> Row:
    flat: Row = {}
    for key, value in row.items():
        ends = ("", "_low", "_high")
        is_interval = isinstance(value, Interval)
        flat |= (
            {key + e: v for e, v in zip(ends, value, strict=True)} if is_interval else {key: value}
        )
    return flat


def shown(value: Any, gap: str = " ") -> str:
    """A cell or an estimate, for people."""
    if isinstance(value, Interval):
        spread = f"{gap}({shown(value.low)} to {shown(value.high)})"
        return shown(value.mean) + (spread if value.low < value.high else "")
    if not isinstance(value, float):
        return str(value)
    if value != value:
        return "-"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{round(value, 4) + 0.0:.3g}"


def counted(items: Sequence[T], on_progress: OnProgress) -> Iterator[T]:
    """The items, with progress reported after each."""
    for done, item in enumerate(items, 1):
        yield item
        on_progress(done, len(items))


def draw(axes: Any, rows: Iterable[Row], x: str, y: str, series: int, **style: Any) -> None:
    """One column over another: points with bars if it holds intervals, and otherwise a line."""
    xs, ys = zip(*((row[x], row[y]) for row in rows), strict=True)
    if isinstance(ys[0], Interval):
        axes.errorbar(xs, *error_bars(ys), capsize=2, **point_style(series) | style)
    else:
        axes.plot(xs, ys, **line_style(series) | style)


def inside(rows: Iterable[Row], exact: str, simulated: str) -> int:
    """How many rows have the exact value inside the simulated interval."""
    return sum(row[simulated].low <= row[exact] <= row[simulated].high for row in rows)
