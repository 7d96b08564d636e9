"""Benchmarks. Speed is given as a ratio to other work that was timed in the same run."""

from collections.abc import Callable, Iterable
from importlib import import_module

from ...common.errors import InputError
from ...common.validation import suggest
from .timing import Row

# Each part is a module with `rows(repeats)`. They load when used, since one needs torch.
PARTS = ("stepping", "ranking", "training", "scaling", "starting", "loading")


def run_parts(parts: Iterable[str], repeats: int, on_part: Callable[[str], None]) -> list[Row]:
    """Measure the named parts, in order."""
    parts, rows = list(parts), []
    for part in parts:
        if part not in PARTS:
            raise InputError(f"--parts {part}: is not a benchmark; {suggest(part, PARTS)}")
    for part in parts:
        on_part(part)
        rows += import_module(f"{__package__}.{part}").rows(repeats)
    return rows
