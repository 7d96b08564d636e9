"""From a sweep file to its cells. All that can be refused is refused here, before any work."""

import json
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from ...common.errors import InputError
from ...envs import Scenario, load_scenario
from ...envs.adapter.flights import Flights, flights_spec
from ...envs.adapter.player import Player
from ...envs.adapter.policies import policy_spec
from ...envs.adapter.sources import Files
from ...envs.adapter.spec import Spec
from ...envs.scenario import SCENARIO_NAMES, SHIPPED_SCHEDULES, CarrierWarning, unmoved_carriers
from ..jobs.evaluation import Evaluation
from ..jobs.job import Failure, pack_scenario
from ..jobs.training import Training
from .file import Sweep, dotted


@dataclass
class Cell:
    """One controller in one setting. A trained one gets its evaluation once it has a run."""

    policy: str
    evaluation: Evaluation | None = None
    training: Training | None = None
    reused: bool = True  # until a worker has to do any of it
    failure: Failure | None = None


@dataclass
class Setting:
    """A scenario with one value of each axis. Its first cell is the payoff rule's."""

    scenario: str
    parameters: dict[str, Any]
    variants: dict[str, str]
    flights: str
    flights_digest: str | None
    cells: list[Cell]
    notes: list[str]


def shown(value: Any) -> str:
    """A value of an axis, as text."""
    return value if isinstance(value, str) else json.dumps(value, default=str)


def axis_values(place: Mapping[str, Any]) -> dict[str, Any]:
    """A row's value on every axis, by the axis's name in `sweep.csv`."""
    variants = {f"variants.{axis}": name for axis, name in place["variants"].items()}
    return {"flights": place["flights"]} | place["parameters"] | variants


def describe(values: dict[str, Any]) -> list[str]:
    """Each axis with its value."""
    return [f"{axis} = {shown(value)}" for axis, value in values.items()]


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    except (OSError, ValueError) as error:  # such as a name that no file can have
        raise InputError(f"{place}: cannot be used: {error}") from None


def _load(name: str, folder: Path) -> Scenario:
    path = folder / name
    is_file = name.lower() not in SCENARIO_NAMES and (path.suffix or path.is_file())
    return load_scenario(path if is_file else name)


def _changes(
    sweep: Sweep, parameters: dict[str, Any], variants: dict[str, str], folder: Path
) -> dict[str, Any]:
    changes = dotted(parameters)
    for axis, name in variants.items():
        changes |= sweep.variants[axis][name]
    schedule = changes.get("traffic.schedule")
    if isinstance(schedule, str) and schedule not in SHIPPED_SCHEDULES:
        changes["traffic.schedule"] = folder / schedule
    return changes


def _points(axes: dict[str, Any]) -> list[dict[str, Any]]:
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


class _Variant(NamedTuple):
    """A scenario with one value of each axis that changes it."""

    parameters: dict[str, Any]
    variants: dict[str, str]
    scenario: Scenario


def _variants_of(base: Scenario, sweep: Sweep, path: Path) -> list[_Variant]:
    found = []
    for parameters, variants in product(_points(sweep.parameters), _points(sweep.variants)):
        with (
            _at(f"{path}: with {', '.join(describe(parameters | variants))}"),
            warnings.catch_warnings(action="ignore", category=CarrierWarning),
        ):
            scenario = base.replace(_changes(sweep, parameters, variants, path.parent))
        found.append(_Variant(parameters, variants, scenario))
    return found


def _cells(
    sweep: Sweep, scenario: Files, policies: dict[str, Spec[Player]], flights: Spec[Flights]
) -> list[Cell]:
    cells = []
    for label, policy in policies.items():
        evaluation = Evaluation(scenario, sweep.evaluation_seed, policy, flights, sweep.episodes)
        cells.append(Cell(label, evaluation=evaluation))
    for algorithm, seed in product(sweep.algorithms, sweep.training_seeds):
        training = Training(scenario, seed, algorithm.model_dump(exclude={"name"}), flights)
        cells.append(Cell(algorithm.label, training=training))
    return cells


def expand(sweep: Sweep, path: Path) -> list[Setting]:
    """Every setting of the sweep that was read from `path`, in the file's order.

    A policy's name is resolved once for all the variants of a scenario, so that a curve shows what
    the axis does, and never a change of weights.
    """
    folder = path.parent
    with _at(f"{path}: flights"):
        all_flights = {name: flights_spec(name, pack_from=folder) for name in sweep.flights}
    settings = []
    for name in sweep.scenarios:
        with _at(f"{path}: scenarios"):
            base = _load(name, folder)
        variants = _variants_of(base, sweep, path)
        scenarios = [variant.scenario for variant in variants]
        with _at(f"{path}: policies"):
            policies = {
                label: policy_spec(label, scenarios, pack_from=folder)
                for label in sweep.all_policies
            }
        resolved = [f"{label} {spec.note}" for label, spec in policies.items() if spec.note]
        for parameters, named, scenario in variants:
            packed = pack_scenario(scenario)
            notes = [
                f"In {name}, {note}" for note in (*unmoved_carriers(base, scenario), *resolved)
            ]
            for flights_name, flights in all_flights.items():
                cells = _cells(sweep, packed, policies, flights)
                setting = Setting(
                    name, parameters, named, flights_name, flights.digest, cells, notes
                )
                settings.append(setting)
    return settings
