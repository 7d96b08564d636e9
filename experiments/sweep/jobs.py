"""The two kinds of work that a worker does. A job holds all that fixes its result."""

import json
import tempfile
import threading
import traceback
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from ...common.errors import InputError
from ...envs import Scenario
from ..caveats import policy_caveats
from ..evaluation import Episodes, evaluate
from .cargo import Files, PackedPolicy, code_digest, digest, pack_run, unpack_scenario

# Training draws from torch's and NumPy's global generators, so two jobs in threads of one process
# would change each other's numbers.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Job(ABC):
    """Work on one scenario."""

    scenario: Files
    seed: int

    def content(self) -> dict[str, Any]:
        """All that the result depends on, as plain values."""
        return {"scenario": digest(self.scenario), "seed": self.seed, "code": self.code()}

    def code(self) -> str:
        """The digest of the code that would do this job in this process."""
        return code_digest(shipped_weights=False)

    @cached_property
    def key(self) -> str:
        """The name under which the result is kept: a hash of the settings, and one of the code."""
        settings = json.dumps(self.content() | {"code": None}, sort_keys=True)
        return f"{digest({'job': settings.encode()})}-{self.code()[:8]}"

    @abstractmethod
    def run(self, scenario: Scenario, scratch: Path) -> Any:
        """Do the work."""


class Played(NamedTuple):
    """An evaluation's episodes, and how they differ from what its policy was fitted to."""

    episodes: Episodes
    caveats: list[str]


@dataclass(frozen=True)
class Evaluation(Job):
    """Play a policy on the test days."""

    policy: PackedPolicy
    episodes: int

    def content(self) -> dict[str, Any]:
        policy = [self.policy.name, digest(self.policy.files), self.policy.source]
        return super().content() | {"policy": policy, "episodes": self.episodes}

    def code(self) -> str:
        return code_digest(shipped_weights=not self.policy.files)

    def run(self, scenario: Scenario, scratch: Path) -> Played:
        policy = self.policy.load(scenario, self.seed, scratch / "policy")
        episodes = evaluate(scenario, policy, self.episodes, self.seed)
        return Played(episodes, policy_caveats(policy, scenario))


@dataclass(frozen=True)
class Training(Job):
    """Train a controller from the start. `options` are arguments of `agents.train`."""

    options: dict[str, Any]

    def content(self) -> dict[str, Any]:
        return super().content() | self.options

    def run(self, scenario: Scenario, scratch: Path) -> Files:
        from ...agents import train

        train(scenario, scratch / "run", seed=self.seed, **self.options)
        return pack_run(scratch / "run")


class Failure(NamedTuple):
    """Why a job has no result."""

    reason: str
    traceback: str = ""


# It gives each job with its result or its `Failure`, in the order in which they finish.
Workers = Callable[[Sequence[Job]], Iterator[tuple[Job, Any]]]


def attempt(job: Job, scratch_root: str) -> Any:
    """The job's result, or a `Failure`."""
    with _ONE_AT_A_TIME, tempfile.TemporaryDirectory(dir=scratch_root) as name:
        scratch = Path(name)
        try:
            return job.run(unpack_scenario(job.scenario, scratch / "scenario"), scratch)
        except InputError as error:
            # The scratch folder's name would mean nothing to the reader.
            return Failure(str(error).replace(str(scratch / "policy"), "policy"))
        except (Exception, SystemExit) as error:
            return Failure(f"{type(error).__name__}: {error}", traceback.format_exc())
