"""A digest of any Python value, such as a user's function with all the settings that it can reach.

Data counts by its value. A user's own functions and classes count by their code as it is in
memory, and by every value that this code names. A library's count by their names and its version.
Anything else is taken apart in the way that `pickle` would. Where that is impossible, there is no
digest, and so no reuse.
"""

import copyreg
import dis
import hashlib
import importlib
import inspect
import io
import logging
import os
import sys
from collections.abc import Iterator
from functools import cached_property, singledispatch
from types import BuiltinMethodType, CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from ..errors import function_name
from .libraries import OUR_PACKAGE, library_version
from .process import process_settings

_PLAIN = (type(None), type(...), bool, int, float, complex, range)
_MOST_VALUES = 2_000_000
# Code that uses these can reach values that it does not name.
_DYNAMIC_BUILTINS = {"eval", "exec", "globals", "__import__", "input"}
# Entries of a class that hold documentation, or that Python and libraries derive from the rest.
_DERIVED_IN_A_CLASS = {
    "__annotations__",
    "__dataclass_fields__",
    "__dataclass_params__",
    "__dict__",
    "__doc__",
    "__firstlineno__",
    "__module__",
    "__pydantic_core_schema__",
    "__pydantic_parent_namespace__",
    "__pydantic_serializer__",
    "__pydantic_setattr_handlers__",
    "__pydantic_validator__",
    "__signature__",
    "__slotnames__",
    "__weakref__",
    "_abc_impl",
}


class NoDigest(Exception):
    """A value cannot be proved equal to another. The message completes "because ..."."""


@singledispatch
def deciding_parts(value: Any) -> Any:
    """What decides how one of this package's objects behaves, without its caches and notes.

    A class registers here if it has those. For any other, all its attributes count.
    """
    return NotImplemented


def digest_of(value: Any) -> str:
    """A short text that two values share only if they behave the same. It may raise `NoDigest`."""
    walk = _Walk()
    try:
        walk.add(value)
        walk.add(process_settings(walk.names, walk.texts))
    except RecursionError:
        raise NoDigest("it holds values that are nested too deeply") from None
    return walk.hash.hexdigest()[:20]


def _is_ours(module: object) -> bool:
    return isinstance(module, str) and module.partition(".")[0] == OUR_PACKAGE


def _is_importable(value: Any) -> bool:
    found: Any = sys.modules.get(value.__module__)
    for name in value.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is value


def _nested_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested_code(constant)


