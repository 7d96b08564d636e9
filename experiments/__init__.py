"""Evaluation, studies and reports. Names load on first use, so each command loads only its own."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # so that an editor knows the names
    from .comparison import compare as compare
    from .comparison.files import load_results as load_results
    from .evaluation import evaluate as evaluate
    from .evaluation import summarise as summarise
    from .frontiers import frontier as frontier
    from .policies import load_policy as load_policy
    from .results import Comparison as Comparison
    from .results import Estimate as Estimate
    from .results import Frontier as Frontier
    from .results import Measures as Measures
    from .results import Scores as Scores
    from .suite import score as score
    from .tracing import trace as trace

_MODULES: dict[str, str] = {
    "Comparison": ".results",
    "Estimate": ".results",
    "Frontier": ".results",
    "Measures": ".results",
    "Scores": ".results",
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
