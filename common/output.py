"""Results as JSON and CSV text."""

import csv
import io
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ROWS_A_PIECE = 10_000


def plain(value: Any) -> Any:
    """Arrays become lists, named tuples dicts, and NaN becomes None."""
    if hasattr(value, "_asdict"):
        value = value._asdict()
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(result: Mapping[str, Any]) -> str:
    """Strict JSON of the `plain` result."""
    return json.dumps(plain(result), indent=2, allow_nan=False, default=str) + "\n"


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        # The apostrophe tells a spreadsheet that the cell is text, not a formula.
        return f"'{value}" if value.lstrip(" ").startswith(_FORMULA_STARTS) else value
    is_nan = value != value  # `math.isnan` would refuse a value that is no number.
    return "" if is_nan else value


def csv_pieces(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    """A CSV table in which text stays text in a spreadsheet and NaN is an empty cell."""
    lines = chain([header], rows)
    while piece := list(islice(lines, _ROWS_A_PIECE)):
        buffer = io.StringIO()
        csv.writer(buffer).writerows(map(_cell, row) for row in piece)
        yield buffer.getvalue()


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """`csv_pieces` as one text."""
    return "".join(csv_pieces(header, rows))
