"""From a method to its scores on each task, by way of jobs."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from ...common.errors import InputError
from ...envs import Scenario, load_scenario
from ...envs.adapter.player import ANY_POLICY, Player, is_policy
from ...envs.adapter.policies import policy_spec
from ...envs.adapter.sb3 import is_model
from ...envs.adapter.spec import Spec
from ...theory.intervals import mean_interval
from ..jobs.job import Workers, in_this_process, pack_scenario
from ..jobs.missing import do_missing
from ..jobs.pool import worker_pool
from ..jobs.store import Store
from ..policies import POLICIES
from ..results import TaskScore
from .cells import Cell, takes
from .published import Reference
from .tasks import TASKS

Note = Callable[[str], None]


def method_name(method: Any) -> str:
    """What reports and errors call it."""
    if isinstance(method, str | os.PathLike):
        return os.fspath(method)
    return getattr(getattr(method, "func", method), "__name__", type(method).__name__)


@contextmanager
def workers_for(
    method: Any, workers: int | None, scheduler: str | None, note: Note
) -> Iterator[Workers]:
    """This process, unless others are asked for."""
    if workers is None and scheduler is None:
        yield in_this_process
        return
    if not isinstance(method, str | os.PathLike):
        raise InputError(
            "workers get a method by its name; put it in a file and give module:function, or "
            "leave out workers"
        )
    with worker_pool(workers, scheduler, note) as pool:
        yield pool


def _method_spec(method: Any, scenario: Scenario) -> Spec[Player]:
    has_other_arguments = callable(method) and not (takes(method, 3) or takes(method, 1))
    if not is_policy(method) or (has_other_arguments and not is_model(method)):
        raise InputError(
            f"method = {method!r:.80} is not usable; give a function method(make_env, steps, "
            f"seed) that returns a policy, or a policy, which is {ANY_POLICY}"
        )
    return policy_spec(method, scenario, pack_from=Path.cwd())


def cells_of(
    method: Any, tasks: Sequence[str], seeds: int, progress: bool
) -> dict[str, list[Cell]]:
    """Each task's cells, one a seed. A shipped policy that draws nothing has one for all seeds."""
    cells = {}
    for name in tasks:
        trained = TASKS[name].trained_as or name
        tests = {key: task for key, task in TASKS.items() if trained in (key, task.trained_as)}
        wanted = tuple(key for key in tests if key in tasks)
        scenario = load_scenario(TASKS[trained].env_id)
        spec = _method_spec(method, scenario)
        ignores_seed = spec.shipped and spec.name in POLICIES and not POLICIES[spec.name].draws
        files = pack_scenario(scenario)
        cells[name] = [
            Cell(files, 0 if ignores_seed else seed, trained, spec, tests, wanted, progress)
            for seed in range(seeds)
        ]
    return cells


def _task_score(
    name: str, reference: Reference, runs: int, results: Sequence[Mapping[str, NDArray]]
) -> TaskScore:
    """The interval holds both the spread between seeds and the luck of the test's episodes."""

    def by_seed(key: str) -> NDArray:
        return np.array([result[f"{name}.{key}"] for result in results])

    gains = by_seed("gain") / (reference["payoff"] - reference["reference"])
    broke = by_seed("breaks_limits")
    gains[broke & (gains.mean(axis=1) > 0)] = 0
    scores = gains.mean(axis=1)
    of_seeds = mean_interval(scores)
    error = gains.mean(axis=0).std(ddof=1) / np.sqrt(gains.shape[1])
    half = float(np.hypot(np.nan_to_num(of_seeds.high - of_seeds.mean), ndtri(0.975) * error))
    return TaskScore(
        scores=scores.tolist(),
        mean=of_seeds.mean,
        low=of_seeds.mean - half,
        high=of_seeds.mean + half,
        standard_error=float(error),
        runs=runs,
        steps=max(int(result["steps"]) for result in results),
        broke_limits=int(broke.sum()),
        delay_minutes=float(by_seed("delay_minutes").mean()),
        complete_rejections=float(by_seed("complete_rejections").mean()),
        unfilled_rounds=float(by_seed("unfilled_rounds").mean()),
        failures=float(by_seed("failures").mean()),
    )


def run_cells(
    name: str,
    cells: Mapping[str, list[Cell]],
    references: Mapping[str, Reference],
    store: Store,
    workers: Workers,
    note: Note,
) -> dict[str, TaskScore]:
    """Do the cells that the store lacks, and sum each task up. It stops at the first failure."""
    distinct = {cell.key: cell for group in cells.values() for cell in group}
    in_order = sorted(distinct.values(), key=lambda cell: cell.seed)
    for done, settled in enumerate(do_missing(in_order, store, workers, warnings.warn), 1):
        cell = distinct[settled.job.key]
        if settled.failure:
            where = f"{name}, on the task {cell.name} with seed {cell.seed}"
            error = InputError(f"{where}: {settled.failure.reason}")
            error.add_note(settled.failure.traceback)
            raise error
        result, task = store.load(cell), cell.wanted[0]
        for caveat in result.caveats:
            warnings.warn(f"{name} {caveat}", stacklevel=1)
        score = _task_score(task, references[task], 1, [result.arrays])["mean"]
        kept = f", kept in {store.folder}" if settled.reused else ""
        note(
            f"{name}: {task}, seed {cell.seed} scores {score:.2f} ({done} of {len(distinct)}{kept})"
        )
    scores = {}
    for task, group in cells.items():
        runs = len({cell.key for cell in group})
        results = [store.load(cell).arrays for cell in group]
        scores[task] = _task_score(task, references[task], runs, results)
    return scores
