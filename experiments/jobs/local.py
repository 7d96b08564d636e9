"""Workers as processes of this machine.

The standard library's pool is not used, because one crash there fails every pending job, and its
processes outlive a parent that is killed.
"""

import multiprocessing
import os
import shutil
import signal
import tempfile
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .job import Job, Workers


def _follow_parent(scratch: str) -> None:
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(1)


def _serve(pipe: Connection, scratch: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # On Ctrl-C the parent ends its workers.
    os.dup2(2, 1)  # What a user's policy prints must not spoil `--json`.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    follower = threading.Thread(target=_follow_parent, args=(scratch,), daemon=True)
    follower.start()
    from .job import attempt

    with suppress(EOFError, OSError):
        while True:
            pipe.send(attempt(pipe.recv(), scratch))
    shutil.rmtree(scratch, ignore_errors=True)


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._scratch = tempfile.mkdtemp(prefix="pathfinder-job-")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs, self._scratch))
        self.process.start()
        theirs.close()

    def give(self, job: "Job") -> None:
        with suppress(OSError):  # `take` reports a worker that has died.
            self.pipe.send(job)

    def take(self) -> Any:
        from .job import Failure

        try:
            return self.pipe.recv()
        except (EOFError, OSError):
            self.process.join(5)
            self.stop()
        code = self.process.exitcode or 0
        cause = f"signal {-code}: {signal.strsignal(-code)}" if code < 0 else f"exit code {code}"
        return Failure(f"its worker process died ({cause})")

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()
        shutil.rmtree(self._scratch, ignore_errors=True)


@contextmanager
def local_workers(count: int) -> Iterator["Workers"]:
    """Up to `count` processes, started when there is work. One that dies is replaced."""
    started: list[_Worker] = []

    def run(jobs: Sequence["Job"]) -> Iterator[tuple["Job", Any]]:
        waiting = deque(jobs)
        busy: dict[Any, tuple[_Worker, Job]] = {}
        while waiting or busy:
            alive = [worker for worker in started if worker.process.is_alive()]
            idle = [worker for worker in alive if worker.pipe not in busy]
            wanted = min(len(waiting), count - len(busy))
            while len(idle) < wanted:
                started.append(_Worker())
                idle.append(started[-1])
            for worker in idle[:wanted]:
                busy[worker.pipe] = worker, waiting[0]
                worker.give(waiting.popleft())
            for pipe in wait(list(busy)):
                worker, job = busy.pop(pipe)
                yield job, worker.take()

    try:
        yield run
    finally:
        for worker in started:
            worker.stop()
