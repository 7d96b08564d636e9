"""Finding a table's header among title rows, and the wanted columns in it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...common.errors import InputError
from .cells import fold

HEADER_SEARCH_ROWS = 100


@dataclass(frozen=True)
class Column:
    """A wanted column. Case, spaces, punctuation and a unit in brackets do not count in its names.

    If several names are in the file, the earliest of `name` and `aliases` wins. A `free_text`
    column that stands last takes the rest of its line, so it may hold unquoted commas.
    """

    name: str
    aliases: tuple[str, ...] = ()
    required: bool = True
    free_text: bool = False


@dataclass(frozen=True)
class Header:
    """The header row, its index in the file, and where each column that was found stands in it."""

    row: int
    cells: list[str]
    places: dict[str, int]
    delimiter: str = ""


class MissingColumnError(InputError):
    """No row of the file names every required column."""


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", fold(name))


def _locate(cells: Sequence[str], columns: Sequence[Column]) -> dict[str, int]:
    keys: dict[str, int] = {}
    for unit in ("^$", r"[(\[][^(\[]*[)\]]"):
        for place, cell in enumerate(cells):
            keys.setdefault(_key(re.sub(unit, "", cell)), place)
    keys.pop("", None)
    places: dict[str, int] = {}
    for column in columns:
        names = column.aliases if column.name in column.aliases else (column.name, *column.aliases)
        found = [keys[key] for key in map(_key, names) if key in keys]
        if found:
            places[column.name] = found[0]
    return places


def find_header(
    path: Path,
    rows: Iterable[tuple[int, list[str], str]],
    columns: Sequence[Column],
    rename: Mapping[str, str],
) -> Header:
    """The first of `rows` (index, cells, delimiter) that names the most of the wanted columns."""
    known = [column.name for column in columns]
    for name in rename:
        if name not in known:
            raise InputError(f"--column {name}=...: is not known; use one of {', '.join(known)}")
    guessed = [column for column in columns if column.name not in rename]
    best, best_rank = Header(0, [], {}), (-1, -1, -1)
    required = [column.name for column in columns if column.required or column.name in rename]
    for row, cells, delimiter in rows:
        named = {
            name: place
            for name, wanted in rename.items()
            for place in _locate(cells, [Column(wanted)]).values()
        }
        free = ["" if place in named.values() else cell for place, cell in enumerate(cells)]
        places = _locate(free, guessed) | named
        # With nothing found, the widest row is the one to show in the message.
        width = 0 if places else sum(bool(cell.strip()) for cell in cells)
        rank = (sum(name in places for name in required), len(places), width)
        if rank > best_rank:
            best, best_rank = Header(row, [c.strip() for c in cells], places, delimiter), rank
    if not any(best.cells):
        raise InputError(f"{path}: is empty")
    missing = [rename.get(name, name) for name in required if name not in best.places]
    if missing or not best.places:
        raise missing_column(path, best, " or ".join(missing or known[:3]))
    return best


def missing_column(path: Path, header: Header, wanted: str) -> MissingColumnError:
    """The error for a column that the header lacks."""
    shown = ", ".join(cell[:30] for cell in header.cells[:30] if cell)
    more = ", ..." if len(header.cells) > 30 else ""
    return MissingColumnError(
        f"{path}: has no column {wanted}; line {header.row + 1} has {shown}{more}. "
        "Add the column or rename it"
    )
