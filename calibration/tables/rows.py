"""Collecting the wanted cells of delimited text and workbooks, a block of rows at a time."""

import csv
import datetime as dt
import io
import itertools
import math
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
from numpy.typing import NDArray

from ...common.errors import InputError
from .header import HEADER_SEARCH_ROWS, Header, MissingColumnError
from .source import Source

MAX_DISTINCT_CHARACTERS = 2**28
DELIMITERS = ",;\t|"
Find = Callable[[Iterable[tuple[int, list[str], str]]], Header]

BATCH_ROWS = 50_000
_MAX_HEADER_LINES = 20
_TOO_WIDE = "more cells than the header has; put quotes around such text"
_OPEN_QUOTE = re.compile(rf'(^|[{DELIMITERS}])"[^"]*$')
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|summe):?", re.I)
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\0-\x08\x0e-\x1f\u200b\ufeff]")


def _as_text(value: Any) -> str:
    if isinstance(value, dt.timedelta):
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(value).removesuffix(".0")
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if value is None else str(value)


def _tidy(value: Any) -> str:
    text = unicodedata.normalize("NFC", _INVISIBLE.sub("", _as_text(value))).strip()
    # CSV output, ours included, puts an apostrophe before text that looks like a formula.
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


class Rows:
    """Collects the wanted cells of a file's rows, whatever its format, for a `Table`.

    A column is kept as its distinct texts (`values`) and each row's index into them (`codes`).
    `unit` is what a row's number counts, and `faulty` has the numbers of unreadable rows by reason.
    `prose` has the lines that are text and not data, and `unread` the rows of other sheets.
    """

    def __init__(self, source: Source, header: Header, free_text: Sequence[str] = ()) -> None:
        self.path = source.path
        self.notes = source.notes
        self.header = header
        self.unit = "line"
        self.titles: list[str] = []
        self.prose: list[tuple[int, str]] = []
        self.faulty: dict[str, list[int]] = {}
        self.unread: dict[str, int] = {}
        self.values: dict[str, dict[str, int]] = {name: {} for name in header.places}
        self.codes: dict[str, list[NDArray[np.int32]]] = {name: [] for name in header.places}
        self.lines: list[NDArray[np.int32]] = []
        self._characters = 0
        headed = (place for place, cell in enumerate(header.cells) if cell)
        self._width = 1 + max([*headed, *header.places.values()])
        free = (key for name in free_text for key in header.rivals.get(name, [name]))
        self._last_is_free = any(header.places.get(key) == self._width - 1 for key in free)

    def add_columns(self, columns: Sequence[Any], lines: Any) -> None:
        """Add rows that are given as one Arrow array for each wanted column."""
        for (name, values), column in zip(self.values.items(), columns, strict=True):
            if pa.types.is_dictionary(column.type):
                column = column.dictionary_decode()
            coded = column.dictionary_encode(null_encoding="encode")
            known = len(values)
            texts = [_tidy(value) for value in coded.dictionary.to_pylist()]
            codes = np.array([values.setdefault(text, len(values)) for text in texts], np.int32)
            self.codes[name].append(codes[coded.indices.to_numpy()])
            self._characters += sum(len(texts[i]) + 50 for i in np.flatnonzero(codes >= known))
        self.lines.append(np.asarray(lines, np.int32))
        if self._characters > MAX_DISTINCT_CHARACTERS:
            raise InputError(
                f"{self.path}: is over the limit of {MAX_DISTINCT_CHARACTERS // 2**20} MiB "
                "of distinct text in the columns that are read; split it"
            )

    def add_rows(self, rows: Iterable[tuple[int, list[str]]]) -> None:
        """Add numbered rows of cells, setting aside those that are not data."""
        rows = iter(rows)
        while batch := list(itertools.islice(rows, BATCH_ROWS // 10)):
            data = [(line, cells) for line, cells in batch if self._fit(line, cells)]
            places = self.header.places.values()
            columns = [pa.array([cells[at] for _, cells in data], pa.string()) for at in places]
            self.add_columns(columns, [line for line, _ in data])

    def _fit(self, line: int, cells: list[str]) -> bool:
        """Bring a row to the header's width, and say whether it is data."""
        filled = list(itertools.islice(filter(None, map(str.strip, cells)), 2))
        if not filled:
            return False
        width = self._width
        first = cells[0].strip()
        alone = len(filled) == 1 and width > 1 and first != ""
        is_text = alone and (len(cells) < width or (width > 2 and " " in first))
        is_header = all(map(str.__eq__, map(str.strip, cells), self.header.cells))
        if is_text or is_header or first == "```" or (width > 1 and _TOTAL.fullmatch(filled[0])):
            self.prose.append((line, filled[0]))
            return False
        if any(cell.strip() for cell in cells[width:]):
            if not (self._last_is_free and self.header.delimiter):
                self.faulty.setdefault(_TOO_WIDE, []).append(line)
                return False
            cells[width - 1 :] = [self.header.delimiter.join(cells[width - 1 :])]
        cells += [""] * (width - len(cells))
        return True


def split_line(line: str, delimiter: str) -> list[str]:
    """One line's cells."""
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []


def _with_wrapped_cells(lines: list[str], row: int) -> str:
    """A line, with the next few if a quoted cell runs on, as a spreadsheet's headings often do."""
    if _OPEN_QUOTE.search(lines[row]):
        for end in range(row + 1, min(row + _MAX_HEADER_LINES, len(lines)) + 1):
            if (text := "\n".join(lines[row:end])).count('"') % 2 == 0:
                return text
    return lines[row]


def read_text(source: Source, find: Find, free_text: Sequence[str], encoding: str | None) -> Rows:
    """Delimited text. Arrow takes the blocks that are regular, and `csv` takes all others."""
    blocks = source.blocks(encoding)
    first = next(blocks, "")
    top = first.split("\n", HEADER_SEARCH_ROWS)[:HEADER_SEARCH_ROWS]
    header = find(
        (row, split_line(_with_wrapped_cells(top, row), delimiter), delimiter)
        for row in range(len(top))
        for delimiter in DELIMITERS
    )
    rows = Rows(source, header, free_text)
    rows.titles = top[: header.row]
    line = header.row + 2 + _with_wrapped_cells(top, header.row).count("\n")
    rows_text = first.split("\n", line - 1)[-1]
    for block in itertools.chain([rows_text], blocks):
        count = block.count("\n")
        columns = _parse_regular(block, count, header)
        if columns is not None:
            rows.add_columns(columns, np.arange(line, line + count))
        else:
            lines = block.split("\n")[:-1]
            rows.add_rows(_parse_any(source, lines, blocks, line, header.delimiter))
            count = len(lines)
        line += count
    return rows


def _parse_regular(block: str, count: int, header: Header) -> list[Any] | None:
    """The wanted columns, if the block is large and each line is one full row of data."""
    delimiter = header.delimiter
    last_line = block[block.rfind("\n", 0, -1) + 1 :]
    if count < 1000 or len(header.cells) < 3 or last_line.count('"') % 2:
        return None
    if f'{delimiter} "' in block or _TOTAL.search(block[-2000:]):
        return None
    names = [str(place) for place in range(len(header.cells))]
    wanted = sorted({names[place] for place in header.places.values()})
    try:
        table = pyarrow.csv.read_csv(
            io.BytesIO(block.encode()),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=2**24),
            pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(
                include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string())
            ),
        )
    except pa.ArrowInvalid:
        return None
    columns = [table[names[place]].combine_chunks() for place in header.places.values()]
    if table.num_rows != count:
        return None
    # An empty row, a footer or a second header leaves a blank or a heading in every column, except
    # that a footer has its text in the first.
    has_blank_or_heading = (
        {"", header.cells[place]} & set(map(str.strip, column.unique().to_pylist()))
        for place, column in zip(header.places.values(), columns, strict=True)
        if place > 0 or len(columns) == 1
    )
    return None if all(has_blank_or_heading) else columns


