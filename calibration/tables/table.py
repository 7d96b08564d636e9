"""A file's wanted columns in memory: their cells as values, and the rows that were left out."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...common.errors import InputError
from . import cells
from .collector import CellCollector
from .csv_files import DELIMITERS
from .header import Column, MissingColumnError, is_units_row, missing_column
from .reading_report import Reading

Mask = NDArray[np.bool_]


class Stamps(NamedTuple):
    """Dates and times as written: NaT where a cell has no date, NaN where it lacks the rest."""

    day: NDArray[np.datetime64]
    minutes: NDArray[np.float64]
    utc_offset_minutes: NDArray[np.float64]

    @property
    def time(self) -> NDArray[np.datetime64]:
        """Date and time together, to the minute. A date alone counts as its midnight."""
        return self.day + np.nan_to_num(self.minutes).astype("timedelta64[m]")


class Table:
    """The wanted columns of a file. `"name" in table` says whether an optional one is there.

    `lines` holds each row's line in the file, `titles` and `footer` the lines around the table,
    `skipped` the number of rows left out, and `skipped_reasons` that number for each reason.
    `named` has the columns that the user chose. `alike` has, for a column, further ones that fit
    its role; they are read by those names. Whoever reads times says on which `clock`.
    """

    def __init__(
        self, collector: CellCollector, columns: Sequence[Column] = (), named: Collection[str] = ()
    ) -> None:
        self.path = collector.path
        self.header = collector.header
        self.titles = collector.titles
        self.lines = np.concatenate([np.empty(0, np.int32), *collector.lines])
        self.kept: Mask = np.ones(len(self.lines), bool)
        self.notes = collector.notes
        self.named = set(named)
        self.clock: str | None = None
        self.skipped_reasons: dict[str, int] = {}
        self.alike: dict[str, list[str]] = {}
        self._columns = columns
        self._unit = collector.unit
        self._places = dict(collector.header.places)
        self._examples: dict[str, str] = {}
        self._values = {name: list(values) for name, values in collector.values.items()}
        self._codes = {
            name: np.concatenate([np.empty(0, np.int32), *collector.codes.pop(name)])
            for name in self._values
        }
        last = self.lines.max(initial=0)
        inside = [line for line, _ in collector.prose if line < last]
        faulty = collector.faulty | {"a heading, a total or a remark among the rows": inside}
        for reason, lines in faulty.items():
            if lines:
                self._count(reason, len(lines), f"{self._unit} {lines[0]}")
        footer = collector.prose[len(inside) :]
        if footer:
            line, text = footer[0]
            self.notes.append(f"the footer from line {line} is not data: {text!r}")
        self.footer = [text for _, text in footer]
        titles = sum(bool(title.strip(f' "{DELIMITERS}')) for title in self.titles)
        self._not_asked_for = Counter(
            {"titles": titles, "footers": len(footer), **collector.unread}
        )
        self._units: dict[int, str] = {}
        self._take_units()

    def _take_units(self) -> None:
        """Take rows of units off the top of the table, and keep the units for `caption`."""
        while len(self) > 1:
            first = {key: self._values[key][codes[0]] for key, codes in self._codes.items()}
            if not is_units_row(first, self._columns):
                return
            for key, unit in first.items():
                self._units.setdefault(self._places[key], unit)
            rest = np.arange(len(self)) > 0
            self.skip(~rest, "units instead of values")
            self.narrow(rest)
            # `parse` visits every distinct text, so a unit that no row holds any more is blanked.
            for key, codes in self._codes.items():
                unit_code = self._values[key].index(first[key])
                if not (codes == unit_code).any():
                    self._values[key][unit_code] = ""

    def prefer(self, name: str, key: str) -> None:
        """Let the column `key`, one of `alike[name]`, serve as `name`."""
        stores: list[dict[str, Any]] = [self._values, self._codes, self._places]
        for store in stores:
            chosen = store.pop(key)
            if name in store:
                store[key] = store[name]
            store[name] = chosen

    def share(self, name: str, key: str) -> None:
        """Let the column `key` serve as `name` too."""
        stores: list[dict[str, Any]] = [self._values, self._codes, self._places]
        for store in stores:
            store[name] = store[key]

    def drop(self, *names: str) -> None:
        """Forget columns that serve no role after all."""
        for name in names:
            for store in (self._values, self._codes, self._places):
                store.pop(name, None)

    def lacks(self, what: str, role: str) -> MissingColumnError:
        """The error for a column that is needed, with the reasons why others were not taken."""
        return missing_column(self.path, self.header, what, role, self.notes)

    def distinct(self, name: str) -> tuple[list[str], NDArray[np.intp]]:
        """A column's different cells, and the number of rows that have each."""
        counts = np.bincount(self._codes[name], minlength=len(self._values[name]))
        return [self._values[name][i] for i in np.flatnonzero(counts)], counts[counts > 0]

    def distinct_texts(self, name: str) -> list[str]:
        """A column's different cells."""
        texts, _ = self.distinct(name)
        return texts

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return name in self._values

    def heading(self, name: str) -> str:
        """A column's name as the file spells it."""
        return self.header.heading(self._places[name])

    def is_unheaded(self, name: str) -> bool:
        """Whether a column has no heading of its own."""
        return self.header.is_unheaded(self._places[name])

    def caption(self, name: str) -> str:
        """A column's heading, with the unit that stands below it."""
        return f"{self.heading(name)} {self._units.get(self._places[name], '')}".strip()

    def parse(self, name: str, meaning: Callable[[str], Any], dtype: Any = float) -> NDArray[Any]:
        """`meaning` of each cell in a column. It is called once for each distinct text."""
        return np.array([meaning(text) for text in self._values[name]], dtype)[self._codes[name]]

    def text(self, name: str) -> NDArray[np.object_]:
        """A column's cells, trimmed. An optional column that the file lacks is all empty."""
        return self.parse(name, str, object) if name in self else np.full(len(self), "", object)

    def numbers(self, name: str) -> NDArray[np.float64]:
        """Finite numbers, or NaN. Takes `0,8`, `1,234.5`, `80%` and 80 under a heading with `%`."""
        split = [cells.split_unit(text) for text in self._values[name]]
        units = sorted({unit for _, unit in split} - {""})
        if len(units) > 1:
            other_unit = self.parse(name, lambda t: cells.split_unit(t)[1] == units[0], bool)
            self.refuse(other_unit, name, "is in another unit than other rows; use one for all")
        marks = {cells.decimal_mark(text) for text, _ in split}
        comma = "." not in marks and ("," in marks or self.header.delimiter == ";")
        if None in marks and len(marks & {".", ","}) != 1:
            # Nothing in the column settles it, so a comma file's `1.234` and a semicolon file's
            # `1,234` are decimals, and the other mark could be either.
            other = "." if comma else ","
            unsure = self.parse(name, lambda t: other in t and cells.decimal_mark(t) is None, bool)
            self.refuse(
                unsure, name, "may hold a decimal or a thousands mark; write 1234 or 1.2340"
            )
        in_percent = bool(re.search(r"%|percent|pct|\b0 ?\S{1,2} ?100\b", self.caption(name), re.I))
        remark = f"{self.heading(name)} is in percent, so 80 is read as 0.8"
        if in_percent and remark not in self.notes:
            self.notes.append(remark)

        def number(text: str) -> float:
            scale = 100 if in_percent and not text.endswith("%") else 1
            return cells.parse_number(cells.split_unit(text)[0], "," if comma else ".") / scale

        return self.parse(name, number)

    def yes_no(self, name: str) -> NDArray[np.float64]:
        """1 for yes, true, 1 or accepted; 0 for their opposites; NaN for anything else."""
        return self.parse(name, cells.parse_yes_no)

    def stamps(self, name: str, date_order: str | None = None, year: int | None = None) -> Stamps:
        """Dates, with times where given. The file or `date_order` must settle 1/2/2024."""
        order = self._date_order(name, date_order, year)
        found = [cells.parse_stamp(text, order, year) for text in self._values[name]]
        codes = self._codes[name]
        return Stamps(
            day=np.array([stamp.day for stamp in found], "datetime64[D]")[codes],
            minutes=np.array([stamp.minutes for stamp in found], float)[codes],
            utc_offset_minutes=np.array([each.utc_offset_minutes for each in found], float)[codes],
        )

    def _date_order(self, name: str, given: str | None, year: int | None) -> cells.DateOrder:
        """The order of a column's dates: as given, or by a number over 12, or by the heading."""
        for order in cells.DATE_ORDERS:
            if order == (given or "").lower():
                return order
        if given is not None:
            raise InputError(f"--date-order {given} is not known; use mdy, dmy or ymd")
        end = r"(\2 ?\d\d|\.?$|\.? )" if year else r"\2 ?\d\d"
        spelling = re.compile(
            rf"(?<![\d:./-])(?P<first>\d\d?)(?P<mark>[-/. ]) ?(?P<second>\d\d?){end}"
        )
        found = [match for match in map(spelling.search, self._values[name]) if match]
        numbers = {match[0]: (int(match["first"]), int(match["second"])) for match in found}
        day_first = any(second <= 12 < first for first, second in numbers.values())
        month_first = any(first <= 12 < second for first, second in numbers.values())
        if day_first != month_first:
            return self._inferred_order(name, "dmy" if day_first else "mdy")
        if not day_first:
            heading = re.sub("[^a-z]", "", self.caption(name).lower())
            if "mmddyy" in heading:
                return "mdy"
            if "yymmdd" in heading:
                return "ymd"
            if "ddmmyy" in heading or all(match["mark"] == "." for match in found):
                return self._inferred_order(name, "dmy") if found else "dmy"
        unsure = {
            date
            for date, (first, second) in numbers.items()
            if first and second and first != second
        }

        def is_unsure(text: str) -> bool:
            return any(match[0] in unsure for match in spelling.finditer(text))

        self.refuse(
            self.parse(name, is_unsure, bool),
            name,
            "leaves the date order open, and the other rows do not settle it; pass "
            "--date-order mdy if the month is first, or --date-order dmy if the day is",
        )
        return "mdy"

    def _inferred_order(self, name: str, order: cells.DateOrder) -> cells.DateOrder:
        """Note an order that was inferred, or refuse it if the year may come first.

        Read with the day first, 24-07-15 and 24-07-16 lie a year apart. With the year first they
        lie in one year, which is likelier.
        """
        texts = self.distinct_texts(name)[:1000]

        def years(tried_order: cells.DateOrder) -> list[int]:
            days = (cells.parse_stamp(text, tried_order).day for text in texts)
            return [day.year for day in days if day]

        inferred = years(order)
        year_first = years("ymd")
        if len(year_first) >= len(inferred) and len(set(year_first)) < len(set(inferred)):
            problem = f"may have its year first; pass --date-order ymd if so, or else {order}"
            self.refuse(self.kept, name, problem)
        first = "day" if order == "dmy" else "month"
        remark = f"{self.heading(name)} is read with the {first} first (--date-order names another)"
        if remark not in self.notes:
            self.notes.append(remark)
        return order

    def place(self, row: int, name: str | None = None) -> str:
        """Where a row is, and what it holds in a column, for a message."""
        if name is None or name not in self:
            return f"{self._unit} {self.lines[row]}"
        text = self._values[name][self._codes[name][row]]
        heading = self.heading(name) if self.header.row >= 0 else name
        return f"{self._unit} {self.lines[row]}, {heading} = {text[:60]!r}"

    def refuse(self, rows: Mask, name: str | None, problem: str) -> None:
        """Stop at the first kept row among `rows`. `problem` reads on from the cell's value."""
        rows = rows & self.kept
        if rows.any():
            raise InputError(f"{self.path}: {self.place(int(rows.argmax()), name)} {problem}")

    def skip(self, rows: Mask, reason: str, name: str | None = None) -> None:
        """Leave out `rows` and count them under `reason`, such as "no time". Each counts once."""
        rows = rows & self.kept
        if rows.any():
            self._count(reason, int(rows.sum()), self.place(int(rows.argmax()), name))
            self.kept = self.kept & ~rows

    def narrow(self, rows: Mask, others: str = "other kinds") -> None:
        """Keep only `rows`, and count the rest as not asked for, under the name `others`.

        Unlike `skip`, this makes every array of the table shorter.
        """
        self._not_asked_for[others] += int((self.kept & ~rows).sum())
        self.lines = self.lines[rows]
        self.kept = self.kept[rows]
        self._codes = {name: codes[rows] for name, codes in self._codes.items()}

    def _count(self, reason: str, count: int, example: str) -> None:
        self.skipped_reasons[reason] = self.skipped_reasons.get(reason, 0) + count
        self._examples.setdefault(reason, example)

    @property
    def skipped(self) -> int:
        """The number of rows that were left out for a fault."""
        return sum(self.skipped_reasons.values())

    def messages(self) -> list[str]:
        """What to tell the user: each reason for skipping with its first case, and other notes."""
        skips = [
            f"skipped {count:,} {'rows' if count > 1 else 'row'} with {reason} "
            f"(first: {self._examples[reason]})"
            for reason, count in self.skipped_reasons.items()
        ]
        return [f"{self.path}: {message}" for message in (*skips, *self.notes)]

    def reading(self) -> Reading:
        """What was understood, once the rows have been checked."""
        used = int(self.kept.sum())
        others = {what: count for what, count in self._not_asked_for.items() if count > 0}
        return Reading(
            file=str(self.path),
            columns={c.name: self.heading(c.name) for c in self._columns if c.name in self},
            absent=[c.name for c in self._columns if c.name not in self and not c.rare],
            clock=self.clock,
            rows=used + self.skipped + sum(others.values()),
            used=used,
            skipped=dict(self.skipped_reasons),
            not_asked_for=others,
            notes=list(self.notes),
        )

    def require_rows(self) -> None:
        """Refuse a table with no row left, and say where the rows went."""
        if not self.kept.any():
            raise InputError("\n  ".join([f"{self.path}: has no usable rows", *self.messages()]))
