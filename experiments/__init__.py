"""Evaluation, studies and reports. Names load on first use, so each command loads only its own."""

from typing import TYPE_CHECKING

from ..common.lazy import lazy_names

if TYPE_CHECKING:  # so that an editor knows the names
    from .comparison.files import load_results as load_results
    from .comparison.run import compare as compare
    from .evaluation import evaluate as evaluate
    from .evaluation import summarise as summarise
    from .frontiers.run import frontier as frontier
    from .policies import load_policy as load_policy
    from .results import Comparison as Comparison
    from .results import Estimate as Estimate
    from .results import Frontier as Frontier
    from .results import Measures as Measures
    from .results import Scores as Scores
    from .suite.run import score as score
    from .tracing import trace as trace

_MODULES: dict[str, str] = {
    "Comparison": ".results",
    "Estimate": ".results",
    "Frontier": ".results",
    "Measures": ".results",
    "Scores": ".results",
    "compare": ".comparison.run",
    "evaluate": ".evaluation",
    "frontier": ".frontiers.run",
    "load_policy": ".policies",
    "load_results": ".comparison.files",
    "score": ".suite.run",
    "summarise": ".evaluation",
    "trace": ".tracing",
}
__all__ = sorted(_MODULES)
__getattr__ = lazy_names(__name__, _MODULES)
