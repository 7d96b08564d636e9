"""Benchmarks. Speed is given as a ratio to other work that was timed in the same run."""

from collections.abc import Callable, Iterable

from ...common.errors import InputError
from ...common.validation import suggest
from . import loading, ranking, scaling, starting, stepping
from .timing import Row


def _training_rows(repeats: int) -> list[Row]:
    from . import training  # Only this part needs torch.

    return training.rows(repeats)


PARTS: dict[str, Callable[[int], list[Row]]] = {
    "stepping": stepping.rows,
    "ranking": ranking.rows,
    "training": _training_rows,
    "scaling": scaling.rows,
    "starting": starting.rows,
    "loading": loading.rows,
}


def run_parts(parts: Iterable[str], repeats: int, on_part: Callable[[str], None]) -> list[Row]:
    """Measure the named parts, in order."""
    parts = list(parts)
    for part in parts:
        if part not in PARTS:
            raise InputError(f"--parts {part}: is not a benchmark; {suggest(part, PARTS)}")
    rows = []
    for part in parts:
        on_part(part)
        rows += PARTS[part](repeats)
    return rows
