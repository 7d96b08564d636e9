"""Collecting the wanted cells of a file, a batch of rows at a time, for every format."""

import datetime as dt
import itertools
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...common.errors import InputError
from .header import Header
from .source import Source

MAX_DISTINCT_CHARACTERS = 2**28
BATCH_ROWS = 50_000
TOTAL_LABEL = re.compile(r"(grand |sub)?(totals?|sum|summe):?", re.I)

_TOO_WIDE = "more cells than the header has; put quotes around such text"
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\0-\x08\x0e-\x1f\u200b\ufeff]")


def as_text(value: Any) -> str:
    """A value from a workbook or a Parquet file, as it would be written in CSV."""
    if isinstance(value, dt.timedelta):
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(value).removesuffix(".0")
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if value is None else str(value)


def _tidy(value: Any) -> str:
    text = unicodedata.normalize("NFC", _INVISIBLE.sub("", as_text(value))).strip()
    # CSV output, ours included, puts an apostrophe before text that looks like a formula.
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


class CellCollector:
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
        if (
            is_text
            or is_header
            or first == "```"
            or (width > 1 and TOTAL_LABEL.fullmatch(filled[0]))
        ):
            self.prose.append((line, filled[0]))
            return False
        if any(cell.strip() for cell in cells[width:]):
            if not (self._last_is_free and self.header.delimiter):
                self.faulty.setdefault(_TOO_WIDE, []).append(line)
                return False
            cells[width - 1 :] = [self.header.delimiter.join(cells[width - 1 :])]
        cells += [""] * (width - len(cells))
        return True
