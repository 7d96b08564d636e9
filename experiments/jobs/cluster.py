"""Workers of a Dask cluster that is already running."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from typing import Any

from ...common.errors import InputError
from .job import Failure, Job, Workers, attempt

_LOOK_SECONDS = 2  # how often to look for workers that have joined


def _attempt_there(job: Job, code: str) -> Any:
    from distributed import get_worker

    if job.code() != code:
        return Failure(
            "the Dask worker's pathfinder-gym differs from this one; install the same on both, "
            "and restart the worker"
        )
    return attempt(job, get_worker().local_directory)


def _connect(address: str) -> Any:
    if not find_spec("distributed"):
        raise InputError("--scheduler needs Dask; run `pip install 'dask[distributed]'`")
    from distributed import Client

    fix = "give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786"
    if not address.rpartition(":")[2].isdecimal():
        raise InputError(f"--scheduler {address!r}: has no port; {fix}")
    try:
        return Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError, OverflowError) as error:
        raise InputError(f"--scheduler {address}: cannot be reached ({error}); {fix}") from None


def _result(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        return Failure("the Dask workers that tried it died, one after another")
    except Exception as error:
        return Failure(f"Dask could not run it: {type(error).__name__}: {error}")
    finally:
        future.release()


@contextmanager
def cluster_workers(address: str, note: Callable[[str], None]) -> Iterator[Workers]:
    """The workers of the scheduler at `address`. It gives a lost worker's job to another."""
    client = _connect(address)

    def run(jobs: Sequence[Job]) -> Iterator[tuple[Job, Any]]:
        from distributed import wait

        waiting, had_workers = deque(jobs), True
        busy: dict[Any, Job] = {}
        try:
            while waiting or busy:
                count = len(client.nthreads())
                if had_workers and not count:
                    note(f"The scheduler at {address} has no workers; waiting for one.")
                had_workers = count > 0
                # One job a worker: Dask blames a crash on every job that the worker was given.
                while waiting and len(busy) < max(count, 1):
                    job = waiting[0]
                    busy[client.submit(_attempt_there, job, job.code(), pure=False)] = job
                    waiting.popleft()
                with suppress(TimeoutError, CancelledError):
                    wait(list(busy), _LOOK_SECONDS, "FIRST_COMPLETED")
                for future in [future for future in busy if future.done()]:
                    yield busy.pop(future), _result(future)
        except Exception as error:  # Dask has many ways to say that the scheduler is gone.
            lost = Failure(f"the scheduler was lost ({type(error).__name__}: {error})")
            yield from ((job, lost) for job in (*busy.values(), *waiting))

    with client, client.as_current():
        yield run
