"""The one table reader, under every command that takes a user's file.

`read_table` takes CSV (commas, semicolons, tabs or bars; UTF-8, UTF-16 or Windows-1252), zip, gzip,
xlsx and Parquet. It finds the header below any title rows, leaves out empty rows and footers, and
keeps only the wanted columns. `read_lines` gives a file of plain lines as a table of one column.

    table = read_table(path, [Column("flight", ("callsign",)), Column("p_accept"),
                              Column("carrier", required=False)])
    p_accept = table.numbers("p_accept")                  # NaN where there is no number
    table.skip(np.isnan(p_accept), "no number for p_accept", "p_accept")
    table.refuse(p_accept > 1, "p_accept", "is not a probability; give 0 to 1, or write 80%")
    table.require_rows()
    flights, p_accept = table.text("flight")[table.kept], p_accept[table.kept]
    for message in table.messages():                      # and `table.skipped` for JSON
        note(message)

Every array has one entry for each row, skipped or not, so all stay aligned; `kept` picks the rest.
Every failure is an `InputError`. Messages name the flags `--date-order`, `--column` (the argument
`rename`) and `--encoding`, so a command that passes one of these on should call it the same.
"""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...common.errors import InputError
from . import cells
from .header import Column, Header, MissingColumnError, find_header
from .rows import DELIMITERS, Rows, read_parquet, read_text, read_workbook, split_line
from .source import open_source

__all__ = ["Column", "MissingColumnError", "Stamps", "Table", "read_lines", "read_table"]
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

    `lines` holds each row's line in the file, `titles` the lines above the header, `skipped` the
    number of rows left out, and `skipped_reasons` that number for each reason.
    """

    def __init__(self, rows: Rows) -> None:
        self.path, self.header, self.titles = rows.source.path, rows.header, rows.titles
        self.lines = np.concatenate([np.empty(0, np.int32), *rows.lines])
        self.kept: Mask = np.ones(len(self.lines), bool)
        self.notes = rows.source.notes
        self.skipped_reasons: dict[str, int] = {}
        self._examples: dict[str, str] = {}
        self._values = {name: list(values) for name, values in rows.values.items()}
        self._codes = {
            name: np.concatenate([np.empty(0, np.int32), *rows.codes.pop(name)])
            for name in self._values
        }
        last = self.lines.max(initial=0)
        inside = [line for line, _ in rows.prose if line < last]
        for reason, lines in (
            ("more cells than the header has; put quotes around such text", rows.too_wide),
            ("a heading, a total or a remark among the rows", inside),
        ):
            if lines:
                self._count(reason, len(lines), f"line {lines[0]}")
        if footer := rows.prose[len(inside) :]:
            self.notes.append(f"the footer from line {footer[0][0]} is not data: {footer[0][1]!r}")

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return name in self._values

    def heading(self, name: str) -> str:
        """A column's name as the file spells it."""
        return self.header.cells[self.header.places[name]]

    def parse(self, name: str, meaning: Callable[[str], Any], dtype: Any = float) -> NDArray[Any]:
        """`meaning` of each cell in a column. It is called once for each distinct text."""
        return np.array([meaning(text) for text in self._values[name]], dtype)[self._codes[name]]

    def text(self, name: str) -> NDArray[np.object_]:
        """A column's cells, trimmed. An optional column that the file lacks is all empty."""
        return self.parse(name, str, object) if name in self else np.full(len(self), "", object)

    def numbers(self, name: str) -> NDArray[np.float64]:
        """Finite numbers, or NaN. Takes `0,8`, `1,234.5`, `80%` and 80 under a heading with `%`."""
        marks = {cells.decimal_mark(text) for text in self._values[name]}
        comma = "." not in marks and ("," in marks or self.header.delimiter == ";")
        if None in marks and len(marks & {".", ","}) != 1:
            # Nothing in the column settles it, so a comma file's `1.234` and a semicolon file's
            # `1,234` are decimals, and the other mark could be either.
            other = "." if comma else ","
            unsure = self.parse(name, lambda t: other in t and cells.decimal_mark(t) is None, bool)
            self.refuse(
                unsure, name, "may hold a decimal or a thousands mark; write 1234 or 1.2340"
            )
        in_percent = bool(re.search(r"%|percent|pct", self.heading(name), re.I))

        def number(text: str) -> float:
            scale = 100 if in_percent and not text.endswith("%") else 1
            return cells.parse_number(text, "," if comma else ".") / scale

        return self.parse(name, number)

    def yes_no(self, name: str) -> NDArray[np.float64]:
        """1 for yes, true, 1 or accepted; 0 for their opposites; NaN for anything else."""
        return self.parse(name, cells.parse_yes_no)

    def stamps(self, name: str, date_order: str | None = None) -> Stamps:
        """Dates, with times where given. The file or `date_order` must settle 1/2/2024."""
        order = self._date_order(name, date_order)
        found = [cells.parse_stamp(text, order) for text in self._values[name]]
        kinds = ("datetime64[D]", "float64", "float64")
        parts = (np.array([stamp[i] for stamp in found], kind) for i, kind in enumerate(kinds))
        return Stamps(*(part[self._codes[name]] for part in parts))

    def _date_order(self, name: str, given: str | None) -> cells.DateOrder:
        for order in cells.DATE_ORDERS:
            if order == (given or "").lower():
                return order
        if given is not None:
            raise InputError(f"--date-order {given} is not known; use mdy, dmy or ymd")
        spelling = re.compile(r"(?<![\d:./-])(\d\d?)([-/. ]) ?(\d\d?)\2 ?\d\d")
        found = {m[0]: m for text in self._values[name] if (m := spelling.search(text))}.values()
        day_first = any(int(m[3]) <= 12 < int(m[1]) for m in found)
        month_first = any(int(m[1]) <= 12 < int(m[3]) for m in found)
        if day_first != month_first:
            return "dmy" if day_first else "mdy"
        if not day_first:
            heading = re.sub("[^a-z]", "", self.heading(name).lower())
            if "mmddyy" in heading:
                return "mdy"
            if "ddmmyy" in heading or all(m[2] == "." for m in found):
                return "dmy"
        unsure = {m[0] for m in found if int(m[1]) != int(m[3])}
        self.refuse(
            self.parse(
                name, lambda text: any(m[0] in unsure for m in spelling.finditer(text)), bool
            ),
            name,
            "leaves the date order open, and the other rows do not settle it; pass "
            "--date-order mdy if the month is first, or --date-order dmy if the day is",
        )
        return "mdy"

    def place(self, row: int, name: str | None = None) -> str:
        """Where a row is, and what it holds in a column, for a message."""
        if name is None or name not in self:
            return f"line {self.lines[row]}"
        text = self._values[name][self._codes[name][row]]
        return f"line {self.lines[row]}, {self.heading(name)} = {text[:60]!r}"

    def refuse(self, rows: Mask, name: str | None, problem: str) -> None:
        """Stop at the first kept row among `rows`. `problem` reads on from the cell's value."""
        if (rows := rows & self.kept).any():
            raise InputError(f"{self.path}: {self.place(int(rows.argmax()), name)} {problem}")

    def skip(self, rows: Mask, reason: str, name: str | None = None) -> None:
        """Leave out `rows` and count them under `reason`, such as "no time". Each counts once."""
        if (rows := rows & self.kept).any():
            self._count(reason, int(rows.sum()), self.place(int(rows.argmax()), name))
            self.kept = self.kept & ~rows

    def narrow(self, rows: Mask) -> None:
        """Keep only `rows`, the ones asked for. The rest go uncounted, and arrays get shorter."""
        self.lines, self.kept = self.lines[rows], self.kept[rows]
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
            f"skipped {count:,} row{'s' * (count > 1)} with {reason} "
            f"(first: {self._examples[reason]})"
            for reason, count in self.skipped_reasons.items()
        ]
        return [f"{self.path}: {message}" for message in (*skips, *self.notes)]

    def require_rows(self) -> None:
        """Refuse a table with no row left, and say where the rows went."""
        if not self.kept.any():
            raise InputError("\n  ".join([f"{self.path}: has no usable rows", *self.messages()]))


