"""Opening a user's file: unpacking, decoding and size limits. The content decides, not the name."""

import codecs
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, Literal

from ...common.errors import InputError
from ...common.files import guess_encoding

MAX_FILE_BYTES = 8 * 2**30
MAX_WORKBOOK_BYTES = 2**30
MAX_JSON_CHARACTERS = 2**28
MAX_PACKING_RATIO = 500
MAX_LINE_CHARACTERS = 2**20
MAX_ROWS = 20_000_000
BLOCK_CHARACTERS = 2**21

_ANY_RATIO_BYTES = 256 * 2**20
_NOT_DATA = re.compile(
    r"(^|/)(__macosx/|\.|(readme|licen[cs]e|documentation|terms?)\b)|(/|\.html?|\.pdf)$", re.I
)
_UNREAD_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file",
    b"%PDF": "a PDF file",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\xfd7zXZ": "an xz archive",
    b"7z\xbc\xaf": "a 7z archive",
    b"BZh9": "a bzip2 archive",
}
_JSON_START = re.compile(
    rb"(\s*\[){3}|"
    rb"[\xef\xbb\xbf\xff\xfe]*\s*((//|#|```).*\n\s*)*"
    rb'(\[\s*(\{\s*["}]|\[\s*"|"|\]\s*$)|\{\s*("|\}\s*$))'
)
_FORMATS = "CSV, JSON, zip, gzip, xlsx or Parquet"
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError)


