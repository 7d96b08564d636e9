"""A study's result, and its files."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from ...common.numbers import column_style, number_text
from ...common.output import csv_text
from ...theory import Interval
from ..report.folder import JsonFile, PaperTable, write_folder
from ..report.page import Plot, Report, Section, Table

STUDY_FORMAT, STUDY_VERSION = "pathfinder-study", 1
OnProgress = Callable[[float, float], None]
Row = dict[str, Any]  # Each study has its own columns.
T = TypeVar("T")


@dataclass(frozen=True)
class Study:
    """`rows` hold numbers, text and intervals; `headings` has a title for each of their keys.

    The page opens with the first `opening` findings, which use no symbol, and the first figure.
    `terms` then define the symbols.
    """

    name: str
    title: str
    method: str
    settings: dict[str, Any]
    findings: list[str]
    headings: dict[str, str]
    rows: list[Row]
    figures: list[Plot]
    summary: dict[str, Any]
    terms: Sequence[tuple[str, str]] = ()
    notes: Sequence[str] = ()
    opening: int = 1

    def record(self) -> dict[str, Any]:
        """The content of `study.json`."""
        return {
            "format": STUDY_FORMAT,
            "version": STUDY_VERSION,
            "study": self.name,
            **self.summary,
            "settings": self.settings,
            "findings": self.findings,
            "rows": self.rows,
            "notes": self.notes,
        }

    def table(self, gap: str) -> tuple[list[str], list[list[str]]]:
        """The header and the cells for people. `gap` stands before each interval."""
        styles = {key: column_style(row[key] for row in self.rows) for key in self.headings}
        cells = [[number_text(row[k], s, gap) for k, s in styles.items()] for row in self.rows]
        return list(self.headings.values()), cells

    def write(self, folder: Path) -> None:
        """Write `results.csv`, `study.json`, `report.html`, and its table and figures."""
        flat = [_flat(row) for row in self.rows]
        header, rows = self.table("\n")
        sections = [
            Section("Terms and symbols" if self.terms else "", terms=self.terms),
            Section("In detail", self.findings[self.opening :], self.figures[1:]),
            Section("Method", [self.method]),
            Section("", tables=[Table("Results, with 95% intervals", header, rows)]),
        ]
        finding = " ".join(self.findings[: self.opening])
        page = Report(self.title, finding, self.figures[0], sections, self.notes)
        write_folder(
            folder,
            f"study-{self.name}",
            page=page,
            table=PaperTable(header, rows, f"{self.title}. Brackets hold 95% intervals."),
            data={"results.csv": csv_text(list(flat[0]), (list(row.values()) for row in flat))},
            json=JsonFile("study.json", self.record()),
        )


def _flat(row: Row) -> Row:
    """The row with three columns for each interval."""
    flat: Row = {}
    for key, value in row.items():
        if isinstance(value, Interval):
            flat |= {key: value.mean, f"{key}_low": value.low, f"{key}_high": value.high}
        else:
            flat[key] = value
    return flat


def counted(items: Sequence[T], on_progress: OnProgress) -> Iterator[T]:
    """The items, with progress reported after each."""
    for done, item in enumerate(items, 1):
        yield item
        on_progress(done, len(items))


def inside(rows: Iterable[Row], exact: str, simulated: str) -> int:
    """How many rows have the exact value inside the simulated interval."""
    return sum(row[simulated].low <= row[exact] <= row[simulated].high for row in rows)
