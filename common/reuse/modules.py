"""A user's Python modules, read at one moment, so that what is played is what was identified.

Python imports a module once and then keeps it, however its file changes. A name such as
`mine:method` must mean what the files say now, so their text is read here and run from memory.
"""

import ast
import importlib
import importlib.abc
import importlib.machinery
import importlib.util
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from ..errors import InputError
from ..files import read_bytes
from .libraries import OUR_PACKAGE, library_version, module_place
from .process import process_settings
from .sources import code_digest, files_digest, imported_part

_MAX_FILE_BYTES = 2**26
_STARTED = time.time()


@dataclass(frozen=True)
class _File(importlib.abc.SourceLoader):
    """A module's text, and the loader that runs it. One that `travels` is used on any machine."""

    path: Path
    text: bytes
    travels: bool

    def get_filename(self, fullname: str | None = None) -> str:
        return str(self.path)

    def get_data(self, path: str) -> bytes:
        return self.text if path == str(self.path) else Path(path).read_bytes()


class UserCode(importlib.abc.MetaPathFinder):
    """A module, and all of the user's modules that it imports. Libraries are not followed.

    Those in `folder` travel to workers. The others are installed, or on Python's path.
    """

    def __init__(self, module: str, folder: Path) -> None:
        file = (folder / f"{module}.py").absolute()
        self._files: dict[str, _File] = {}
        self._libraries: set[str] = set()
        self.module, self._folder = module, folder.absolute()
        if file.is_file():
            # It may be a path, with its helpers beside it, and a library may have its name too.
            self.module, self._folder = file.stem.replace(".", "_"), file.parent
            if library_version(self.module):
                self.module = f"_own_{self.module}"
            self._files[self.module] = _File(file, read_bytes(file, _MAX_FILE_BYTES), True)
        self._follow_imports()

    @property
    def exists(self) -> bool:
        """Whether it has files, which a module that was made in memory has not."""
        top = self.module.partition(".")[0]
        return bool(self._files) or top == OUR_PACKAGE or top in self._libraries

    def _follow_imports(self) -> None:
        waiting = [self.module.partition(".")[0]]
        met = {OUR_PACKAGE}
        while waiting:
            name = waiting.pop()
            if name in met:
                continue
            met.add(name)
            files = {name: self._files[name]} if name in self._files else self._read(name)
            self._files |= files
            for file in files.values():
                waiting += _imported_names(file.text)

    def _read(self, name: str) -> dict[str, _File]:
        """The files of a top-level module or package, by their modules' names."""
        place = self._place_in_folder(name)
        travels = place is not None
        if place is None and library_version(name):
            self._libraries.add(name)
            return {}
        place = place or module_place(name)
        if place is None or name == "__main__":
            return {}
        files = {}
        for path in sorted(place.rglob("*.py")) if place.is_dir() else [place]:
            parts = path.relative_to(place).with_suffix("").parts if place.is_dir() else ()
            module = ".".join([name, *parts]).removesuffix(".__init__")
            files[module] = _File(path, read_bytes(path, _MAX_FILE_BYTES), travels)
        return files

    def _place_in_folder(self, name: str) -> Path | None:
        if name in sys.stdlib_module_names or not name.isidentifier():
            return None
        file, package = self._folder / f"{name}.py", self._folder / name
        if (package / "__init__.py").is_file():
            return package
        if file.is_file():
            return file
        # As in Python, a folder without `__init__.py` counts only if nothing else has its name.
        if package.is_dir() and module_place(name) in (None, package):
            return package
        return None

    def digest(self) -> str:
        """It changes with the code, its libraries, and the settings that it takes from outside."""
        contents = {name: str(library_version(name)).encode() for name in self._libraries}
        names: set[str] = set()
        texts: set[str] = set()
        for module, file in self._files.items():
            tree = imported_part(file.text)
            contents[module] = ast.dump(tree).encode() if tree else file.text
            for node in ast.walk(tree or ast.Pass()):
                if isinstance(node, ast.Constant) and isinstance(node.value, str):
                    texts.add(node.value)
                elif isinstance(node, ast.Attribute):
                    names.add(node.attr)
                elif isinstance(node, ast.alias):
                    names.add(node.name)
        if self.module.partition(".")[0] == OUR_PACKAGE:
            contents[self.module] = code_digest(self.module).encode()
        contents["the process"] = repr(process_settings(names, texts)).encode()
        return files_digest(contents)

    def find_spec(
        self, fullname: str, path: Any = None, target: Any = None
    ) -> importlib.machinery.ModuleSpec | None:
        """Python's import system asks here first, while these modules are in use."""
        file = self._files.get(fullname)
        if file is None:
            inside = [each for name, each in self._files.items() if name.startswith(f"{fullname}.")]
            if any(each.travels for each in inside):  # It is a folder without `__init__.py`.
                return importlib.machinery.ModuleSpec(fullname, None, is_package=True)
            return None
        if file.path.suffix != ".py" or not (file.travels or file.path.exists()):
            return None
        return importlib.util.spec_from_file_location(fullname, file.path, loader=file)

    @contextmanager
    def isolated(self) -> Iterator[ModuleType]:
        """The module, run afresh and forgotten afterwards, so that no job sees another's state."""
        earlier = self._forget(with_neighbours=True)
        sys.path.insert(0, str(self._folder))
        sys.meta_path.insert(0, self)
        importlib.invalidate_caches()
        try:
            yield importlib.import_module(self.module)
        finally:
            sys.meta_path.remove(self)
            sys.path.remove(str(self._folder))
            self._forget(with_neighbours=True)
            sys.modules.update(earlier)

    def current(self) -> ModuleType:
        """The module that the program has imported, or a new one if any file has changed since."""
        if not all(_is_current(name, file) for name, file in self._files.items()):
            self._forget(with_neighbours=False)
        if str(self._folder) not in sys.path:
            sys.path.append(str(self._folder))
        sys.meta_path.insert(0, self)
        importlib.invalidate_caches()
        try:
            return importlib.import_module(self.module)
        finally:
            sys.meta_path.remove(self)

    def _forget(self, with_neighbours: bool) -> dict[str, ModuleType]:
        """Take these modules out of Python's table, and give them.

        Their neighbours in the folder may be imported under names that the code computes.
        """
        packages = {name.partition(".")[0] for name in self._files}
        forgotten = {}
        for name, module in list(sys.modules.items()):
            file = getattr(module, "__dict__", {}).get("__file__") or ""
            is_compiled = file and not file.endswith(".py")  # It cannot be imported twice.
            is_neighbour = with_neighbours and file == str(self._folder / f"{name}.py")
            if is_neighbour or (name.partition(".")[0] in packages and not is_compiled):
                forgotten[name] = sys.modules.pop(name)
        return forgotten


def attribute_of(module: ModuleType, attribute: str) -> Any:
    """What `module:attribute` names."""
    if not hasattr(module, attribute):
        raise InputError(f"{attribute} is not a function of that module; name one that it defines")
    return getattr(module, attribute)


def _imported_names(text: bytes) -> Iterator[str]:
    """The top-level names that a file imports. A syntax error shows later, when it is run."""
    for node in ast.walk(imported_part(text) or ast.Pass()):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]


def _is_current(name: str, file: _File) -> bool:
    """Whether Python either lacks this module, or holds what its file says now."""
    module = sys.modules.get(name)
    if module is None:
        return True
    if Path(getattr(module, "__file__", None) or "").absolute() != file.path:
        return False
    loader = getattr(module, "__loader__", None)
    if isinstance(loader, _File):
        return loader.text == file.text
    # The program imported it, at some time since it started. The time of the bytecode proves
    # nothing, because another process may have written that.
    return file.path.stat().st_mtime < _STARTED
