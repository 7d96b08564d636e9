"""The one table reader, under every command that takes a user's file.

`read_table` takes CSV (commas, semicolons, tabs or bars; UTF-8, UTF-16 or Windows-1252), JSON, zip,
gzip, xlsx and Parquet. It finds the header below any title rows, leaves out empty rows, units and
footers, and keeps only the wanted columns. `read_lines` gives plain lines as a table of one column.

    table = read_table(path, [Column("flight", ("callsign",)), Column("p_accept"),
                              Column("carrier", required=False)])
    p_accept = table.numbers("p_accept")                  # NaN where there is no number
    table.skip(np.isnan(p_accept), "no number for p_accept", "p_accept")
    table.refuse(p_accept > 1, "p_accept", "is not a probability; give 0 to 1, or write 80%")
    table.require_rows()
    flights, p_accept = table.text("flight")[table.kept], p_accept[table.kept]
    report_reading([table.reading()], table.messages())   # in the command

Every array has one entry for each row, skipped or not, so all stay aligned; `kept` picks the rest.
Every failure is an `InputError`. Messages name the flags `--date-order`, `--column` (the argument
`rename`) and `--encoding`, so a command that passes one of these on should call it the same.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

import pyarrow as pa

from ...common.errors import InputError
from .collector import CellCollector
from .csv_files import DELIMITERS, read_csv, split_line
from .excel_files import read_workbook
from .header import Column, Header, MissingColumnError, find_header
from .json_files import read_json
from .parquet_files import read_parquet, read_parquet_folder
from .roles import assign_roles
from .source import open_source
from .table import Table


def read_table(
    path: str | os.PathLike[str],
    columns: Sequence[Column],
    *,
    rename: Mapping[str, str] | None = None,
    encoding: str | None = None,
    plain_lines: str | None = None,
    text_column: str | None = None,
) -> Table:
    """Read `columns` from a file. `rename` maps a column's name to its heading in this file.

    With `plain_lines`, a text file that has no header, and does not look like a table, is read as
    by `read_lines` into the column of that name. A JSON list of texts is the column `text_column`.
    """
    path = Path(path)
    rename = rename or {}
    find = partial(find_header, path, columns=columns, rename=rename)
    if path.is_dir():
        return _table(read_parquet_folder(path, find), columns, rename)
    with open_source(path) as source:
        if source.kind == "json":
            collector = read_json(source, find, encoding, text_column or plain_lines)
            return _table(collector, columns, rename)
        if source.kind != "text":
            read = read_workbook if source.kind == "xlsx" else read_parquet
            return _table(read(source, find), columns, rename)
        try:
            free_text = [column.name for column in columns if column.free_text]
            collector = read_csv(source, find, free_text, encoding)
        except MissingColumnError:
            if plain_lines is None or rename:
                raise
            lines = read_lines(path, plain_lines, encoding=encoding)
            if _looks_like_table(lines.text(plain_lines)[:20].tolist()):
                raise
            return lines
    if plain_lines and not rename and _is_sentence(collector.header):
        return read_lines(path, plain_lines, encoding=encoding)
    return _table(collector, columns, rename)


def _table(collector: CellCollector, columns: Sequence[Column], rename: Mapping[str, str]) -> Table:
    table = Table(collector, columns, named=rename)
    assign_roles(table, columns)
    return table


def _is_sentence(header: Header) -> bool:
    """Whether a header is only a line of prose that has a column's name after a comma."""
    return len(header.places) == 1 and any(len(cell.split()) > 3 for cell in header.cells)


def _looks_like_table(lines: Sequence[str]) -> bool:
    """Equally many cells in each line, under short headings with no space after a separator."""
    for delimiter in DELIMITERS:
        rows = [split_line(line, delimiter) for line in lines]
        if len(rows) > 1 and len(rows[0]) > 1 and len(set(map(len, rows))) == 1:
            is_prose = f"{delimiter} " in lines[0] or any(len(c.split()) > 3 for c in rows[0])
            if not is_prose:
                return True
    return False


def read_lines(
    path: str | os.PathLike[str],
    name: str,
    *,
    encoding: str | None = None,
    split: Callable[[str], list[str]] = lambda line: [line],
) -> Table:
    """A text file as a table with the one column `name`: a row for each line that is not empty.

    `split` makes several rows of one line.
    """
    with open_source(Path(path)) as source:
        if source.kind != "text":
            raise InputError(f"{path}: is a {source.kind} table; give a file of plain lines")
        collector = CellCollector(source, Header(row=-1, cells=["each line"], places={name: 0}))
        first = 1
        for block in source.blocks(encoding):
            lines = list(enumerate(block.split("\n")[:-1], first))
            first += len(lines)
            texts = []
            line_numbers = []
            for number, line in lines:
                if line.strip().strip("`"):  # Neither an empty line nor a Markdown fence is a row.
                    for part in split(line):
                        texts.append(part)
                        line_numbers.append(number)
            collector.add_columns([pa.array(texts, pa.string())], line_numbers)
        return Table(collector, [Column(name)])
