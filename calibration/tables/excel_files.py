"""Excel workbooks (xlsx)."""

import itertools
import warnings
from typing import Any

from ...common.errors import InputError
from .collector import CellCollector, as_text
from .header import HEADER_SEARCH_ROWS, FindHeader, MissingColumnError
from .source import Source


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


def read_workbook(source: Source, find: FindHeader) -> CellCollector:
    """The first sheet of an xlsx file that has the wanted columns."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(source.stream, read_only=True, data_only=True)
            refusals = []
            for sheet in book.worksheets:
                sheet.reset_dimensions()
                cells = (list(map(as_text, row)) for row in sheet.iter_rows(values_only=True))
                top = list(itertools.islice(cells, HEADER_SEARCH_ROWS))
                try:
                    header = find((row, each, "") for row, each in enumerate(top))
                except InputError as refusal:
                    refusals.append(refusal)
                    continue
                collector = CellCollector(source, header)
                collector.unread = _rows_of_other_sheets(book, sheet)
                if collector.unread:
                    source.notes.append(
                        f"has several sheets; only {sheet.title!r} was read. To use another, save "
                        "it as a file of its own"
                    )
                collector.titles = [" ".join(each) for each in top[: header.row]]
                below = itertools.chain(top[header.row + 1 :], cells)
                collector.add_rows(enumerate(below, header.row + 2))
                return collector
            raise max(refusals, key=lambda each: isinstance(each, MissingColumnError))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError(f"{source.path}: is a damaged workbook ({error}); save it again") from None