def _as_windows_1252(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("pathfinder-windows-1252", _as_windows_1252)


class Source:
    """An open file. `kind` says whether to read its text, or to hand `stream` to a library."""

    def __init__(self, path: Path, stack: ExitStack) -> None:
        self.path = path
        self._stack = stack
        self.notes: list[str] = []
        self.kind: Literal["text", "json", "xlsx", "parquet"] = "text"
        size = path.stat().st_size
        self._limit = min(MAX_FILE_BYTES, max(_ANY_RATIO_BYTES, MAX_PACKING_RATIO * size))
        self.check_size(size)
        self.stream: IO[bytes] = stack.enter_context(path.open("rb"))
        if self._head(2) == b"\x1f\x8b":  # gzip, whose last four bytes give the unpacked size
            self.stream.seek(max(size - 4, 0))
            declared = int.from_bytes(self.stream.read(4), "little")
            # Deflate packs 1,032 to 1 at most. A cut file ends in noise instead of its size.
            self.check_size(declared if declared <= 1032 * size else 0)
            self.stream.seek(0)
            unpacked: Any = gzip.GzipFile(fileobj=self.stream)
            self.stream = stack.enter_context(unpacked)
        elif self._head(2) == b"PK" and self._head(4)[2:] in (b"\3\4", b"\5\6"):
            self._open_zip(stack)
        if self._head(4) == b"PAR1":
            self.kind = "parquet"
        elif self.kind == "text" and _JSON_START.match(self._head(4096).replace(b"\0", b"")):
            self.kind = "json"
        for mark, what in _UNREAD_FORMATS.items():
            if self._head(len(mark)) == mark:
                raise InputError(f"{path}: is {what}; give {_FORMATS}")

    def _head(self, count: int) -> bytes:
        self.stream.seek(0)
        head = self.stream.read(count)
        self.stream.seek(0)
        return head

    def _open_zip(self, stack: ExitStack) -> None:
        archive = stack.enter_context(zipfile.ZipFile(self.stream))
        if "xl/workbook.xml" in archive.namelist():
            self.kind = "xlsx"
            self._limit = min(self._limit, MAX_WORKBOOK_BYTES)
        self.check_size(sum(member.file_size for member in archive.infolist()))
        if self.kind == "xlsx":
            return
        members = [each for each in archive.infolist() if not _NOT_DATA.search(each.filename)]
        if len(members) != 1:
            names = ", ".join(member.filename for member in members[:5]) or "none"
            raise InputError(
                f"{self.path}: should hold one data file, and holds {len(members)} ({names}); "
                "unpack it and name the files that you want"
            )
        if members[0].flag_bits & 1:
            raise InputError(f"{self.path}: needs a password; unpack it first")
        if members[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{self.path}: is packed by an unusual method; unpack it first")
        self.stream = stack.enter_context(archive.open(members[0]))

    def check_size(self, unpacked_bytes: int) -> None:
        """Refuse a file that is, or would unpack to, more than the limit."""
        if unpacked_bytes > self._limit:
            raise InputError(
                f"{self.path}: is over the limit of {self._limit // 2**20:,} MiB, unpacked, for a "
                "file of this kind and size; split it into smaller plain files"
            )

    def check_rows(self, rows: int) -> None:
        """Refuse a file with too many rows."""
        if rows > MAX_ROWS:
            raise InputError(f"{self.path}: is over the limit of {MAX_ROWS:,} rows; split it")

    def blocks(self, encoding: str | None = None) -> Iterator[str]:
        """The text in pieces of whole lines, each line ending in one newline."""
        text = self._decode(encoding)
        characters = lines = 0
        while block := text.read(BLOCK_CHARACTERS):
            rest = text.readline(MAX_LINE_CHARACTERS)
            block += rest
            characters += len(block)
            lines += block.count("\n")
            if len(rest) == MAX_LINE_CHARACTERS:
                raise InputError(
                    f"{self.path}: line {lines + 1} is over the limit of "
                    f"{MAX_LINE_CHARACTERS:,} characters; give a table with one row a line"
                )
            self.check_size(characters)
            self.check_rows(lines)
            block = block.replace("\0", "").replace("\ufeff", "")
            yield block if block.endswith("\n") else block + "\n"

    def whole_text(self, encoding: str | None = None) -> str:
        """All of a JSON file, which may be one long line."""
        text = self._decode(encoding).read(MAX_JSON_CHARACTERS + 1)
        if len(text) > MAX_JSON_CHARACTERS:
            raise InputError(
                f"{self.path}: is over the limit of {MAX_JSON_CHARACTERS // 2**20} MiB for JSON; "
                "split it, or give CSV or Parquet"
            )
        return text.lstrip("\ufeff")

    def _decode(self, encoding: str | None) -> IO[str]:
        if encoding is not None:
            try:
                return self._stack.enter_context(io.TextIOWrapper(self.stream, encoding))
            except (LookupError, ValueError):
                raise InputError(
                    f"--encoding {encoding} is not known; give a name such as cp1251"
                ) from None
        head = self._head(2**20)
        encoding = guess_encoding(head)
        if encoding.startswith(("utf-16", "utf-32")):
            return self._stack.enter_context(io.TextIOWrapper(self.stream, encoding))
        if len(re.findall(rb"[\x01-\x08\x0e-\x19]", head[:4096])) > len(head[:4096]) / 25:
            raise InputError(f"{self.path}: is not text; give {_FORMATS}")
        if encoding == "cp1252":
            self.notes.append(
                "is not UTF-8, so it was read as Windows-1252; if letters look wrong, "
                "save it as UTF-8"
            )
        # Each byte that is not UTF-8 is read as Windows-1252, since one file may mix the two.
        return self._stack.enter_context(
            io.TextIOWrapper(self.stream, "utf-8", "pathfinder-windows-1252")
        )


@contextmanager
def open_source(path: Path) -> Iterator[Source]:
    """Open a file, and turn whatever goes wrong while it is read into an `InputError`."""
    try:
        if not path.is_file():
            cause = "is a folder or a device" if path.exists() else "does not exist"
            raise InputError(f"{path}: {cause}; give the name of a file")
        with ExitStack() as stack:
            yield Source(path, stack)
    except _DAMAGE as error:
        raise InputError(f"{path}: is damaged or cut short ({error}); get it again") from None
    except UnicodeError as error:
        raise InputError(f"{path}: is not valid text ({error}); save it as UTF-8") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
