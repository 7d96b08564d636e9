"""From a traffic-management log to the chain's P_accept and P_success, by the paper's method."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...theory import steady_state
from ...theory.intervals import Interval, proportion_interval
from ..tables.cells import fold, parse_month
from ..tables.clocks import describe, named_clock
from ..tables.dates import is_date, is_placeholder, month_numbers
from ..tables.datetimes import is_time
from ..tables.header import Column
from ..tables.reader import read_table
from ..tables.reading_report import Reading
from ..tables.table import Table
from .labels import UNRELATED, Labeller
from .rules import LABELS, load_rules

EXAMPLE_LOG = Path(__file__).parents[1] / "data" / "synthetic-log.csv"

_UNKNOWN = "unknown"
_COLUMNS = (
    Column(
        "comment",
        ("comments", "remark", "remarks", "text", "message", "entry", "log entry", "narrative"),
        free_text=True,
        fits=lambda text: any(map(str.isalpha, text)) and not is_time(text),
        least_share=0.3,
    ),
    Column("facility", ("fac", "facility id", "artcc"), required=False),
    Column("date", ("datetime", "timestamp", "entry time", "time"), required=False, fits=is_date),
    Column("month", required=False, rare=True),
    Column("year", required=False, rare=True),
)
# Whether each pair of estimates counts Assigned in place of Requested.
ESTIMATORS = {"the paper's": False, "with Assigned": True}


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
    readings: tuple[Reading, ...] = ()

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


def steady_states(fit: LogFit, with_assigned: bool, p_good: Sequence[float]) -> NDArray | None:
    """The chain's steady state at each `p_good`, if both estimates have data."""
    accept, success = (estimate.mean for estimate in fit.estimates(with_assigned))
    return None if np.isnan([accept, success]).any() else steady_state(p_good, accept, success)


def missing_estimates(fit: LogFit) -> list[str]:
    """A sentence for each estimate that has no data."""
    gaps = []
    for name, with_assigned in ESTIMATORS.items():
        accept, success = fit.estimates(with_assigned)
        label = "Assigned" if with_assigned else "Requested"
        if np.isnan(accept.mean):
            gaps.append(f"P_accept ({name}) has no data: nothing is {label}, Failed or Rejected.")
        if np.isnan(success.mean):
            gaps.append(
                f"P_success ({name}) has no data, so no steady state follows: "
                f"nothing is {label} or Failed."
            )
    return gaps


def log_summary(fit: LogFit, p_good: Sequence[float]) -> dict[str, Any]:
    """Counts, estimates and steady states, as `pathfinder fit logs --json` gives them."""

    def estimates(part: LogFit, with_assigned: bool) -> dict[str, Any]:
        accept, success = part.estimates(with_assigned)
        return {
            "p_accept": accept.mean,
            "p_accept_low": accept.low,
            "p_accept_high": accept.high,
            "p_success": success.mean,
            "p_success_low": success.low,
            "p_success_high": success.high,
            "steady_state": steady_states(part, with_assigned, p_good),
        }

    def summary(part: LogFit) -> dict[str, Any]:
        return {
            "counts": part.counts,
            "unrelated": part.unrelated,
            **estimates(part, with_assigned=False),
            "with_assigned": estimates(part, with_assigned=True),
        }

    return summary(fit) | {
        "p_good": p_good,
        "no_data": missing_estimates(fit),
        "skipped": fit.skipped,
        "by_facility": {name: summary(part) for name, part in fit.by_facility().items()},
        "by_month": {name: summary(part) for name, part in fit.by_month().items()},
    }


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
    _choose_comments(table, labeller)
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
    if all(verdict.label == UNRELATED for verdict in verdicts.values()):
        table.notes.append(
            "no comment is about pathfinders; if another column holds them, name it with "
            "--column comment=HEADING, and add any other word for them with --rules"
        )
    return LogFit(tuple(rows), table.skipped, tuple(table.messages()), (table.reading(),))


def _choose_comments(table: Table, labeller: Labeller) -> None:
    """Of several columns of text, take the one that says most about pathfinders."""
    if others := table.alike.get("comment"):
        related = {
            key: table.parse(key, lambda text: labeller(text).label != UNRELATED, bool).sum()
            for key in ("comment", *others)
        }
        counts = ", ".join(f"{table.heading(key)} {count:,}" for key, count in related.items())
        table.prefer("comment", max(related, key=related.__getitem__))
        table.notes.append(
            f"has several columns of text, with so many cells on pathfinders: {counts}; only "
            f"{table.heading('comment')} is used"
        )


def _facility(text: str) -> str:
    return fold(text).strip(". ").upper() or _UNKNOWN


def _months(table: Table, date_order: str | None) -> NDArray:
    """Each row's month: from its date, or else as its `month` and `year` columns write it."""
    months = np.full(len(table), "", object)
    if "date" in table:
        days = table.stamps("date", date_order).day
        if not is_placeholder(days):
            months = np.where(np.isnat(days), months, np.datetime_as_string(days, "M"))
        elif "month" not in table:
            table.notes.append(f"the dates in {table.heading('date')} are taken as fillers")
        if months.any():
            clock = named_clock(table.caption("date"))
            table.clock = f"{describe(clock) if clock else 'not stated'}; dates count as written"
        if months.any() and "month" in table:
            differ = abs(table.parse("month", parse_month) - month_numbers(days)) > 0
            problem = f"is not in the month under {table.heading('month')}; check --date-order"
            if differ.mean() > 0.1:
                table.refuse(differ, "date", problem)
    if "month" in table and not months.any():
        months = table.parse("month", lambda text: text and text.title().zfill(2), object)
        years = table.text("year")
        months = np.where((months != "") & (years != ""), years + "-" + months, months)
    undated = (months == "") & table.kept
    if undated.any() and ("date" in table or "month" in table):
        first = table.place(int(undated.argmax()), "date" if "date" in table else "month")
        table.notes.append(f"rows with no known month: {undated.sum():,} (first: {first})")
    return np.where(undated, _UNKNOWN, months) if months.any() else months
