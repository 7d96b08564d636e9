"""Doing the cells that are not kept yet."""

from collections.abc import Callable, Sequence
from typing import cast

from ..jobs.job import Evaluation, Failure, Job, Training, Workers
from ..jobs.packing import Packed
from ..jobs.store import Store
from .file import Sweep
from .grid import Cell


def run_cells(
    sweep: Sweep,
    cells: Sequence[Cell],
    store: Store,
    workers: Workers,
    on_progress: Callable[[int, int], None],
    note: Callable[[str], None],
) -> None:
    """Leave each cell with a kept evaluation or with a failure.

    Training and playing a run are separate jobs, so new episodes never mean training again.
    """
    trained = [cell for cell in cells if cell.training]
    done, total = 0, len(cells) + len(trained)

    def finish(stage: Sequence[Cell]) -> None:
        nonlocal done
        waiting: dict[str, list[Cell]] = {}  # Cells with the same content share one job.
        for cell in stage:
            if store.load(_next_job(cell)) is None:
                cell.reused = False
                waiting.setdefault(_next_job(cell).key, []).append(cell)
            else:
                done += 1
        jobs = [_next_job(same[0]) for same in waiting.values()]
        if any(map(store.outdated, jobs)):
            note("pathfinder-gym has changed since some cells were kept, so they are done again.")
        on_progress(done, total)
        for job, result in workers(jobs):
            if isinstance(result, Failure):
                for cell in waiting[job.key]:
                    cell.failure = result
                    note(f"A cell of {cell.policy} failed: {result.reason}")
            else:
                store.keep(job, result)
            done += len(waiting[job.key])
            on_progress(done, total)

    # Trainings go first, so that the short jobs fill the gaps at the end.
    finish(trained + [cell for cell in cells if not cell.training])
    trained = [cell for cell in trained if not cell.failure]
    for cell in trained:
        training = cast(Training, cell.training)
        run = Packed(".", store.load(training))
        answers = training.flights, training.flights_name
        cell.evaluation = Evaluation(
            training.scenario, sweep.evaluation_seed, run, sweep.episodes, *answers
        )
    finish(trained)


def _next_job(cell: Cell) -> Job:
    return cast(Job, cell.evaluation or cell.training)
