"""The benchmark suite: one call scores a method on its tasks, beside published baselines."""

import json
import os
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ...common.files import write_files
from ...common.locks import only_writer
from ...envs.adapter.policies import PolicyLike
from ...envs.sim.simulator import whole_number
from ..jobs.store import Store
from ..results import BaselineScores, Scores, TaskScore, estimate
from . import published
from .cells import Method
from .report import finding, write_scores
from .running import cells_of, method_name, run_cells, workers_for
from .statistics import improvement, interquartile_mean
from .tasks import BASELINE_METHODS, SUITE_VERSION, TASKS, task_names

SCORES_FORMAT, SCORES_VERSION = "pathfinder-scores", 1


def _note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _no_note(text: str) -> None:
    pass


def score(
    method: Method | PolicyLike,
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
        method: A function `method(make_env, steps, seed)` that returns a policy in any form, such
            a function as `module:function`, or a policy, which is then tested without training.
        tasks: Some of optimum, timing, real-days, memory, limits and wrong-model. None is all six.
        seeds: How many times the method is trained on each task.
        out: A folder for the page, the tables and each finished run. A rerun reuses those
            that are provably of the same method.
        workers: Local processes, for a method that is given by name. None uses this process.
        scheduler: The address of a Dask scheduler, whose workers then do the runs.
        progress: Whether to tell on standard error how far it has come.

    Returns:
        The content of `scores.json`. `tasks` has each task's `scores`, one a seed, with their
        `mean`, `low` and `high`. `iqm` is the interquartile mean of all scores. `baselines` has the
        same for each baseline, and the method's probability of `improvement` on it.
    """
    names = task_names(tasks)
    seeds = whole_number("seeds", seeds, 1)
    folder = None if out is None else Path(out)
    name = method_name(method)
    with (
        only_writer(folder),
        tempfile.TemporaryDirectory() as scratch,
        workers_for(method, workers, scheduler, _note) as pool,
    ):
        cells = cells_of(method, names, seeds, progress)
        references = {task: published.reference_of(task) for task in names}
        store = Store(folder or Path(scratch))
        try:
            own = run_cells(name, cells, references, store, pool, _note if progress else _no_note)
        except InputError as error:
            if folder is not None and any(folder.glob("cells/*")):
                error.args = (f"{error}. The finished runs are kept in {out}.",)
            raise
        result = Scores(
            format=SCORES_FORMAT,
            version=SCORES_VERSION,
            suite_version=SUITE_VERSION,
            method=name,
            digests={task: group[0].method.digest for task, group in cells.items()},
            seeds=seeds,
            tasks=own,
            iqm=estimate(interquartile_mean([each["scores"] for each in own.values()])),
            baselines=_beside(own),
            finding="",
        )
        result["finding"] = finding(result)
        if folder is not None:
            write_scores(folder, result)
    return result


def _beside(own: dict[str, TaskScore]) -> dict[str, BaselineScores]:
    """Each baseline on the tasks that it shares with the method. Its IQM needs them all."""
    found = {}
    for name, baseline in published.published().items():
        shared = {task: baseline["tasks"][task] for task in own if task in baseline["tasks"]}
        if not shared:
            continue
        theirs = [each["scores"] for each in shared.values()]
        ours = [own[task]["scores"] for task in shared]
        found[name] = BaselineScores(
            tasks=shared,
            iqm=estimate(interquartile_mean(theirs)) if len(shared) == len(own) else None,
            improvement=estimate(improvement(ours, theirs)),
        )
    return found


def score_baselines(
    tasks: str | None, seeds: int, out: Path, workers: int | None, scheduler: str | None
) -> dict[str, Any]:
    """Score the baselines of these tasks, or of all, and write `baselines.json` in `out`.

    The other tasks keep their published scores, and a task that has no reference yet gets one.
    """
    names = list(TASKS) if tasks is None else task_names(tasks)
    baselines = published.published()
    with only_writer(out), workers_for("", workers, scheduler, _note) as pool:
        references = published.published_references()
        references |= {task: published.reference_of(task) for task in names}
        for name, method in BASELINE_METHODS.items():
            its_tasks = [task for task in names if name in TASKS[task].baselines]
            if its_tasks:
                cells = cells_of(method, its_tasks, seeds, progress=True)
                scores = run_cells(name, cells, references, Store(out), pool, _note)
                baselines.setdefault(name, {"tasks": {}})["tasks"] |= scores
        record = {
            "format": published.FORMAT,
            "version": published.VERSION,
            "suite_version": SUITE_VERSION,
            "references": references,
            "baselines": baselines,
        }
        write_files({out / published.SHIPPED.name: json.dumps(record, indent=1) + "\n"})
    return record
