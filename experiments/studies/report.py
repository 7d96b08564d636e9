"""A study's result, and its files."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from ...common.files import write_files
from ...common.numbers import column_style, number_text
from ...common.output import csv_text, json_text
from ...common.typesetting import table_files
from ...theory import Interval
from ..report.page import Plot, Report, Section, Table

STUDY_FORMAT, STUDY_VERSION = "pathfinder-study", 1
OnProgress = Callable[[float, float], None]
Row = dict[str, Any]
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
        head = {"format": STUDY_FORMAT, "version": STUDY_VERSION, "study": self.name}
        body: Row = {"settings": self.settings, "findings": self.findings, "rows": self.rows}
        body["notes"] = self.notes
        return head | self.summary | body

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
        write_files(
            {
                folder / "results.csv": csv_text(list(flat[0]), (list(r.values()) for r in flat)),
                folder / "study.json": json_text(self.record()),
                **page.files(folder / "report.html", folder / "figures"),
                **table_files(folder, header, rows, f"{self.title}. Brackets hold 95% intervals."),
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


def counted(items: Sequence[T], on_progress: OnProgress) -> Iterator[T]:
    """The items, with progress reported after each."""
    for done, item in enumerate(items, 1):
        yield item
        on_progress(done, len(items))


def inside(rows: Iterable[Row], exact: str, simulated: str) -> int:
    """How many rows have the exact value inside the simulated interval."""
    return sum(row[simulated].low <= row[exact] <= row[simulated].high for row in rows)