def _parse_any(
    source: Source, lines: list[str], blocks: Iterator[str], first_line: int, delimiter: str
) -> Iterator[tuple[int, list[str]]]:
    """Numbered rows. Where a quoted cell runs past `lines`, the next block is added to them."""

    def feed() -> Iterator[str]:
        for index in itertools.count():
            if index == len(lines):
                lines.extend(next(blocks, "").split("\n")[:-1])
            if index == len(lines):
                raise csv.Error
            yield lines[index] + "\n"

    spaced = any(f'{delimiter} "' in line for line in lines)
    reader = csv.reader(feed(), delimiter=delimiter, skipinitialspace=spaced)
    while (start := reader.line_num) < len(lines):
        try:
            cells = next(reader)
            if reader.line_num > start + 1:
                # Only a strict reader tells a cell of several lines from a stray quotation mark.
                span = lines[start : reader.line_num]
                list(csv.reader(span, delimiter=delimiter, skipinitialspace=spaced, strict=True))
        except csv.Error:
            raise InputError(
                f"{source.path}: line {first_line + start} opens a quotation mark that is not "
                f"closed, or has a cell of over {csv.field_size_limit():,} characters; mend it"
            ) from None
        yield first_line + start, cells


def _rows_of_other_sheets(book: Any, read_sheet: Any) -> dict[str, int]:
    """The number of filled rows in each sheet that is not read."""
    counts = {}
    for sheet in book.worksheets:
        if sheet is read_sheet:
            continue
        sheet.reset_dimensions()
        count = sum(any(row) for row in sheet.iter_rows(values_only=True))
        if count:
            counts[f"the sheet {sheet.title!r}"] = count
    return counts


def read_workbook(source: Source, find: Find) -> Rows:
    """The first sheet of an xlsx file that has the wanted columns."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(source.stream, read_only=True, data_only=True)
            refusals = []
            for sheet in book.worksheets:
                sheet.reset_dimensions()
                cells = (list(map(_as_text, row)) for row in sheet.iter_rows(values_only=True))
                top = list(itertools.islice(cells, HEADER_SEARCH_ROWS))
                try:
                    header = find((row, each, "") for row, each in enumerate(top))
                except InputError as refusal:
                    refusals.append(refusal)
                    continue
                rows = Rows(source, header)
                rows.unread = _rows_of_other_sheets(book, sheet)
                if rows.unread:
                    source.notes.append(
                        f"has several sheets; only {sheet.title!r} was read. To use another, save "
                        "it as a file of its own"
                    )
                rows.titles = [" ".join(each) for each in top[: header.row]]
                below = itertools.chain(top[header.row + 1 :], cells)
                rows.add_rows(enumerate(below, header.row + 2))
                return rows
            raise max(refusals, key=lambda each: isinstance(each, MissingColumnError))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError(f"{source.path}: is a damaged workbook ({error}); save it again") from None
