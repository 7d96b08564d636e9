"""A cell of the suite: one training under one seed, and the tests of what it returned."""

import inspect
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...baselines import Policy, payoff
from ...common.errors import InputError
from ...envs import Scenario
from ...envs.play import play_episodes
from ...envs.sim.raw import raw_scenario
from ...envs.sim.simulator import Conduct
from ...theory.intervals import mean_interval
from ..blame import blaming
from ..evaluation import Episodes
from ..jobs.job import Job, Played
from ..jobs.packing import Packed, code_digest, digest
from .budget import MakeEnv, Meter
from .players import player
from .tasks import SUITE_VERSION, TASKS, TEST_SEED, Task, tested_on

Method = Callable[[MakeEnv, int, int], Any]
MEASURES = ("delay_minutes", "complete_rejections", "unfilled_rounds", "failures")


@lru_cache(maxsize=8)
def _payoff(scenario: Scenario, episodes: int, measure: str) -> NDArray:
    return play_episodes(scenario, payoff, episodes, TEST_SEED, "test")[measure]


def _breaks(task: Task, played: Episodes) -> bool:
    """Whether a count is over its limit by more than the test days differ from each other."""
    days = [played["date"] == date for date in np.unique(played["date"])]
    return any(
        mean_interval([played[name][day].mean() for day in days]).low > limit
        for name, limit in task.limits.items()
    )


def tested(name: str, policy: Policy, raw: bool) -> dict[str, NDArray]:
    """The minutes gained on `payoff` in each test episode, and the means that a report gives."""
    task, scenario, conduct = TASKS[name], tested_on(name), Conduct()
    where = raw_scenario(scenario) if raw else scenario
    with blaming(f"its policy, in the test of {name}"):
        played = play_episodes(
            where, policy, task.episodes, TEST_SEED, "test", None, None, conduct.add
        )
    if conduct.saw_hidden or getattr(policy, "sees_hidden", False):
        raise InputError("its policy reads the true weather, which no controller sees")
    found = {measure: played[measure].mean() for measure in MEASURES}
    found["gain"] = _payoff(scenario, task.episodes, task.measure) - played[task.measure]
    return found | {"breaks_limits": np.array(_breaks(task, played))}


def identity(function: Any) -> str:
    """A digest of a function's source, its file, and the plain settings that it closes over."""

    def settings(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {repr(key): settings(item) for key, item in value.items()}
        if isinstance(value, tuple):
            return [*map(settings, value)]
        plain = isinstance(value, int | float | str | None)
        return value if plain else getattr(value, "__qualname__", type(value).__qualname__)

    parts: list[Any] = []
    while isinstance(function, partial):
        parts += [function.args, function.keywords]
        function = function.func
    if inspect.isfunction(function):
        found = inspect.getclosurevars(function)
        parts += [found.nonlocals, found.globals, function.__defaults__, function.__kwdefaults__]
        parts += [function.__code__.co_code.hex(), function.__code__.co_consts]
    else:
        parts.append(getattr(getattr(function, "__self__", function), "__dict__", None))
        function = function if inspect.ismethod(function) else type(function)
    with suppress(OSError, TypeError):
        parts.append(inspect.getsource(function))
        parts.append(Path(inspect.getfile(function)).read_bytes().hex())
    return digest({"method": repr(settings((function, *parts))).encode()})


@dataclass(frozen=True)
class Cell(Job):
    """`method` is a policy's name or `module:attribute`, unless `function` is given."""

    task: str
    method: Packed
    function: Method | None = field(default=None, compare=False)
    progress: bool = field(default=False, compare=False)

    @property
    def tests(self) -> list[str]:
        return [name for name, task in TASKS.items() if self.task in (name, task.trained_as)]

    def content(self) -> dict[str, Any]:
        own = {"suite": SUITE_VERSION, "task": self.task, "method": self.method.content}
        return super().content() | own

    def code(self) -> str:
        return code_digest(shipped_weights=True)

    @contextmanager
    def _opened(self, scenario: Scenario, folder: Path) -> Iterator[tuple[Any, bool]]:
        """The method or policy, and whether it learns."""
        if self.function:
            yield self.function, takes(self.function, 3)
        else:
            with self.method.as_policy(scenario, self.seed, folder) as given:
                yield given, ":" in self.method.name and takes(given, 3)

    def _tell(self, text: str) -> None:
        if self.progress:
            print(f"  {self.task}, seed {self.seed}: {text}", file=sys.stderr, flush=True)

    def run(self, scenario: Scenario, scratch: Path) -> Played:
        task = TASKS[self.task]
        scenario = tested_on(self.task)  # The packed one lacks its description, so is not equal.
        meter = Meter(scratch / "steps", task.steps, self._tell)
        with self._opened(scenario, scratch / "method") as (policy, trains):
            raw = trains and task.options.get("observation") == "raw"
            if trains:
                with blaming("in training"):
                    made = policy(MakeEnv(self.task, task, self.seed, meter), task.steps, self.seed)
                meter(0)  # The method may have caught the first refusal.
                policy = player(made, raw)
            results = {name: tested(name, policy, raw) for name in self.tests}
        arrays = {f"{name}.{key}": each[key] for name, each in results.items() for key in each}
        return Played(arrays | {"steps": np.array(meter.steps)}, [])


def takes(given: Any, arguments: int) -> bool:
    """Whether it can be called with so many. A method takes three, and a policy one."""
    try:
        inspect.signature(given).bind(*[None] * arguments)
    except (TypeError, ValueError):
        return False
    return True
