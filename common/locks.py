"""One writer at a time for a folder of results."""

import errno
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from .errors import InputError
from .files import check_writable

LOCK = ".pathfinder-lock"
_held: set[tuple[int, Path]] = set()  # the folders that this process holds, each with its thread


@contextmanager
def only_writer(folder: Path | None) -> Iterator[None]:
    """Hold a folder for as long as the work that writes to it takes, and refuse a second writer.

    The operating system releases the lock when a process dies, so a killed run blocks nobody. The
    thread that holds a folder may ask for it again. With None, nothing is held.
    """
    if folder is None:
        yield
        return
    check_writable(folder)
    holder = threading.get_ident(), folder.resolve()
    if holder in _held:
        yield
        return
    new_folders = [each for each in (folder, *folder.parents) if not each.exists()]
    lock = _acquired(folder)
    _held.add(holder)
    try:
        yield
    finally:
        _held.remove(holder)
        lock.release()
        if new_folders:
            _remove_if_unused(new_folders)


def _acquired(folder: Path) -> FileLock:
    lock = FileLock(folder / LOCK, blocking=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(
            f"{folder}: is in use by another run, which is writing to it now; wait for that one, "
            "or use another folder"
        ) from None
    except OSError as error:
        if error.errno not in (errno.ENOLCK, errno.EOPNOTSUPP):
            raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
        problem = f"{folder}: its file system has no locks, so a second writer would go unnoticed"
        warnings.warn(problem, stacklevel=2)
    return lock


def _remove_if_unused(new_folders: list[Path]) -> None:
    """Work that wrote nothing leaves no folder behind. The innermost folder comes first."""
    with suppress(OSError):
        if all(path.name == LOCK for path in new_folders[0].iterdir()):
            (new_folders[0] / LOCK).unlink(missing_ok=True)
            for folder in new_folders:
                folder.rmdir()
