"""From a traffic-management log to the chain's P_accept and P_success, by the paper's method."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...theory.intervals import Interval, proportion_interval
from ..tables.cells import fold
from ..tables.table import Column, Table, read_table
from .labels import UNRELATED, Labeller
from .rules import LABELS, load_rules

EXAMPLE_LOG = Path(__file__).parents[1] / "data" / "synthetic-log.csv"

_UNKNOWN = "unknown"
_COLUMNS = (
    Column(
        "comment",
        ("comments", "remark", "remarks", "text", "message", "entry", "log entry"),
        free_text=True,
    ),
    Column("facility", ("fac", "facility id", "artcc"), required=False),
    Column("date", ("datetime", "timestamp", "date utc", "entry time", "time"), required=False),
    Column("month", required=False),
    Column("year", required=False),
)


class LogRow(NamedTuple):
    """One labelled comment. `facility` and `month` are empty if the log lacks their columns."""

    line: int
    facility: str
    month: str
    comment: str
    label: str
    rule: str
    phrase: str


@dataclass(frozen=True)
class LogFit:
    """A log's labelled rows, and the estimates from them. One with no data is NaN."""

    rows: tuple[LogRow, ...]
    skipped: int = 0
    messages: tuple[str, ...] = ()

    @property
    def counts(self) -> dict[str, int]:
        """The number of comments with each of the five labels."""
        found = Counter(row.label for row in self.rows)
        return {label: found[label] for label in LABELS}

    @property
    def unrelated(self) -> int:
        """The number of comments that are not about pathfinders."""
        return sum(row.label == UNRELATED for row in self.rows)

    def estimates(self, with_assigned: bool = False) -> tuple[Interval, Interval]:
        """The paper's P_accept and P_success, or the same with Assigned in place of Requested."""
        return chain_estimates(self.counts, with_assigned)

    def by_facility(self) -> dict[str, "LogFit"]:
        """A fit for each facility; none if the log has no such column."""
        return self._split(row.facility for row in self.rows)

    def by_month(self) -> dict[str, "LogFit"]:
        """A fit for each month, such as "2024-07"; none if the log has no dates."""
        return self._split(row.month for row in self.rows)

    def _split(self, keys: Iterable[str]) -> dict[str, "LogFit"]:
        groups = defaultdict(list)
        for key, row in zip(keys, self.rows, strict=True):
            groups[key].append(row)
        return {key: LogFit(tuple(groups[key])) for key in sorted(groups) if key}


def chain_estimates(counts: Mapping[str, float], with_assigned: bool) -> tuple[Interval, Interval]:
    """P_accept and P_success from the labels' counts, each comment taken as independent."""
    succeeded = counts["assigned" if with_assigned else "requested"]
    accepted = succeeded + counts["failed"]
    return (
        proportion_interval(accepted, accepted + counts["rejected"]),
        proportion_interval(succeeded, accepted),
    )


def fit_logs(
    path: str | os.PathLike[str],
    *,
    rules: str | os.PathLike[str] | None = None,
    rename: Mapping[str, str] | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
) -> LogFit:
    """Label a table with a `comment` column, or a file of plain lines.

    `rules` is a TOML file that extends the shipped rules. `rename` gives the file's own headings
    for `comment`, `facility`, and `date` or `month` and `year`.
    """
    labeller = Labeller(load_rules(rules))
    table = read_table(path, _COLUMNS, rename=rename, encoding=encoding, plain_lines="comment")
    comments = table.text("comment")
    table.skip(comments == "", "no comment")
    table.require_rows()
    facilities = np.full(len(table), "")
    if "facility" in table:
        facilities = table.parse("facility", _facility, object)
    months = _months(table, date_order)
    verdicts = {comment: labeller(comment) for comment in set(comments)}
    rows = (
        LogRow(int(line), str(facility), str(month), comment, *verdicts[comment])
        for line, facility, month, comment in zip(
            table.lines, facilities, months, comments, strict=True
        )
        if comment
    )
    return LogFit(tuple(rows), table.skipped, tuple(table.messages()))


def _facility(text: str) -> str:
    return fold(text).strip(". ").upper() or _UNKNOWN


def _months(table: Table, date_order: str | None) -> NDArray:
    """Each row's month: from its date, or else as its `month` and `year` columns write it."""
    months = np.full(len(table), "", object)
    if "date" in table:
        days = table.stamps("date", date_order).day
        months = np.where(np.isnat(days), months, np.datetime_as_string(days, "M"))
    if "month" in table and not months.any():
        months = table.parse("month", lambda text: text and text.title().zfill(2), object)
        years = table.text("year")
        months = np.where((months != "") & (years != ""), years + "-" + months, months)
    undated = (months == "") & table.kept
    if undated.any() and ("date" in table or "month" in table):
        first = table.place(int(undated.argmax()), "date" if "date" in table else "month")
        table.notes.append(f"rows with no known month: {undated.sum():,} (first: {first})")
    return np.where(undated, _UNKNOWN, months) if months.any() else months
