"""Doing the cells that are not kept yet."""

from collections.abc import Callable, Sequence

from ..jobs.evaluation import Evaluation
from ..jobs.job import Job, Workers
from ..jobs.missing import do_missing
from ..jobs.store import Store
from ..policies import run_spec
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
    done = 0
    total = len(cells) + len(trained)

    def do_next_jobs(stage: Sequence[Cell]) -> None:
        nonlocal done
        cells_of_job: dict[str, list[Cell]] = {}  # Cells with the same content share one job.
        for cell in stage:
            cells_of_job.setdefault(_next_job(cell).key, []).append(cell)
        on_progress(done, total)
        for job, reused, failure in do_missing(map(_next_job, stage), store, workers, note):
            for cell in cells_of_job[job.key]:
                cell.reused = cell.reused and reused
                cell.failure = failure
                if failure:
                    note(f"A cell of {cell.policy} failed: {failure.reason}")
                done += 1
            on_progress(done, total)

    # Trainings go first, so that the short jobs fill the gaps at the end.
    do_next_jobs(trained + [cell for cell in cells if not cell.training])
    for cell in trained:
        if cell.training and not cell.failure:
            cell.evaluation = Evaluation(
                scenario=cell.training.scenario,
                seed=sweep.evaluation_seed,
                policy=run_spec(cell.policy, store.load(cell.training)),
                flights=cell.training.flights,
                episodes=sweep.episodes,
            )
    do_next_jobs([cell for cell in trained if cell.evaluation])


def _next_job(cell: Cell) -> Job:
    job = cell.evaluation or cell.training
    assert job is not None
    return job
