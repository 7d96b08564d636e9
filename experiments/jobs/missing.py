"""The one loop that does the jobs which a folder lacks, for sweeps, scores and studies alike."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from .job import Failure, Job, Workers
from .store import Store


class Settled(NamedTuple):
    """A job whose result is now in the store, unless it has a `failure`."""

    job: Job
    reused: bool
    failure: Failure | None = None


def do_missing(
    jobs: Iterable[Job], store: Store, workers: Workers, note: Callable[[str], None]
) -> Iterator[Settled]:
    """Each distinct job once: first those that are reused, and then the others as they finish.

    `note` is told why work that the store does hold is done again.
    """
    missing: list[Job] = []
    reasons: list[str] = []
    for job in {job.key: job for job in jobs}.values():
        stored = store.look_up(job)
        if stored.usable:
            yield Settled(job, reused=True)
            continue
        missing.append(job)
        if stored.why_not and stored.why_not not in reasons:
            reasons.append(stored.why_not)
            note(f"Work that is kept in {store.folder} is done again, because {stored.why_not}.")
    for job, outcome in workers(missing):
        if isinstance(outcome, Failure):
            yield Settled(job, reused=False, failure=outcome)
        else:
            store.keep(job, outcome)
            yield Settled(job, reused=False)
