"""Reading small files however an editor saved them, and writing files atomically."""

import codecs
import os
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path

from .errors import InputError

FIGURE_SUFFIXES = (".png", ".pdf", ".svg")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def guess_encoding(head: bytes) -> str:
    """The encoding of a file that starts with `head`: marked, UTF-16, UTF-8 or Windows-1252."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte that each ASCII character has.
    even, odd = head[0:400:2], head[1:400:2]
    if odd.count(0) > len(odd) / 2:
        return "utf-16-le"
    if even.count(0) > len(even) / 2:
        return "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    """A whole file, or an error that says why not."""
    try:
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > limit_bytes:
        raise InputError(f"{path}: is over the limit of {limit_bytes // 2**20} MiB for such a file")
    return data


def read_text(path: Path, limit_bytes: int) -> str:
    """A whole text file, with plain line ends."""
    data = read_bytes(path, limit_bytes)
    try:
        text = data.decode(guess_encoding(data))
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: byte {error.start} is not text; save it as UTF-8") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def check_writable(folder: Path) -> None:
    """Refuse an output folder now, rather than after the work whose results it should hold."""
    try:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    if not nearest.is_dir():
        raise InputError(f"{folder}: cannot be a folder, because {nearest} is a file")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{folder}: cannot be written: no permission for {nearest}")


def check_output(flag: str, path: Path | None, suffix: str, *others: str) -> None:
    """Refuse an output file before the work. Its suffix keeps it from replacing a user's table."""
    if path is None:
        return
    if path.suffix.lower() not in (suffix, *others):
        names = " or ".join(f"NAME{each}" for each in (suffix, *others))
        raise InputError(f"{path}: is not a name for a {suffix} file; give {flag} {names}")
    check_writable(path.parent)


def write_files(contents: Mapping[Path, str | bytes | Iterable[str]]) -> None:
    """Write every file beside its place first, then move them all in, in the order given.

    A large text can come in pieces.
    """
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            if path.is_dir():
                raise InputError(f"{path}: cannot be written: it is a folder")
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path] = path.parent / f".{uuid.uuid4().hex}.tmp"
            with drafts[path].open("wb") as file:
                pieces = [content] if isinstance(content, str | bytes) else content
                for piece in pieces:
                    file.write(piece.encode() if isinstance(piece, str) else piece)
                file.flush()
                os.fsync(file.fileno())
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