class _Walk:
    """Adds a value, and all that it refers to, to one hash."""

    def __init__(self) -> None:
        self.hash = hashlib.sha256()
        self.names: set[str] = set()  # that a user's code uses
        self.texts: set[str] = set()  # every string that was met
        self._visited: dict[int, tuple[int, Any]] = {}  # Holding a value keeps its id its own.
        self._versions: dict[str, str | None] = {}
        self._count = 0

    def add(self, value: Any) -> None:
        self._count += 1
        if self._count > _MOST_VALUES:
            raise NoDigest(f"it holds more than {_MOST_VALUES:,} values")
        kind = type(value)
        if kind in _PLAIN:
            self._write(kind.__name__, repr(value).encode())
        elif kind is str:
            self.texts.add(value)
            self._write("str", value.encode(errors="surrogatepass"))
        elif kind is bytes:
            self._write("bytes", value)
        elif kind is tuple:
            self._add_all("tuple", *value)
        elif kind in (set, frozenset):
            # A set's order differs from one process to the next.
            self._add_all("set", *sorted(value, key=digest_of))
        elif id(value) in self._visited:
            self._add_all("again", self._visited[id(value)][0])
        else:
            self._visited[id(value)] = len(self._visited), value
            self._add_object(value)

    def _write(self, tag: str, data: bytes) -> None:
        self.hash.update(f"{tag} {len(data)} ".encode())
        self.hash.update(data)

    def _add_all(self, tag: str, *values: Any) -> None:
        self._write(tag, str(len(values)).encode())
        for value in values:
            self.add(value)

    def _version(self, module: object) -> str | None:
        """None for a user's own module. This package's code is left to the callers."""
        if not isinstance(module, str):
            return None
        if module not in self._versions:
            self._versions[module] = "ours" if _is_ours(module) else library_version(module)
        return self._versions[module]

    def _add_reference(self, module: str, name: str) -> None:
        """This package's names count without their module, so that its files can move."""
        place = "" if _is_ours(module) else module
        self._write("reference", f"{place} {name} {self._version(module)}".encode())

    def _add_object(self, value: Any) -> None:
        torch = sys.modules.get("torch")
        if type(value) is list:
            self._add_all("list", *value)
        elif type(value) in (dict, MappingProxyType):
            self._add_all("dict", *value.items())
        elif type(value) is np.ndarray and not value.dtype.hasobject:
            self._write(f"array {value.dtype} {value.shape}", value.tobytes())
        elif torch and isinstance(value, torch.Tensor):
            self._add_all("tensor", str(value.dtype), value.detach().cpu().double().numpy())
        elif isinstance(value, ModuleType):
            self._add_module(value)
        elif isinstance(value, type):
            self._add_class(value)
        elif isinstance(value, FunctionType):
            self._add_function(value)
        elif inspect.ismethod(value) or isinstance(value, BuiltinMethodType):
            self._add_method(value)
        elif isinstance(value, staticmethod | classmethod):
            self._add_all(type(value).__name__, value.__func__)
        elif isinstance(value, property):
            self._add_all("property", value.fget, value.fset)
        elif isinstance(value, cached_property):
            self._add_all("property", value.func)
        elif type(value).__module__.startswith("numba.") and hasattr(value, "py_func"):
            self._add_all("compiled", value.py_func, getattr(value, "targetoptions", None))
        elif value is os.environ:
            self.names.add("environ")
        elif _only_shows(value):
            self._add_all("output")
        else:
            self._add_instance(value)

    def _add_module(self, module: ModuleType) -> None:
        if self._version(module.__name__):
            self._add_reference(module.__name__, "")
            return
        entries = sorted(vars(module).items())
        self._add_all("module", *(entry for entry in entries if not entry[0].startswith("__")))

    def _add_class(self, kind: type) -> None:
        built_in = kind.__module__ == "builtins" and "__module__" not in vars(kind)
        if self._version(kind.__module__) and (built_in or _is_importable(kind)):
            self._add_reference(kind.__module__, kind.__qualname__)
            return
        entries = [entry for entry in vars(kind).items() if entry[0] not in _DERIVED_IN_A_CLASS]
        self._add_all("class", kind.__name__, type(kind), kind.__bases__, *entries)

    def _add_method(self, method: Any) -> None:
        owner = method.__self__
        if owner is None or isinstance(owner, ModuleType):
            module = method.__module__ or "builtins"
            if not self._version(module):
                raise NoDigest(f"it uses {method.__name__}, which is compiled code of your own")
            self._add_reference(module, method.__qualname__)
            return
        home = type(owner).__module__
        if self._version(home) and getattr(sys.modules[home], method.__name__, None) == method:
            # Functions such as `random.seed` are methods of one hidden generator.
            self._add_reference(home, method.__name__)
        else:
            self._add_all("method", getattr(method, "__func__", method.__name__), owner)

    def _add_function(self, function: FunctionType) -> None:
        # A decorator copies `__module__` from what it wraps, so only the globals tell the author.
        module: Any = function.__globals__.get("__name__")
        if not self._version(module):
            self._add_own_code(function)
        else:
            self._add_reference(module, function.__code__.co_qualname)
            if self._version(function.__module__) and _is_importable(function):
                return
        cells = []
        for cell in function.__closure__ or ():
            try:
                cells.append([cell.cell_contents])
            except ValueError:  # The variable has no value yet.
                cells.append([])
        defaults = function.__defaults__, function.__kwdefaults__
        self._add_all("function", cells, defaults, vars(function))

    def _add_own_code(self, function: FunctionType) -> None:
        """Its instructions, without line numbers and docstring, and all that they name."""
        for code in _nested_code(function.__code__):
            constants = [each for each in code.co_consts if not isinstance(each, CodeType)]
            if code is function.__code__ and constants[:1] == [function.__doc__]:
                del constants[0]
            arguments = code.co_argcount, code.co_kwonlyargcount, code.co_varnames, code.co_flags
            self._add_all("code", code.co_code, code.co_exceptiontable, code.co_names, arguments)
            self._add_all("constants", *constants)
            self.names.update(code.co_names)
            if "import_module" in code.co_names:
                raise NoDigest(f"{function_name(function)} imports a module by a computed name")
            self._add_named_values(function, list(dis.get_instructions(code)))

    def _add_named_values(self, function: FunctionType, steps: list[dis.Instruction]) -> None:
        namespace = function.__globals__
        for place, step in enumerate(steps):
            name = step.argval
            if step.opname == "IMPORT_NAME":
                level, members = (earlier.argval for earlier in steps[place - 2 : place])
                self._add_import(function, "." * level + name, members or ())
            elif step.opname not in ("LOAD_GLOBAL", "LOAD_NAME"):
                continue
            elif name in namespace:
                self._add_attribute_chain(namespace[name], steps[place + 1 :])
            elif name in _DYNAMIC_BUILTINS:
                raise NoDigest(f"{function_name(function)} calls {name}")

    def _add_attribute_chain(self, value: Any, later_steps: list[dis.Instruction]) -> None:
        """Of `helpers.WIDTH` or `sys.argv`, add that value and not its whole module."""
        for step in later_steps:
            is_attribute = step.opname in ("LOAD_ATTR", "LOAD_METHOD")
            if not (is_attribute and isinstance(value, ModuleType)):
                break
            module = value
            if self._version(module.__name__):
                self._add_reference(module.__name__, step.argval)
            try:
                value = getattr(module, step.argval)
            except AttributeError:
                break
            if self._version(module.__name__) and inspect.isroutine(value):
                return
        self.add(value)

    def _add_import(self, function: FunctionType, name: str, members: tuple[str, ...]) -> None:
        """An import inside a function. A user's module is imported now, as the function would."""
        if not name.startswith(".") and self._version(name):
            self._add_reference(name, "")
            return
        package = function.__globals__.get("__package__")
        try:
            module = importlib.import_module(name, package)
            for member in members:
                if not hasattr(module, member):
                    importlib.import_module(f"{module.__name__}.{member}")
        except Exception as error:
            problem = f"{function_name(function)} imports {name}, which fails here ({error})"
            raise NoDigest(problem) from None
        if members:
            self._add_all("import", *(getattr(module, member) for member in members))
        else:
            self._add_all("import", module, sys.modules[name.partition(".")[0]])

    def _add_instance(self, value: Any) -> None:
        kind = type(value)
        if _is_ours(kind.__module__) and (parts := deciding_parts(value)) is not NotImplemented:
            self._add_all("parts", parts)
            return
        no_digest = NoDigest(f"it holds a {kind.__name__}, whose content cannot be read")
        try:
            reducer = copyreg.dispatch_table.get(kind)
            reduced: Any = reducer(value) if reducer else value.__reduce_ex__(4)
        except Exception:
            raise no_digest from None
        module = getattr(value, "__module__", None) or kind.__module__
        if not isinstance(reduced, str):
            # The fourth and fifth parts are iterators over a list's or a dict's items.
            items = [list(each or ()) for each in reduced[3:5]]
            self._add_all("object", kind, *reduced[:3], *items)
        elif self._version(module):  # It is one of a library's constants, with this name.
            self._add_reference(module, reduced)
        elif hasattr(value, "cache_info") and not value.cache_info().currsize:
            self._add_all("cached function", value.__wrapped__)
        else:
            raise no_digest


def _only_shows(value: Any) -> bool:
    """Whether it is a logger or a standard stream, which code writes to and never reads."""
    if isinstance(value, logging.Logger):
        return True
    streams = sys.stdout, sys.stderr, sys.__stdout__, sys.__stderr__
    return isinstance(value, io.IOBase) and any(value is stream for stream in streams)
