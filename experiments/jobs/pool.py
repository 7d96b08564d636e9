"""Choosing the workers."""

from collections.abc import Callable
from contextlib import AbstractContextManager

from ...common.errors import InputError
from ...common.threads import usable_cores
from . import cluster, local
from .job import Workers


def worker_pool(
    workers: int | None, scheduler: str | None, note: Callable[[str], None]
) -> AbstractContextManager[Workers]:
    """The workers of a Dask scheduler, or else local processes: by default one for each core."""
    if scheduler is None:
        return local.local_workers(workers or usable_cores())
    if workers is not None:
        raise InputError("--workers counts local processes, and --scheduler uses none; give one")
    return cluster.cluster_workers(scheduler, note)
