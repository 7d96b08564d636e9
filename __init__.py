"""Choosing pathfinder flights. Importing this package registers every environment's id."""

from typing import Any

from .common.ids import register_ids as _register_ids

_register_ids()


def __getattr__(name: str) -> Any:
    if name != "__version__":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from importlib.metadata import version

    return version("pathfinder-gym")
