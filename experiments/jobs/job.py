"""The work that a worker does. A job holds all that fixes its result."""

import json
import os
import tempfile
import threading
import traceback
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import NDArray

from ...common.errors import InputError
from ...common.reuse.libraries import FOUNDATIONS, library_version
from ...common.reuse.reads import FilesRead, watching_reads
from ...common.reuse.sources import code_digest, files_digest
from ...common.validation import validate
from ...envs import Scenario
from ...envs.adapter.sources import Files, unpacked
from ...envs.adapter.spec import Spec
from ...envs.scenario import dump_scenario

_SCENARIO = "scenario.json"
# Training draws from torch's and NumPy's global generators, so two jobs in threads of one process
# would change each other's numbers.
_ONE_AT_A_TIME = threading.Lock()


def pack_scenario(scenario: Scenario) -> Files:
    """A scenario and its schedule. The description is left out, as it changes no result."""
    data, files = dump_scenario(scenario, "schedule.npz")
    return files | {_SCENARIO: json.dumps(data | {"description": ""}).encode()}


def _unpack_scenario(files: Files) -> Scenario:
    with unpacked(files) as folder:
        return validate(Scenario, json.loads(files[_SCENARIO]), _SCENARIO, folder=folder)


@cache
def _libraries_digest() -> str:
    return files_digest({name: str(library_version(name)).encode() for name in FOUNDATIONS})


@dataclass(frozen=True)
class Job(ABC):
    """Work on one scenario. Its result is an `Arrays`, or the `Files` of a trained run."""

    scenario: Files
    seed: int

    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """What the result depends on beside its scenario, seed and specs, as JSON holds it."""

    @abstractmethod
    def specs(self) -> list[Spec]:
        """The policies, flights and methods that it runs."""

    @abstractmethod
    def run(self, scenario: Scenario, scratch: Path) -> Any:
        """Do the work."""

    def run_name(self) -> str | None:
        """What its run's folder is called, if it trains one."""
        return None

    def is_complete(self, result: Any) -> bool:
        """Whether a stored result has all that is needed of it now."""
        return True

    def code(self) -> str:
        """The digest of this package's code that would do the job in this process."""
        return code_digest(type(self).__module__)

    @cached_property
    def content(self) -> dict[str, Any]:
        """All that the result depends on. A stored result is this job's only if it has the same."""
        return self.settings() | {
            "kind": type(self).__name__,
            "scenario": files_digest(self.scenario),
            "seed": self.seed,
            "specs": [spec.digest for spec in self.specs()],
            "code": files_digest({self.code(): _libraries_digest().encode()}),
        }

    @cached_property
    def key(self) -> str:
        """The name under which the result is kept: a hash of the settings, and one of the code."""
        settings = json.dumps(self.content | {"code": None}, sort_keys=True)
        return f"{files_digest({'job': settings.encode()})}-{self.content['code'][:8]}"


@dataclass(frozen=True)
class Arrays:
    """A job's numbers. An evaluation's are its episodes, and it also fills in the other fields."""

    arrays: Mapping[str, NDArray]
    caveats: list[str] = field(default_factory=list)
    sees_hidden: bool = False
    flights_options: dict[str, Any] = field(default_factory=dict)
    flights_notes: list[str] = field(default_factory=list)


class Done(NamedTuple):
    """A job's result, and the files that a user's code read on the way to it."""

    result: Any
    files_read: FilesRead


class Failure(NamedTuple):
    """Why a job has no result."""

    reason: str
    traceback: str = ""


# It gives each job with its outcome, in the order in which they finish.
Workers = Callable[[Sequence[Job]], Iterator[tuple[Job, Done | Failure]]]


def attempt(job: Job, scratch_root: str) -> Done | Failure:
    """Do the job in this process."""
    runs_users_code = any(spec.may_read_files for spec in job.specs())
    with _ONE_AT_A_TIME, tempfile.TemporaryDirectory(dir=scratch_root) as scratch:
        try:
            scenario = _unpack_scenario(job.scenario)
            no_watch = nullcontext(FilesRead())
            with watching_reads([Path(scratch)]) if runs_users_code else no_watch as files_read:
                return Done(job.run(scenario, Path(scratch)), files_read)
        except InputError as error:
            # The scratch folder's name would mean nothing to the reader.
            reason = str(error).replace(f"{scratch}{os.sep}", "")
            return Failure(reason, traceback.format_exc() if error.__cause__ else "")
        except (Exception, SystemExit) as error:
            return Failure(f"{type(error).__name__}: {error}", traceback.format_exc())


def in_this_process(jobs: Sequence[Job]) -> Iterator[tuple[Job, Done | Failure]]:
    """`Workers` that need no other process.

    A function in memory may keep what it read in an earlier job, so those files count too.
    """
    read_so_far: FilesRead = {}
    for job in jobs:
        outcome = attempt(job, tempfile.gettempdir())
        if isinstance(outcome, Done):
            read_so_far |= outcome.files_read
            outcome = Done(outcome.result, dict(read_so_far))
        yield job, outcome
