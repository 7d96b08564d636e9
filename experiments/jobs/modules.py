"""A user's Python code on its way to a worker, and which files a result then depends on."""

import ast
import importlib.util
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ...common.files import read_bytes

_MAX_FILE_BYTES = 2**26
_LIBRARIES = [Path(sysconfig.get_path(kind)) for kind in ("stdlib", "purelib", "platlib")]
_OURS = __name__.partition(".")[0]


def _imports(source: bytes) -> Iterator[str]:
    """The top-level names that a file imports. A syntax error is left for the worker to report."""
    with suppress(SyntaxError, ValueError, RecursionError):
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                yield node.module.partition(".")[0]


def _beside(name: str, folder: Path) -> list[Path]:
    if (file := folder / f"{name}.py").is_file():
        return [file]
    return sorted((folder / name).rglob("*.py")) if name.isidentifier() else []


def _installed(name: str) -> list[Path]:
    try:
        spec = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return []
    if spec and spec.submodule_search_locations:
        return sorted(p for top in spec.submodule_search_locations for p in Path(top).rglob("*.py"))
    return [Path(spec.origin)] if spec and spec.has_location and spec.origin else []


def user_code(module: str, folder: Path) -> tuple[dict[str, bytes], dict[str, bytes]]:
    """A module's files, and those of the user's other modules that it imports.

    The first are those in `folder`, which travel. The second are installed, or on Python's path,
    and only their changes are noticed. The libraries that it imports are not followed.
    """
    sent: dict[str, bytes] = {}
    watched: dict[str, bytes] = {}
    if (file := folder / f"{module}.py").is_file():  # It may be a path, with helpers beside it.
        folder, module = file.parent, file.stem
    waiting = [first := module if file.is_file() else module.partition(".")[0]]
    if first == _OURS:  # Its code is in every job's key already.
        return sent, watched
    met = {first, _OURS, *sys.stdlib_module_names}
    while waiting:
        name = waiting.pop()
        if paths := _beside(name, folder):
            found = {
                p.relative_to(folder).as_posix(): read_bytes(p, _MAX_FILE_BYTES) for p in paths
            }
            sent |= found
        elif name == first or not _is_library(name):
            paths = _installed(name)
            found = {f"{name}/{i}": read_bytes(p, _MAX_FILE_BYTES) for i, p in enumerate(paths)}
            watched |= found
        else:
            continue
        if name == first and not found:
            raise InputError(f"{module}: is not installed, and {file} does not exist; add either")
        new = {each for source in found.values() for each in _imports(source)} - met
        met |= new
        waiting += sorted(new) if not _is_library(name) or _beside(name, folder) else []
    return sent, watched


def _is_library(name: str) -> bool:
    try:
        spec = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return False
    places = [spec.origin, *(spec.submodule_search_locations or ())] if spec else []
    return any(Path(p).is_relative_to(each) for p in places if p for each in _LIBRARIES)


@contextmanager
def loaded(module: str, attribute: str, folder: Path) -> Iterator[Any]:
    """An attribute of a module that was sent to `folder`, or else of an installed one.

    What was sent is forgotten afterwards, so a worker keeps neither an old version nor any state.
    """
    sys.path.insert(0, str(folder))
    importlib.invalidate_caches()
    try:
        if (file := folder / f"{Path(module).name}.py").is_file():  # Its name may be taken.
            spec = importlib.util.spec_from_file_location(f"_sent_{folder.name}", file)
            assert spec and spec.loader
            code = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(code)
        else:
            code = importlib.import_module(module)
        if not hasattr(code, attribute):
            raise InputError(
                f"{attribute} is not a function of that module; name one that it defines"
            )
        yield getattr(code, attribute)
    finally:
        sys.path.remove(str(folder))
        for name, each in list(sys.modules.items()):
            spec = getattr(each, "__dict__", {}).get("__spec__")
            top = name.partition(".")[0]
            if str(getattr(spec, "origin", "")).startswith(str(folder)) or (
                getattr(spec, "origin", "") is None and (folder / top).is_dir()
            ):
                del sys.modules[name]
