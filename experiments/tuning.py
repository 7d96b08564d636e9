"""Tuning a rule against named flights, into a file."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..baselines import tune
from ..common.files import check_output
from ..envs.scenario import ScenarioLike


def tune_to_file(
    scenario: ScenarioLike,
    out: Path,
    generations: int,
    episodes: int,
    seed: int,
    *,
    rule: str,
    flights: str,
    on_progress: Callable[[int, int], None] | None = None,
    threads: int | None = None,
) -> dict[str, Any]:
    """Write the tuned rule, and give what `pathfinder tune --json` prints."""
    check_output("--out", out, ".json")
    tuned = tune(
        scenario,
        generations,
        episodes,
        seed,
        rule=rule,
        flights=flights,
        on_progress=on_progress,
        threads=threads,
    )
    tuned.save(out)
    return {"out": out, "rule": rule, "weights": tuned.weights, "tuning": tuned.tuning}
