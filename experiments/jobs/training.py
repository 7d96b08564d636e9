"""The job that trains a controller."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...envs import Scenario
from ...envs.adapter.flights import Flights
from ...envs.adapter.sources import Files, run_files
from ...envs.adapter.spec import Spec
from .job import Job


@dataclass(frozen=True)
class Training(Job):
    """Train a controller from the start. `options` are arguments of `agents.train`."""

    options: dict[str, Any]
    flights: Spec[Flights]

    def settings(self) -> dict[str, Any]:
        return self.options | {"flights": self.flights.name}

    def specs(self) -> list[Spec]:
        return [self.flights]

    def run_name(self) -> str:
        return f"{self.options['algo']}-seed{self.seed}-{self.key}"

    def run(self, scenario: Scenario, scratch: Path) -> Files:
        from ...agents import train

        with self.flights.unpacked() as flights:
            train(scenario, scratch / "run", seed=self.seed, flights=flights, **self.options)
        return run_files(scratch / "run")
