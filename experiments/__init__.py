"""Evaluation, studies and reports. Names load on first use, so the command line starts quickly."""

from importlib import import_module
from typing import Any

_MODULES: dict[str, str] = {
    "compare": "._comparison",
    "evaluate": "._evaluation",
    "load_policy": "._policies",
    "load_results": "._comparison.files",
    "summarise": "._evaluation",
}
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name], __name__), name)
