"""What a sweep file holds. `docs/sweeps.md` describes every key."""

import math
from collections.abc import Mapping
from itertools import combinations
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, StrictFloat, StrictInt, model_validator

from ...common.validation import Document, KeyProblem, Section, read_toml, validate
from ...envs.scenario import Name, check_unique

SWEEP_VERSION = 1
MAX_CELLS = 10_000
MAX_EPISODES = 1_000_000
REFERENCE = "payoff"


def dotted(table: Any) -> Any:
    """Nested tables as dotted keys, so `flights.beta` means the same with or without quotes."""
    if not isinstance(table, Mapping):
        return table
    flat: dict[str, Any] = {}
    for key, value in table.items():
        entries = {key: value}
        if isinstance(value, Mapping) and value:
            entries = {f"{key}.{inner}": item for inner, item in dotted(value).items()}
        for name, item in entries.items():
            if name in flat:
                raise KeyProblem(name, item, "is given twice; remove one")
            flat[name] = item
    return flat


Changes = Annotated[dict[str, Any], BeforeValidator(dotted)]
Seed = Annotated[StrictInt, Field(ge=0, lt=2**31)]
Entry = Annotated[str, Field(min_length=1)]


class Algorithm(Section):
    """A way to train, as `agents.train` takes it."""

    name: Name | None = None
    algo: Literal["maskable-ppo", "ppo", "dqn"] = "maskable-ppo"
    recipe: Name = "shared"
    steps: int = Field(ge=1)
    hyperparameters: dict[str, StrictInt | StrictFloat] = Field(default_factory=dict)

    @property
    def label(self) -> str:
        """Its name in results. The default cannot be mistaken for the shipped `ppo`."""
        return self.name or f"{self.recipe}-{self.algo}"


class Sweep(Document):
    """A sweep file. `flights`, and each of `parameters` and `variants`, is an axis of the grid."""

    newest_version = SWEEP_VERSION
    scenarios: tuple[Entry, ...] = Field(min_length=1)
    policies: tuple[Entry, ...] = ()
    flights: tuple[Entry, ...] = Field(("logistic",), min_length=1)
    algorithms: tuple[Algorithm, ...] = ()
    training_seeds: tuple[Seed, ...] = Field((0,), min_length=1)
    episodes: int = Field(1000, ge=2, le=MAX_EPISODES)
    evaluation_seed: Seed = 0
    parameters: Changes = Field(default_factory=dict)
    variants: dict[Name, dict[Name, Changes]] = Field(default_factory=dict)

    @property
    def all_policies(self) -> list[str]:
        """The payoff rule, against which every cell is paired, and then the others."""
        return [REFERENCE, *(name for name in self.policies if name.lower() != REFERENCE)]

    @property
    def axes(self) -> dict[str, list[Any]]:
        """The values on every axis, by its name in `sweep.csv`."""
        variants = {f"variants.{axis}": list(named) for axis, named in self.variants.items()}
        return {"flights": list(self.flights)} | self.parameters | variants

    @property
    def swept(self) -> str | None:
        """The axis that curves run along, which is the first with several values."""
        return next((axis for axis, values in self.axes.items() if len(values) > 1), None)

    @model_validator(mode="after")
    def _check_controllers(self) -> Self:
        if "training_seeds" in self.model_fields_set and not self.algorithms:
            fix = "has nothing to train; add [[algorithms]], or remove it"
            raise KeyProblem("training_seeds", self.training_seeds, fix)
        for key in ("scenarios", "policies", "flights", "training_seeds"):
            check_unique(key, getattr(self, key))
        taken = self.all_policies
        for i, algorithm in enumerate(self.algorithms):
            if algorithm.label in taken:
                raise KeyProblem(f"algorithms[{i}].name", algorithm.label, "is taken; give another")
            taken.append(algorithm.label)
        return self

    @model_validator(mode="after")
    def _check_axes(self) -> Self:
        flights = self.parameters.get("flights")
        if isinstance(flights, list) and any(isinstance(value, str) for value in flights):
            fix = "names how flights answer; move that line above [parameters]"
            raise KeyProblem("parameters.flights", flights, fix)
        for key, values in self.parameters.items():
            if not (isinstance(values, list) and values):
                fix = "is not a list of values to try; write it like [0.1, 0.2]"
                raise KeyProblem(f"parameters.{key}", values, fix)
            check_unique(f"parameters.{key}", [repr(value) for value in values])
        for axis, named in self.variants.items():
            if not named:
                raise KeyProblem(f"variants.{axis}", named, "is empty; name a set of changes")
        return self

    @model_validator(mode="after")
    def _check_overlaps(self) -> Self:
        """No two axes may change the same key, or a table and a key within it."""
        keys = [(f"parameters.{key}", key) for key in self.parameters] + [
            (f"variants.{axis}", key)
            for axis, named in self.variants.items()
            for key in dict.fromkeys(key for changes in named.values() for key in changes)
        ]
        for (axis, key), (other_axis, other) in combinations(keys, 2):
            overlap = f"{key}.".startswith(f"{other}.") or f"{other}.".startswith(f"{key}.")
            if overlap and axis != other_axis:
                fix = f"is also changed by {axis}, so one would undo the other; keep one of them"
                raise KeyProblem(other_axis, other, fix)
        return self

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        axes = [self.scenarios, *self.axes.values()]
        cells_a_setting = len(self.all_policies) + len(self.algorithms) * len(self.training_seeds)
        cells = math.prod(map(len, axes)) * cells_a_setting
        if cells > MAX_CELLS:
            fix = f"is over the limit of {MAX_CELLS:,}; split the file, or try fewer values"
            raise KeyProblem("the number of cells", cells, fix)
        return self


def read_sweep(path: Path) -> Sweep:
    """A checked sweep file."""
    return validate(Sweep, read_toml(path), path)
