"""From a method to its scores on each task, by way of the job runner."""

import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import ndtri

from ...common.errors import InputError
from ...envs import load_scenario
from ...theory.intervals import mean_interval
from ..jobs.job import Failure, Job, Workers, attempt
from ..jobs.packing import Packed, pack_policy, pack_scenario
from ..jobs.pool import worker_pool
from ..jobs.store import Store
from ..policies import POLICY_NAMES
from .cells import MEASURES, Cell, identity, takes
from .tasks import TASKS

Note = Callable[[str], None]
_DRAW_BY_SEED = ("random", "planner")


def method_name(method: Any) -> str:
    """What reports and errors call it."""
    if isinstance(method, str | os.PathLike):
        return os.fspath(method)
    return getattr(getattr(method, "func", method), "__name__", type(method).__name__)


def _here(jobs: Sequence[Job]) -> Iterator[tuple[Job, Any]]:
    return ((job, attempt(job, tempfile.gettempdir())) for job in jobs)


@contextmanager
def workers_for(
    method: Any, workers: int | None, scheduler: str | None, note: Note
) -> Iterator[Workers]:
    """This process, unless others are asked for."""
    if workers is None and scheduler is None:
        yield _here
        return
    if not isinstance(method, str | os.PathLike):
        raise InputError(
            "workers get a method by its name; put it in a file, and give module:function"
        )
    with worker_pool(workers, scheduler, note) as pool:
        yield pool


def _cells(method: Any, tasks: Sequence[str], seeds: int, progress: bool) -> dict[str, list[Cell]]:
    """Each task's cells, one a seed. A shipped policy that draws nothing has one for all seeds."""
    function = None
    if isinstance(method, str | os.PathLike):
        packed = pack_policy(os.fspath(method), Path.cwd())
    elif takes(method, 3) or takes(method, 1):
        function, packed = method, Packed(method_name(method), source=identity(method))
    else:
        raise InputError(
            f"method = {method!r:.80} is not usable; give a policy's name, or a function "
            "method(make_env, steps, seed) that returns a policy"
        )
    fixed = not function and packed.name in set(POLICY_NAMES) - set(_DRAW_BY_SEED)
    cells = {}
    for name in tasks:
        trained = TASKS[name].trained_as or name
        files = pack_scenario(load_scenario(TASKS[trained].env_id))
        cells[name] = [
            Cell(files, seed * (not fixed), trained, packed, function, progress)
            for seed in range(seeds)
        ]
    return cells


def _summary(name: str, cells: list[Cell], arrays: list[Any]) -> dict[str, Any]:
    """The interval holds both the spread between seeds and the luck of the test's episodes."""
    task = TASKS[name]
    gains = np.array([each[f"{name}.gain"] for each in arrays]) / (task.payoff - task.reference)
    broke = np.array([each[f"{name}.breaks_limits"] for each in arrays])
    gains[broke & (gains.mean(axis=1) > 0)] = 0
    scores = gains.mean(axis=1)
    of_seeds = mean_interval(scores)
    error = gains.mean(axis=0).std(ddof=1) / np.sqrt(task.episodes)
    half = float(np.hypot(np.nan_to_num(of_seeds.high - of_seeds.mean), ndtri(0.975) * error))
    return {
        "scores": scores.tolist(),
        "mean": of_seeds.mean,
        "low": of_seeds.mean - half,
        "high": of_seeds.mean + half,
        "standard_error": float(error),
        "runs": len({cell.key for cell in cells}),
        "steps": max(int(each["steps"]) for each in arrays),
        "broke_limits": int(broke.sum()),
    } | {key: float(np.mean([each[f"{name}.{key}"] for each in arrays])) for key in MEASURES}


def run_tasks(
    method: Any, tasks: Sequence[str], seeds: int, folder: Path, pool: Workers, note: Note | None
) -> dict[str, dict[str, Any]]:
    """Do the cells that `folder` lacks, and sum each task up. It stops at the first failure."""
    cells, store, name = (
        _cells(method, tasks, seeds, bool(note)),
        Store(folder),
        method_name(method),
    )
    every = {cell.key: cell for group in cells.values() for cell in group}
    waiting = sorted(
        (cell for cell in every.values() if not store.load(cell)), key=lambda c: c.seed
    )
    done = len(every) - len(waiting)
    if note and done:
        note(f"{name}: {done} of {len(every)} runs are already in {folder}")
    elif note and any(map(store.outdated, waiting)):
        note(
            f"{name}: pathfinder-gym has changed since the runs in {folder}, so they are done again"
        )
    cell: Any
    for cell, result in pool(waiting):
        if isinstance(result, Failure):
            error = InputError(
                f"{name}, on the task {cell.task} with seed {cell.seed}: {result.reason}"
            )
            error.add_note(result.traceback)
            raise error
        store.keep(cell, result)
        done += 1
        if note:
            score = _summary(cell.task, [cell], [result.episodes])["mean"]
            note(
                f"{name}: {cell.task}, seed {cell.seed} scores {score:.2f} ({done} of {len(every)})"
            )
    return {
        task: _summary(task, group, [store.load(cell).episodes for cell in group])
        for task, group in cells.items()
    }
