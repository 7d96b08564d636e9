"""Where a policy or flights come from: an object, a stored run or rule, or a user's module.

Work that is done at once loads them at once. A job packs their files instead, because it may run
later and on a machine that has no access to them.
"""

import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from ...common.errors import InputError
from ...common.files import read_bytes
from ...common.reuse.modules import UserCode, attribute_of
from ...common.reuse.sources import files_digest
from ...common.reuse.values import digest_of

Files = Mapping[str, bytes]  # contents, by the files' names
_PLAYED_SUFFIXES = (".json", ".npz", ".safetensors")
_MAX_FILE_BYTES = 2**30


class Source(Protocol):
    """It gives the value that was named, and proves which one that is."""

    def opened(self) -> AbstractContextManager[Any]:
        """The value, for as long as the context lasts."""

    def digest(self) -> str:
        """It changes whenever the value may behave otherwise. It may raise `NoDigest`."""


@dataclass(frozen=True)
class InMemory:
    """A value that is already loaded."""

    value: Any

    def opened(self) -> AbstractContextManager[Any]:
        return nullcontext(self.value)

    def digest(self) -> str:
        return digest_of(self.value)


@dataclass(frozen=True)
class PackedFiles:
    """A run's or a rule's files. `load` is given `entry`, in a folder that holds them all."""

    files: Files
    entry: str
    load: Callable[[Path], Any]

    @contextmanager
    def opened(self) -> Iterator[Any]:
        with unpacked(self.files) as folder:
            yield self.load(folder / self.entry)

    def digest(self) -> str:
        return files_digest(self.files)


@dataclass(frozen=True)
class PackedCode:
    """An attribute of a user's module."""

    code: UserCode
    attribute: str

    @contextmanager
    def opened(self) -> Iterator[Any]:
        with self.code.isolated() as module:
            yield attribute_of(module, self.attribute)

    def digest(self) -> str:
        return digest_of((self.code.module, self.attribute, self.code.digest()))


@contextmanager
def unpacked(files: Files) -> Iterator[Path]:
    """A temporary folder with these files. Errors leave its path out, since it means nothing."""
    with tempfile.TemporaryDirectory() as name:
        for file, content in files.items():
            Path(name, file).parent.mkdir(parents=True, exist_ok=True)
            Path(name, file).write_bytes(content)
        try:
            yield Path(name)
        except InputError as error:
            error.args = (str(error).replace(f"{name}{os.sep}", ""),)
            raise


def run_files(folder: Path) -> Files:
    """What it takes to play a training run: its folder without checkpoint, logs or pictures."""
    return {
        path.name: read_bytes(path, _MAX_FILE_BYTES)
        for path in sorted(folder.glob("*"))
        if path.suffix in _PLAYED_SUFFIXES and path.stem != "checkpoint" and path.is_file()
    }


def packed_run(files: Files, load: Callable[[Path], Any]) -> PackedFiles:
    """A run, from its `run_files`."""
    return PackedFiles({f"run/{name}": content for name, content in files.items()}, "run", load)


def stored_source(path: Path, load: Callable[[Path], Any], pack: bool) -> Source:
    """A run's folder or a rule's file, which `load` opens."""
    if not pack:
        return InMemory(load(path))
    if not path.is_dir():
        return PackedFiles({"rule.json": read_bytes(path, _MAX_FILE_BYTES)}, "rule.json", load)
    files = run_files(path)
    if "run.json" not in files:
        raise InputError(f"{path}: is not a training run's folder; it has no run.json")
    return packed_run(files, load)


def names_code(name: str) -> bool:
    """Whether it has the form `module:attribute`."""
    module, _, attribute = name.rpartition(":")
    return bool(module) and attribute.isidentifier()


def code_source(name: str, folder: Path, pack: bool) -> Source:
    """`module:attribute`. The module is a file in `folder`, or any that Python can import."""
    module, _, attribute = name.rpartition(":")
    module = module.removesuffix(".py")
    code = UserCode(module, folder)
    if pack:
        if not code.exists:
            file = folder / f"{module}.py"
            raise InputError(f"{module}: is not installed, and {file} does not exist; add either")
        return PackedCode(code, attribute)
    try:
        return InMemory(getattr(code.current(), attribute))
    except Exception as error:
        raise InputError(f"{name}: cannot be imported: {type(error).__name__}: {error}") from error
