"""CSV and other delimited text, read a block of lines at a time."""

import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ...common.errors import InputError
from .collector import TOTAL_LABEL, CellCollector
from .header import HEADER_SEARCH_ROWS, FindHeader, Header
from .source import Source

DELIMITERS = ",;\t|"

_MAX_HEADER_LINES = 20
_OPEN_QUOTE = re.compile(rf'(^|[{DELIMITERS}])"[^"]*$')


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


def read_csv(
    source: Source, find: FindHeader, free_text: Sequence[str], encoding: str | None
) -> CellCollector:
    """Delimited text. Arrow takes the blocks that are regular, and `csv` takes all others."""
    blocks = source.blocks(encoding)
    first = next(blocks, "")
    top = first.split("\n", HEADER_SEARCH_ROWS)[:HEADER_SEARCH_ROWS]
    header = find(
        (row, split_line(_with_wrapped_cells(top, row), delimiter), delimiter)
        for row in range(len(top))
        for delimiter in DELIMITERS
    )
    collector = CellCollector(source, header, free_text)
    collector.titles = top[: header.row]
    line = header.row + 2 + _with_wrapped_cells(top, header.row).count("\n")
    rows_text = first.split("\n", line - 1)[-1]
    for block in itertools.chain([rows_text], blocks):
        count = block.count("\n")
        columns = _parse_regular(block, count, header)
        if columns is not None:
            collector.add_columns(columns, np.arange(line, line + count))
        else:
            lines = block.split("\n")[:-1]
            collector.add_rows(_parse_any(source, lines, blocks, line, header.delimiter))
            count = len(lines)
        line += count
    return collector


def _parse_regular(block: str, count: int, header: Header) -> list[Any] | None:
    """The wanted columns, if the block is large and each line is one full row of data."""
    delimiter = header.delimiter
    last_line = block[block.rfind("\n", 0, -1) + 1 :]
    if count < 1000 or len(header.cells) < 3 or last_line.count('"') % 2:
        return None
    if f'{delimiter} "' in block or TOTAL_LABEL.search(block[-2000:]):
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
