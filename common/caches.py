"""A cache for functions of a scenario that are called at every step."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[[Any], Any])


def for_the_last(function: Function) -> Function:
    """Cache the result for the last argument, by identity. Hashing it would outlast a step."""
    last: tuple[Any, Any] = None, None

    @wraps(function)
    def cached(given: Any) -> Any:
        nonlocal last
        known, result = last  # Another thread may replace the pair, but never half of it.
        if known is not given:
            result = function(given)
            last = given, result
        return result

    return cached  # type: ignore[return-value]
