"""The files that a user's code reads while it works, such as its own settings or tables.

Python reports every file that it opens to an audit hook. A library that opens a file in compiled
code goes unseen.
"""

import ast
import hashlib
import inspect
import os
import sys
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from types import FrameType
from typing import Any

from .libraries import OUR_PACKAGE, in_library_folder, library_version
from .sources import imported_part

# Each file's digest by its path, or None if it did not exist. A path within the working folder is
# kept relative, so that a copy of a project is checked against its own files.
FilesRead = dict[str, str | None]
_ROOT = Path(__file__).parents[2]
_OUR_FOLDERS = ("common", "theory", "envs", "baselines", "agents", "experiments")
_OUR_DATA_FOLDERS = {"data", "templates"}
_SYSTEM_FOLDERS = tuple(map(Path, ("/dev", "/etc", "/proc", "/sys", "/usr/share", "/usr/lib")))
_CACHE_SUFFIXES = (".nbi", ".nbc")  # Numba's compiled code
_LISTING = ("os.listdir", "os.scandir")
_HELPERS = (__name__, "tokenize", "os", "glob", "pathlib")
_watches: list["_Watch"] = []
_state = threading.local()


class _Watch:
    def __init__(self, ignored: Iterable[Path]) -> None:
        self.read: FilesRead = {}
        self._written: set[Path] = set()
        self._ignored = (*_SYSTEM_FOLDERS, *(path.absolute() for path in ignored))
        self._working_folder = Path.cwd()

    def note(self, path: Path, only_writes: bool) -> None:
        is_near = path.is_relative_to(self._working_folder)
        name = str(path.relative_to(self._working_folder) if is_near else path)
        if only_writes:
            self._written.add(path)
        elif name not in self.read and self._is_an_input(path):
            self.read[name] = _file_digest(path)

    def _is_an_input(self, path: Path) -> bool:
        """What the work wrote itself, such as a checkpoint that it reads back, is no input."""
        if path in self._written or path.suffix in _CACHE_SUFFIXES:
            return False
        if any(part.endswith((".egg-info", ".dist-info")) for part in path.parts):
            return False
        if in_library_folder(path) or _is_ours(path):
            return False
        return not any(map(path.is_relative_to, self._ignored))


def _is_ours(path: Path) -> bool:
    """In a clone, a user may keep files of their own in a folder such as `experiments`."""
    if not any(path.is_relative_to(_ROOT / name) for name in _OUR_FOLDERS):
        return False
    return path.suffix == ".py" or not _OUR_DATA_FOLDERS.isdisjoint(path.relative_to(_ROOT).parts)


@contextmanager
def watching_reads(ignored: Iterable[Path] = ()) -> Iterator[FilesRead]:
    """A dict that fills with the files that are read, each as it was then, outside `ignored`."""
    _install_hook()
    watch = _Watch(ignored)
    _watches.append(watch)
    try:
        yield watch.read
    finally:
        _watches.remove(watch)


def changed_file(files_read: Mapping[str, str | None]) -> str | None:
    """The first of these files that is not what it was, if there is one."""
    for path, digest in files_read.items():
        if _file_digest(Path(path)) != digest:
            return path
    return None


def _file_digest(path: Path) -> str | None:
    """A folder counts by the names in it, since code that lists it may pick the newest."""
    try:
        if path.is_dir():
            names = sorted(each.name for each in path.iterdir() if each.name != "__pycache__")
            return hashlib.sha256(repr(names).encode()).hexdigest()[:20]
        if not path.is_file():
            return None
        if path.suffix == ".py" and (tree := imported_part(path.read_bytes())):
            return hashlib.sha256(ast.dump(tree).encode()).hexdigest()[:20]
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:20]
    except OSError:
        return None


@cache
def _install_hook() -> None:
    """A hook cannot be removed again, so there is one for the whole process."""
    sys.addaudithook(_on_event)


def _caller() -> FrameType | None:
    """The code that is opening or listing a path, above the standard library's helpers for that."""
    frame = inspect.currentframe()
    while frame is not None and _module_of(frame) in _HELPERS:
        frame = frame.f_back
    return frame


def _module_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).removesuffix("._local")  # pathlib's, in 3.13


def _is_irrelevant(event: str) -> bool:
    """Python reads source to quote it in a warning. Imports and libraries list many folders."""
    frame = _caller()
    if frame is None:
        return False
    if event in _LISTING:
        module = _module_of(frame)
        return module.startswith(OUR_PACKAGE) or library_version(module) is not None
    return _module_of(frame) == "linecache"


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if not _watches or event not in ("open", "os.rename", "sqlite3.connect", *_LISTING):
        return
    if getattr(_state, "busy", False):  # Taking a file's digest opens it too.
        return
    if event == "open":
        name, _, flags = arguments
        only_writes = bool(flags & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL))
    else:
        only_writes = event == "os.rename"
        name = arguments[1] if only_writes else arguments[0] or "."
    _state.busy = True
    try:
        # An error here would stop the user's own call. A file descriptor has no name to note.
        with suppress(OSError, TypeError, ValueError):
            path = Path(os.fsdecode(name)).absolute()
            if _is_irrelevant(event) or (event == "open" and path.is_dir()):
                return
            if path.suffix == ".pyc" and not only_writes:
                path = Path(source_from_cache(str(path)))
            for watch in _watches:
                watch.note(path, only_writes)
    finally:
        _state.busy = False
