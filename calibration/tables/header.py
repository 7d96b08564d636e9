"""Finding a table's header among title rows, and the wanted columns in it."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from ...common.errors import InputError
from .cells import fold, is_blank, is_unit
from .clocks import without_clock

HEADER_SEARCH_ROWS = 100
_MOST_RIVALS = 5
_LONGEST_HEADING = 200
_NO_HEADING = re.compile(r"\s*(Unnamed: \d+|__index_level_\d+__|\.\.\.\d+|index)?\s*")


@dataclass(frozen=True)
class Column:
    """A wanted column. Case, punctuation, a unit in brackets and a clock do not count in its names.

    If several names are in the file, the earliest of `name` and `aliases` wins, among those whose
    cells pass `fits` about as often as the best one's. A heading that only matches the pattern
    `like` is taken if most of its cells pass. A guessed column in which under `least_share` of the
    filled cells pass is not taken at all.

    A `free_text` column that stands last takes the rest of its line, so it may hold unquoted
    commas. The user is told that an optional column is absent, unless it is `rare`. If no heading
    serves, a column with none is taken whose cells pass `unheaded`, as pandas' index may.
    """

    name: str
    aliases: tuple[str, ...] = ()
    required: bool = True
    free_text: bool = False
    fits: Callable[[str], bool] | None = None
    least_share: float = 0.0
    like: str = ""
    rare: bool = False
    unheaded: Callable[[str], bool] | None = None


@dataclass(frozen=True)
class Header:
    """The header row, its index in the file, and where each column that was found stands in it.

    Further headings that could serve a column are in `places` too, under the keys that `rivals`
    lists for it. `loose` has the keys that were found by a pattern and not by a name. A file of
    plain lines has no header row, and its `row` is -1.
    """

    row: int
    cells: list[str]
    places: dict[str, int]
    delimiter: str = ""
    rivals: dict[str, list[str]] = field(default_factory=dict)
    loose: frozenset[str] = frozenset()

    def heading(self, place: int) -> str:
        """What a column is called, also in `--column`."""
        return self.cells[place] or f"column {place + 1}"

    def is_unheaded(self, place: int) -> bool:
        """Whether its heading is empty, or is what a program wrote in place of one."""
        return bool(_NO_HEADING.fullmatch(self.cells[place]))


# Finds the header among a file's first rows, each given as its index, its cells and its delimiter.
FindHeader = Callable[[Iterable[tuple[int, list[str], str]]], Header]


class MissingColumnError(InputError):
    """No row of the file names every required column."""


def heading_key(name: str) -> str:
    """A heading for comparing: in lower case, with no spaces or punctuation."""
    return re.sub(r"[\W_]", "", fold(name))


class _Keys(NamedTuple):
    """The forms in which a heading is compared with a column's names, the strictest first."""

    full: str
    without_unit: str
    without_unit_or_clock: str


@lru_cache(maxsize=4096)
def _keys(cell: str) -> _Keys:
    if len(cell) > _LONGEST_HEADING:
        return _Keys("", "", "")
    bare = re.sub(r"[(\[][^(\[]*[)\]]", "", cell)
    return _Keys(heading_key(cell), heading_key(bare), heading_key(without_clock(bare)))


def _locate(cells: Sequence[str], columns: Sequence[Column]) -> dict[str, list[int]]:
    """Each column's possible places, the likeliest first."""
    places: dict[str, list[int]] = {}
    for keys_in_one_form in zip(*map(_keys, cells), strict=True):
        for place, key in enumerate(keys_in_one_form):
            places.setdefault(key, []).append(place)
    places.pop("", None)
    found = {}
    for column in columns:
        names = column.aliases if column.name in column.aliases else (column.name, *column.aliases)
        own = [place for name in names for place in places.get(_keys(name).full, ())]
        if own:
            found[column.name] = list(dict.fromkeys(own))
    return found


