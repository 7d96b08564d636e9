"""Work on several threads. The compiled code releases Python's lock, so they run side by side."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

Result = TypeVar("Result")
_MOST = 8  # Beyond this, threads mostly wait for that lock, and each holds a batch in memory.


def usable_cores() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def every_core() -> int:
    """The number of threads for a caller that names none."""
    return min(usable_cores(), _MOST)


def in_order(work: Callable[[Any], Result], items: Iterable[Any], threads: int) -> Iterator[Result]:
    """`map`, with few results waiting at a time. No thread outlives it, so a fork is safe later."""
    if threads == 1:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(threads)
    started: deque[Future[Result]] = deque()
    try:
        for item in items:
            started.append(pool.submit(work, item))
            if len(started) > threads:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
