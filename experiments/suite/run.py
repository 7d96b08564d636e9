"""The benchmark suite: one call scores a method on six tasks, beside published baselines."""

import os
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any, cast

from ...common.errors import InputError
from ...common.files import check_writable
from ...common.output import plain
from ...envs.sim.simulator import whole_number
from ..results import Scores
from . import published as baselines
from .cells import Method
from .report import finding, write_scores
from .running import method_name, run_tasks, workers_for
from .statistics import improvement, interquartile_mean
from .tasks import SUITE_VERSION, task_names

SCORES_FORMAT, SCORES_VERSION = "pathfinder-scores", 1


def _note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def score(
    method: str | os.PathLike[str] | Method,
    tasks: str | Iterable[str] | None = None,
    seeds: int = 5,
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Scores:
    """Train and test a method on the suite. A score of 0 is the paper's rule, and 1 a reference.

    Args:
        method: A function `method(make_env, steps, seed)` that returns a policy or a
            Stable-Baselines3 model, such a function as `module:function`, or a policy's name.
        tasks: Some of optimum, timing, real-days, memory, limits and wrong-model. None is all.
        seeds: How many times the method is trained on each task.
        out: A folder for the page, the tables and each finished run. A rerun goes on from those.
        workers: Local processes, for a method that is given by name. None uses this process.
        scheduler: The address of a Dask scheduler, whose workers then do the runs.
        progress: Whether to tell on standard error how far it has come.

    Returns:
        The content of `scores.json`. `tasks` has each task's `scores`, one a seed, with their
        `mean`, `low` and `high`. `iqm` is the interquartile mean of all scores. `baselines` has the
        same for each baseline, and the method's probability of `improvement` on it.
    """
    names, seeds = task_names(tasks), whole_number("seeds", seeds, 1)
    if out is not None:
        check_writable(Path(out))
    with (
        tempfile.TemporaryDirectory() as scratch,
        workers_for(method, workers, scheduler, _note) as pool,
    ):
        try:
            own = run_tasks(
                method, names, seeds, Path(out or scratch), pool, _note if progress else None
            )
        except InputError as error:
            if out is not None and any(Path(out).glob("cells/*")):
                error.args = (f"{error}. The finished runs are kept in {out}.",)
            raise
    result: dict[str, Any] = {
        "format": SCORES_FORMAT,
        "version": SCORES_VERSION,
        "suite_version": SUITE_VERSION,
        "method": method_name(method),
        "seeds": seeds,
        "tasks": own,
        "iqm": interquartile_mean([each["scores"] for each in own.values()]),
        "baselines": _beside(own),
    }
    result = plain(result)
    result["finding"] = finding(result)
    if out is not None:
        write_scores(Path(out), result)
    return cast(Scores, result)


def _beside(own: dict[str, Any]) -> dict[str, Any]:
    """Each baseline on the tasks that it shares with the method. Its IQM needs them all."""
    found = {}
    for name, baseline in baselines.published().items():
        if shared := {task: baseline["tasks"][task] for task in own if task in baseline["tasks"]}:
            theirs = [each["scores"] for each in shared.values()]
            found[name] = {
                "tasks": shared,
                "iqm": interquartile_mean(theirs) if len(shared) == len(own) else None,
                "improvement": improvement([own[task]["scores"] for task in shared], theirs),
            }
    return found


def score_baselines(
    seeds: int, out: Path, workers: int | None, scheduler: str | None
) -> dict[str, Any]:
    """Make the published baselines again, as `baselines.json` in `out`."""
    check_writable(out)
    with workers_for("", workers, scheduler, _note) as pool:
        return baselines.remake(
            lambda method, tasks: run_tasks(method, tasks, seeds, out, pool, _note), out
        )
