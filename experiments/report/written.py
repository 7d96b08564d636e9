"""A folder's hidden list of the files that each kind of result wrote there, with their digests.

The list is what tells a result's own files from a user's. Only a file that is on it, and still has
its digest, is ever removed.
"""

import hashlib
import json
from contextlib import suppress
from pathlib import Path

from ...common.errors import InputError
from ...common.files import write_files
from ...common.formats import read_record

LIST = ".pathfinder-files"
LIST_FORMAT, LIST_VERSION = "pathfinder-files", 1
_STORED_WORK = ("cells", "runs")  # These may hold hours of work, whatever a list says of them.

# For each kind of result, each file's SHA-256 digest by its path within the folder.
Written = dict[str, dict[str, str]]


def read_list(folder: Path) -> Written:
    """The folder's list. One that is missing, damaged or too new proves nothing, so it is empty."""
    try:
        kinds = read_record(folder / LIST, LIST_FORMAT, LIST_VERSION).get("kinds")
    except InputError:
        return {}
    if not isinstance(kinds, dict):
        return {}
    written: Written = {}
    for kind, digests in kinds.items():
        if is_kind(kind) and isinstance(digests, dict):
            written[kind] = {name: digest for name, digest in digests.items() if _may_list(name)}
    return written


def write_list(folder: Path, written: Written) -> None:
    """Replace the folder's list."""
    kinds = {kind: digests for kind, digests in written.items() if digests}
    record = {"format": LIST_FORMAT, "version": LIST_VERSION, "kinds": kinds}
    write_files({folder / LIST: json.dumps(record, indent=1) + "\n"})


def is_kind(text: str) -> bool:
    """Whether the text can name a kind of result. It becomes part of a folder's name."""
    return text.replace("-", "").isalnum()


def _may_list(name: str) -> bool:
    path = Path(name)
    if not path.parts or path.is_absolute() or ".." in path.parts:
        return False
    return name.isprintable() and path.parts[0] not in _STORED_WORK


def file_digest(path: Path) -> str:
    """The SHA-256 digest of a file, or an empty text if there is no file to read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""


def remove_if_unchanged(folder: Path, name: str, digest: str) -> None:
    """Remove a listed file, and the folders that this leaves empty.

    A file stays if it was changed since it was listed, or if it is reached through a link.
    """
    path = folder.resolve() / name
    if not digest or file_digest(path) != digest or path.resolve() != path:
        return
    with suppress(OSError):  # `rmdir` fails at the first folder that still holds something.
        path.unlink()
        for parent in path.parents:
            if parent == folder.resolve():
                break
            parent.rmdir()
