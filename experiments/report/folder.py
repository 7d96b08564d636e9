"""The one writer of a result's folder: its page, figures, table, data and JSON.

A folder is often written more than once. A result replaces the last one of its own kind, and what
only that one had is removed. Results of other kinds use the same names for their page and table,
so those files are first copied to a folder such as `earlier-sweep/`.
"""

import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ...common.errors import InputError
from ...common.files import write_files
from ...common.formats import read_record
from ...common.locks import only_writer
from ...common.output import json_text
from ...common.typesetting import table_files
from .written import Written, file_digest, is_kind, read_list, remove_if_unchanged, write_list

if TYPE_CHECKING:  # It imports Matplotlib, which a run without a folder does not need.
    from .page import Report

REPORT = "report.html"
Content = str | bytes | Iterable[str]
# The kind of result and the format that each JSON file stands for.
_JSON_FILES = {
    "results.json": ("compare", "pathfinder-results"),
    "frontier.json": ("frontier", "pathfinder-frontier"),
    "scores.json": ("score", "pathfinder-scores"),
    "sweep.json": ("sweep", "pathfinder-sweep"),
    "study.json": ("study", "pathfinder-study"),
}


class PaperTable(NamedTuple):
    """The content of `table.tex` and `table.md`."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str


class JsonFile(NamedTuple):
    """The file that programs read a result from."""

    name: str
    result: Mapping[str, object]


class _Copy(NamedTuple):
    """A file of another kind of result, and the name under which it is kept."""

    kind: str
    name: str
    new_name: str


def write_folder(
    folder: Path,
    kind: str,
    *,
    page: "Report",
    table: PaperTable,
    data: Mapping[str, Content],
    json: JsonFile | None,
    page_name: str = REPORT,
    figures: str = "figures",
) -> list[Path]:
    """Write a result, and give the paths of its files.

    No file is replaced until all are written, and the JSON file is replaced last.

    Args:
        folder: Where the files go.
        kind: The command that made the result, such as "compare" or "study-tipping".
        page: The page, with its figures.
        table: The main table.
        data: The other files, by their paths within the folder.
        json: The result itself, if it has such a file.
        page_name: The name of the page's file.
        figures: The figures' folder, within `folder`.
    """
    shown = {
        **page.files(Path(page_name), Path(figures)),
        **table_files(Path(), table.header, table.rows, table.caption),
    }
    files: dict[str, Content] = {path.as_posix(): content for path, content in shown.items()}
    files.update(data)
    if json is not None:
        files[json.name] = json_text(json.result)
    with only_writer(folder):
        _replace_result(folder, kind, files)
    return [folder / name for name in files]


def _replace_result(folder: Path, kind: str, files: Mapping[str, Content]) -> None:
    written = read_list(folder)
    copies = _copies_to_keep(folder, kind, files, written)
    kept = {copy.new_name: _read(folder / copy.name) for copy in copies}
    write_files({folder / name: content for name, content in {**kept, **files}.items()})

    outdated = written.pop(kind, {})
    for copy in copies:
        digests = written.get(copy.kind, {})
        if copy.name in digests:
            digests[copy.new_name] = outdated[copy.name] = digests.pop(copy.name)
    for name, digest in outdated.items():
        if name not in files and name not in kept and not _is_an_input(name):
            remove_if_unchanged(folder, name, digest)
    # A file has one owner, even if the user had removed the other owner's.
    for other, digests in written.items():
        written[other] = {name: digest for name, digest in digests.items() if name not in files}
    written[kind] = {name: file_digest(folder / name) for name in files}
    write_list(folder, written)
    _tell_of(copies, folder)


def _is_an_input(name: str) -> bool:
    """Whether other work may name this file: a tuned rule, or a scenario's schedule."""
    return name.startswith("rules/") or name.endswith(".npz")


def _copies_to_keep(
    folder: Path, kind: str, new_names: Collection[str], written: Written
) -> list[_Copy]:
    """The files of other kinds of result that must make way for the new ones."""
    in_the_way: dict[str, list[str]] = {}
    for other, digests in written.items():
        names = [name for name in digests if name in new_names]
        # Two studies share a JSON file's name. A result that loses that file moves as a whole.
        if any(name in _JSON_FILES for name in names):
            names = [name for name in digests if not name.startswith(f"earlier-{other}")]
        in_the_way[other] = names
    listed = {name for digests in written.values() for name in digests}
    unlisted_kind = _unlisted_kind(folder, listed)
    if unlisted_kind is not None:
        unlisted = [name for name in new_names if name not in listed]
        in_the_way.setdefault(unlisted_kind, []).extend(unlisted)
    in_the_way.pop(kind, None)

    copies = []
    for other, names in in_the_way.items():
        present = [name for name in names if (folder / name).is_file()]
        place = _free_place(folder, other, present)
        copies += [_Copy(other, name, f"{place}/{name}") for name in present]
    return copies


def _unlisted_kind(folder: Path, listed: Collection[str]) -> str | None:
    """The kind of the newest result that is on no list, as those of earlier releases are not."""
    times: dict[str, float] = {}
    for name, (kind, json_format) in _JSON_FILES.items():
        if name in listed:
            continue
        try:
            record = read_record(folder / name, json_format, newest_version=1)
        except InputError:
            continue
        full_kind = f"study-{record.get('study')}" if kind == "study" else kind
        if is_kind(full_kind):
            times[full_kind] = (folder / name).stat().st_mtime
    return max(times, key=lambda kind: times[kind], default=None)


def _free_place(folder: Path, kind: str, names: Collection[str]) -> str:
    """The name of a folder for the copies, in which they replace nothing."""
    place = f"earlier-{kind}"
    number = 1
    while (folder / place).is_file() or any((folder / place / name).exists() for name in names):
        number += 1
        place = f"earlier-{kind}-{number}"
    return place


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path}: is another result's, and cannot be read to keep a copy: {error.strerror}; "
            "use another folder"
        ) from None


def _tell_of(copies: Iterable[_Copy], folder: Path) -> None:
    places = {copy.kind: Path(copy.new_name).parts[0] for copy in copies}
    for kind, place in places.items():
        warnings.warn(
            f"{folder} also holds a result of {kind}. Its files that were in the way are now in "
            f"{folder / place}.",
            stacklevel=2,
        )
