"""From a sweep file to its cells. All that can be refused is refused here, before any work."""

import json
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ...envs import Scenario, load_scenario
from ...envs.scenario import SCENARIO_NAMES, SHIPPED_SCHEDULES, CarrierWarning, unmoved_carriers
from ..jobs.job import Evaluation, Failure, Training
from ..jobs.packing import Files, Packed, pack_flights, pack_policy, pack_scenario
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


def _trained_cells(sweep: Sweep, scenario: Files, *flights: Any) -> list[Cell]:
    return [
        Cell(
            each.label,
            training=Training(scenario, seed, each.model_dump(exclude={"name"}), *flights),
        )
        for each in sweep.algorithms
        for seed in sweep.training_seeds
    ]


def expand(sweep: Sweep, path: Path) -> list[Setting]:
    """Every setting of the sweep that was read from `path`, in the file's order."""
    folder, settings = path.parent, []
    with _at(f"{path}: policies"):
        policies = {name: pack_policy(name, folder) for name in sweep.all_policies}
    with _at(f"{path}: flights"):
        flights: dict[str, Packed] = {name: pack_flights(name, folder) for name in sweep.flights}
    for name in sweep.scenarios:
        with _at(f"{path}: scenarios"):
            base = _load(name, folder)
        for parameters, variants in product(_points(sweep.parameters), _points(sweep.variants)):
            with _at(f"{path}: with {', '.join(describe(parameters | variants))}"):
                with warnings.catch_warnings(action="ignore", category=CarrierWarning):
                    scenario = base.replace(_changes(sweep, parameters, variants, folder))
                packed = pack_scenario(scenario)
            notes = [f"In {name}, {note}" for note in unmoved_carriers(base, scenario)]
            for answers, population in flights.items():
                played = sweep.episodes, population, answers
                cells = [
                    Cell(label, Evaluation(packed, sweep.evaluation_seed, policy, *played))
                    for label, policy in policies.items()
                ]
                cells += _trained_cells(sweep, packed, population, answers)
                settings.append(Setting(name, parameters, variants, answers, cells, notes))
    return settings
