"""Evaluation, studies and reports. Names load on first use, so each command loads only its own."""

from importlib import import_module
from typing import Any

_MODULES: dict[str, str] = {
    "compare": ".comparison",
    "evaluate": ".evaluation",
    "frontier": ".tradeoff",
    "load_policy": ".policies",
    "load_results": ".comparison.files",
    "score": ".suite",
    "summarise": ".evaluation",
    "trace": ".tracing",
}
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name], __name__), name)
