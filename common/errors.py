"""The errors for bad input."""

from pathlib import Path
from typing import Any


class InputError(ValueError):
    """A file, option or argument cannot be used. The message names the cause and the fix."""


class UnknownOption(InputError, TypeError):
    """An unexpected keyword argument. Libraries that try keywords look for the `TypeError`."""


def function_name(function: Any) -> str:
    """A user's function as a message names it, with its place if it has one."""
    while hasattr(function, "func"):  # a `functools.partial`
        function = function.func
    name = getattr(function, "__qualname__", type(function).__name__).rpartition("<locals>.")[2]
    code = getattr(function, "__code__", None)
    return f"{name} ({Path(code.co_filename).name} line {code.co_firstlineno})" if code else name