def _named(cells: Sequence[str], wanted: str) -> list[int]:
    """The places of the column that the user names: by heading, by last key, or by number."""
    last_keys = [cell.rpartition(".")[2] for cell in cells]
    numbered = ["" if cell.strip() else f"column {place}" for place, cell in enumerate(cells, 1)]
    for headings in (cells, last_keys, numbered):
        if found := _locate(headings, [Column(wanted)]):
            return found[wanted]
    return []


def _with_rivals(header: Header, found: dict[str, list[int]], guessed: Sequence[Column]) -> Header:
    """The header with every heading that could serve a column, for their cells to decide."""
    places = dict(header.places)
    loose = set()
    rivals: dict[str, list[str]] = {}
    taken = {place for each in found.values() for place in each} | set(places.values())
    for column in guessed:
        if not column.fits:
            continue
        similar = [
            place
            for place, cell in enumerate(header.cells)
            if column.like and place not in taken and re.search(column.like, _keys(cell).full)
        ]
        if column.unheaded and not (similar or column.name in found):
            width = len(header.cells)
            if column.rare and header.cells[-1] == "":
                width -= 1  # It is likelier that each line ends in a separator.
            similar = [at for at in range(width) if header.is_unheaded(at) and at not in taken]
        for rank, place in enumerate([*found.get(column.name, ()), *similar][:_MOST_RIVALS]):
            key = f"{column.name} {rank + 1}" if rank else column.name
            places[key] = place
            rivals.setdefault(column.name, []).append(key)
            if place in similar:
                loose.add(key)
    return replace(header, places=places, rivals=rivals, loose=frozenset(loose))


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
    best = Header(row=0, cells=[], places={})
    best_rank = (-1, -1, -1)
    best_found: dict[str, list[int]] = {}
    required = [column.name for column in columns if column.required or column.name in rename]
    for row, cells, delimiter in rows:
        named = {name: at[0] for name, wanted in rename.items() if (at := _named(cells, wanted))}
        free = ["" if place in named.values() else cell for place, cell in enumerate(cells)]
        found = _locate(free, guessed)
        places = {name: each[0] for name, each in found.items()} | named
        # With nothing found, the widest row is the one to show in the message.
        width = 0 if places else sum(bool(cell.strip()) for cell in cells)
        rank = (sum(name in places for name in required), len(places), width)
        if rank > best_rank:
            best = Header(row, [cell.strip() for cell in cells], places, delimiter)
            best_rank = rank
            best_found = found
    if not any(best.cells):
        raise InputError(f"{path}: is empty")
    missing = [name for name in required if name not in best.places]
    if missing or not best.places:
        wanted = " or ".join([rename.get(name, name) for name in missing] or known[:3])
        raise missing_column(path, best, wanted, (missing or known)[0])
    return _with_rivals(best, best_found, guessed)


def is_units_row(first: Mapping[str, str], columns: Sequence[Column]) -> bool:
    """Whether the row below the header gives units. `first` has its cell for each column."""
    if set("".join(first.values())) == {"-"}:
        return True
    checked = [first[c.name] for c in columns if c.fits and c.name in first]
    filled = [text for text in checked if not is_blank(text)]
    others = "".join(text for text in first.values() if not is_unit(text))
    return bool(filled) and all(map(is_unit, filled)) and not any(map(str.isdigit, others))


def missing_column(
    path: Path, header: Header, wanted: str, role: str = "", notes: Sequence[str] = ()
) -> MissingColumnError:
    """The error for a column that the header lacks. `role` is its name for `--column`."""
    width = max((place + 1 for place, cell in enumerate(header.cells[:30]) if cell), default=0)
    shown = ", ".join(
        cell[:60] or f'"{header.heading(place)}" with no heading'
        for place, cell in enumerate(header.cells[:width])
    )
    more = ", ..." if len(header.cells) > 30 else ""
    option = f", or say which it is with --column {role}=HEADING" if role else " or rename it"
    problem = f"{path}: has no column {wanted}; line {header.row + 1} has {shown}{more}. "
    return MissingColumnError("\n  ".join([f"{problem}Add the column{option}", *notes]))