def read_table(
    path: str | os.PathLike[str],
    columns: Sequence[Column],
    *,
    rename: Mapping[str, str] | None = None,
    encoding: str | None = None,
    plain_lines: str | None = None,
) -> Table:
    """Read `columns` from a file. `rename` maps a column's name to its heading in this file.

    With `plain_lines`, a text file that has no header, and does not look like a table, is read as
    by `read_lines` into the column of that name.
    """
    path = Path(path)
    find = partial(find_header, path, columns=columns, rename=rename or {})
    with open_source(path) as source:
        if source.kind != "text":
            return Table((read_workbook if source.kind == "xlsx" else read_parquet)(source, find))
        try:
            free_text = [column.name for column in columns if column.free_text]
            return Table(read_text(source, find, free_text, encoding))
        except MissingColumnError:
            if plain_lines is None or rename:
                raise
            lines = read_lines(path, plain_lines, encoding=encoding)
            if _looks_like_table(lines.text(plain_lines)[:20].tolist()):
                raise
            return lines


def _looks_like_table(lines: Sequence[str]) -> bool:
    """Equally many cells in each line, under short headings with no space after a separator."""
    for delimiter in DELIMITERS:
        rows = [split_line(line, delimiter) for line in lines]
        if len(rows) > 1 and len(rows[0]) > 1 and len(set(map(len, rows))) == 1:
            is_prose = f"{delimiter} " in lines[0] or any(len(c.split()) > 3 for c in rows[0])
            if not is_prose:
                return True
    return False


def read_lines(path: str | os.PathLike[str], name: str, *, encoding: str | None = None) -> Table:
    """A text file as a table with the one column `name`: a row for each line that is not empty."""
    with open_source(Path(path)) as source:
        if source.kind != "text":
            raise InputError(f"{path}: is a {source.kind} table; give a file of plain lines")
        rows = Rows(source, Header(-1, [name], {name: 0}))
        first = 1
        for block in source.blocks(encoding):
            lines = dict(enumerate(block.split("\n")[:-1], first))
            first += len(lines)
            filled = {at: line for at, line in lines.items() if line.strip().strip("`")}
            rows.add_columns([pa.array(list(filled.values()), pa.string())], list(filled))
        return Table(rows)
