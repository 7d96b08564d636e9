"""JSON and JSON Lines as a table: a record is a row, and a key is a heading."""

import json
import re
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from ...common.errors import InputError
from .collector import CellCollector
from .header import FindHeader
from .source import Source

_NOT_A_RECORD = "no JSON record"
_WRAPPERS = {"data", "features", "results", "records", "rows", "items", "observations", "flights"}
_REMARKS = re.compile(r"^[ \t]*(//|#|```).*", re.M)
_LISTED = 5  # how many objects of a nested list become columns
_BETWEEN = re.compile(r"[\s,\x1e]*")
# Numbers stay as they are written, like any other cell.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)


def _documents(source: Source, text: str) -> list[Any]:
    """The values at the top of the text. In JSON Lines, a broken line gives None."""
    documents: list[Any] = []
    at = 0
    while (at := _BETWEEN.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        try:
            document, at = _DECODER.raw_decode(text, at)
        except json.JSONDecodeError as error:
            lines = [_line(line) for line in text.split("\n") if line.strip()]
            objects = sum(isinstance(line, dict) for line in lines)
            if text.lstrip().startswith("{") and objects >= len(lines) / 2:
                return lines
            raise InputError(
                f"{source.path}: is damaged or cut short, as JSON ({error}); get it again"
            ) from None
        documents.append(document)
    return documents


def _line(line: str) -> Any:
    try:
        return _DECODER.decode(line.strip())
    except json.JSONDecodeError:
        return None


def _is_list_of(value: Any, kind: type) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], kind)


def _lists(document: dict[str, Any]) -> Iterator[tuple[str, list[Any]]]:
    """Every list of objects in a document, at any depth, with its key."""
    for key, value in document.items():
        if isinstance(value, dict):
            yield from _lists(value)
        elif _is_list_of(value, dict):
            yield key, value


def _records(source: Source, document: Any) -> list[Any]:
    """The rows in one value: a list, an object around one, or a table laid out by columns."""
    if _is_list_of(document, list):
        return _named(document[0], document[1:])
    if not isinstance(document, dict):
        return document if isinstance(document, list) else [document]
    if isinstance(document.get("columns"), list) and _is_list_of(document.get("data"), list):
        return _named(document["columns"], document["data"])
    values = list(document.values())
    if lists := dict(_lists({k: v for k, v in document.items() if k != "schema"})):
        longest = max(lists, key=lambda key: len(lists[key]))
        scalars = sum(not isinstance(value, list | dict) for value in values)
        if longest not in _WRAPPERS and len(lists[longest][0]) < scalars:
            return [document]  # one record, with a list among its values
        if len(lists) > 1:
            source.notes.append(f"has the lists {', '.join(lists)}; only {longest} was read")
        return lists[longest]
    if values and all(isinstance(value, dict) for value in values):
        if all(map(str.isdecimal, document)):
            return values
        if all(key.isdecimal() for value in values for key in value):
            index = dict.fromkeys(key for value in values for key in value)
            return [{name: cells.get(key) for name, cells in document.items()} for key in index]
    if values and all(isinstance(v, list) and len(v) == len(values[0]) for v in values):
        return _named(list(document), list(map(list, zip(*values, strict=True))))
    return [document]


def _named(names: list[Any], rows: list[Any]) -> list[Any]:
    """Each row of values as an object with the keys `names`, or None if its length is wrong."""
    records: list[Any] = []
    for row in rows:
        if row and isinstance(row, list) and len(row) == len(names):
            records.append(dict(zip(map(str, names), row, strict=True)))
        else:
            records.append(None)
    return records


def _cells(record: dict[str, Any], above: str = "") -> Iterator[tuple[str, str]]:
    """Nested keys are joined by dots. GeoJSON's `properties` are the record's own."""
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _cells(value, above if key == "properties" else f"{above}{key}.")
            continue
        yield above + key, _text(value)
        if isinstance(value, list):
            yield from _listed_cells(value, above + key)


def _listed_cells(values: list[Any], above: str) -> Iterator[tuple[str, str]]:
    """The cells of a list's first objects. A key that repeats gets its object's number."""
    seen = set()
    for number, value in enumerate(values[:_LISTED], 1):
        if isinstance(value, dict):
            cells = _cells(value, f"{above}.")
        elif isinstance(value, list):
            cells = _listed_cells(value, above)
        else:
            continue
        for name, text in cells:
            if name in seen:
                yield f"{above}.{number}{name.removeprefix(above)}", text
            else:
                yield name, text
            seen.add(name)


def _text(value: Any) -> str:
    if isinstance(value, list | dict):
        return " ".join(map(_text, value.values() if isinstance(value, dict) else value))
    return "" if value is None else str(value)


def read_json(
    source: Source, find: FindHeader, encoding: str | None, text_column: str | None
) -> CellCollector:
    """JSON in any of its usual layouts. A list of texts is the one column `text_column`."""
    text = _REMARKS.sub("", source.whole_text(encoding))
    try:
        documents = _documents(source, text)
        # Among many objects each is a record, unless all are pages around a list of records.
        pages = len(documents) == 1 or all(
            isinstance(each, dict) and _WRAPPERS & set(dict(_lists(each))) for each in documents
        )
        are_text_rows = len(documents) > 1 and all(_is_list_of(each, str) for each in documents)
        if are_text_rows and text_column is None:
            documents = [documents]  # Each line is a row, and the first is the header.
        records = []
        for document in documents:
            if pages or isinstance(document, list):
                records += _records(source, document)
            else:
                records.append(document)
        if text_column:
            records = [{text_column: each} if isinstance(each, str) else each for each in records]
        source.check_rows(len(records))
        cells = {n: dict(_cells(r)) for n, r in enumerate(records, 1) if isinstance(r, dict)}
    except RecursionError:
        raise InputError(f"{source.path}: is nested too deeply; give a list of records") from None
    names = list(dict.fromkeys(name for record in cells.values() for name in record))
    if not names and re.match(r"\s*(\[\s*){3}", text):
        raise InputError(f"{source.path}: is nested too deeply; give a list of records")
    if not names and text.strip("[]{} \t\r\n"):
        raise InputError(f"{source.path}: has no JSON record; give a list of objects with keys")
    collector = CellCollector(source, find([(0, names, "")]))
    collector.unit = "record"
    collector.faulty[_NOT_A_RECORD] = [n for n in range(1, len(records) + 1) if n not in cells]
    wanted = (names[place] for place in collector.header.places.values())
    columns = [pa.array([each.get(n, "") for each in cells.values()], pa.string()) for n in wanted]
    collector.add_columns(columns, list(cells))
    return collector
