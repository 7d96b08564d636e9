"""The work that a worker does. A job holds all that fixes its result."""

import json
import os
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
from ...envs.play import play_episodes
from ...envs.sim.simulator import Conduct
from ..blame import blaming
from ..caveats import conduct_caveats, policy_caveats
from ..evaluation import Episodes
from .packing import LOGISTIC, Files, Packed, code_digest, digest, pack_run, unpack_scenario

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
    sees_hidden: bool = False


@dataclass(frozen=True)
class Evaluation(Job):
    """Play a policy on the test days."""

    policy: Packed
    episodes: int
    flights: Packed = LOGISTIC
    flights_name: str = "logistic"  # for notes and errors

    def content(self) -> dict[str, Any]:
        played = {
            "policy": self.policy.content,
            "flights": [*self.flights.content, self.flights_name],
        }
        return super().content() | played | {"episodes": self.episodes}

    def code(self) -> str:
        return code_digest(shipped_weights=not self.policy.name.endswith((".", ".json")))

    def run(self, scenario: Scenario, scratch: Path) -> Played:
        conduct, setting = Conduct(), (self.episodes, self.seed, "test")
        with (
            self.policy.as_policy(scenario, self.seed, scratch / "policy") as policy,
            self.flights.as_flights(scenario, scratch / "flights") as population,
            blaming("the policy", self.flights_name),
        ):
            episodes = play_episodes(scenario, policy, *setting, population, None, conduct.add)
        caveats = policy_caveats(policy, scenario, self.flights_name) + conduct_caveats(conduct)
        return Played(
            episodes, caveats, conduct.saw_hidden or bool(getattr(policy, "sees_hidden", False))
        )


@dataclass(frozen=True)
class Training(Job):
    """Train a controller from the start. `options` are arguments of `agents.train`."""

    options: dict[str, Any]
    flights: Packed = LOGISTIC
    flights_name: str = "logistic"

    def content(self) -> dict[str, Any]:
        return (
            super().content()
            | self.options
            | {"flights": [*self.flights.content, self.flights_name]}
        )

    def run(self, scenario: Scenario, scratch: Path) -> Files:
        from ...agents import train

        with self.flights.as_flights(scenario, scratch / "flights") as population:
            answers: Any = {"population": population, "population_name": self.flights_name}
            train(scenario, scratch / "run", seed=self.seed, **answers, **self.options)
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
            reason = str(error).replace(f"{scratch}{os.sep}", "")
            return Failure(reason, traceback.format_exc() if error.__cause__ else "")
        except (Exception, SystemExit) as error:
            return Failure(f"{type(error).__name__}: {error}", traceback.format_exc())
