"""A cell of the suite: one training under one seed, and the tests of what it returned."""

import inspect
import json
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...baselines import payoff
from ...common.errors import InputError
from ...envs import Observation, Scenario, load_scenario
from ...envs.adapter.blame import blaming
from ...envs.adapter.player import ANY_POLICY, Player, is_policy, required_arguments
from ...envs.adapter.policies import load_player
from ...envs.adapter.spec import Spec
from ...envs.play import EpisodeSet, Totals
from ...theory.intervals import mean_interval
from ..jobs.job import Arrays, Job
from ..unfinished import unfinished_caveats
from .budget import MakeEnv, Meter
from .tasks import SUITE_VERSION, TEST_SEED, Task

Method = Callable[[MakeEnv, int, int], Any]
MEASURES = ("delay_minutes", "complete_rejections", "unfilled_rounds", "failures")


def episodes_of_test(scenario: Scenario, count: int) -> EpisodeSet:
    """The episodes of a task's test."""
    return EpisodeSet(
        scenario=scenario, count=count, seed=TEST_SEED, split="test", name_errors=True
    )


@lru_cache(maxsize=8)
def _under_payoff(scenario: Scenario, count: int, measure: str) -> NDArray:
    return episodes_of_test(scenario, count).play(payoff).totals[measure]


def _breaks_limits(task: Task, totals: Totals) -> bool:
    """Whether a count is over its limit by more than the test days differ from each other."""
    days = [totals["date"] == date for date in np.unique(totals["date"])]
    return any(
        mean_interval([totals[name][day].mean() for day in days]).low > limit
        for name, limit in task.limits.items()
    )


def _test(name: str, task: Task, player: Player) -> dict[str, NDArray]:
    """The minutes gained on `payoff` in each test episode, and the means that a report gives."""
    scenario = task.tested_on()
    episodes = episodes_of_test(scenario, task.episodes)
    played = episodes.play(player.named(f"its policy, in the test of {name}"))
    if played.policy_log.saw_hidden:
        raise InputError("its policy reads the true weather, which no controller sees")
    totals = played.totals
    found = {measure: totals[measure].mean() for measure in MEASURES}
    found["gain"] = _under_payoff(scenario, task.episodes, task.measure) - totals[task.measure]
    found["breaks_limits"] = np.array(_breaks_limits(task, totals))
    found["test"] = np.array(json.dumps(task.test()))
    return {f"{name}.{key}": value for key, value in found.items()}


@dataclass(frozen=True)
class Cell(Job):
    """A method that learns, or a policy that does not, on the task `name`.

    `tests` has that task and all that share its training. They are no part of the key, so a new one
    discards nothing. A stored result serves if it has those that are `wanted`.
    """

    name: str
    method: Spec[Player]
    tests: dict[str, Task]
    wanted: tuple[str, ...]
    progress: bool

    def settings(self) -> dict[str, Any]:
        return {"suite": SUITE_VERSION, "task": self.name, **self.tests[self.name].training()}

    def specs(self) -> list[Spec]:
        return [self.method]

    def is_complete(self, result: Arrays) -> bool:
        return all(
            str(result.arrays.get(f"{name}.test")) == json.dumps(self.tests[name].test())
            for name in self.wanted
        )

    def run(self, scenario: Scenario, scratch: Path) -> Arrays:
        task = self.tests[self.name]
        scenario = load_scenario(task.env_id)  # The packed one lacks its description.
        meter = Meter(scratch / "steps", task.steps, self._report if self.progress else None)
        arrays: dict[str, NDArray] = {}
        with self.method.unpacked() as method:
            player = self._trained(method.value, scenario, meter)
            if player is None:
                player = method.build(scenario, self.seed)
            for name, test in self.tests.items():
                arrays |= _test(name, test, player)
        return Arrays(arrays | {"steps": np.array(meter.steps)}, unfinished_caveats(player))

    def _report(self, text: str) -> None:
        print(f"  {self.name}, seed {self.seed}: {text}", file=sys.stderr, flush=True)

    def _trained(self, method: Any, scenario: Scenario, meter: Meter) -> Player | None:
        """What a method returns. None if it is a policy, and so has nothing to learn."""
        if not takes(method, 3):
            return None
        task = self.tests[self.name]
        make_env = MakeEnv(self.name, task, self.seed, meter)
        with blaming("in training"):
            try:
                returned = method(make_env, task.steps, self.seed)
            except Exception as error:
                if takes(method, 1) and _wanted_an_observation(error, method, make_env):
                    return None
                raise
        meter(0)  # The method may have caught the first refusal.
        if not is_policy(returned):
            raise InputError(f"returned no policy, but {returned!r:.80}; return {ANY_POLICY}")
        player = load_player(returned, scenario, self.seed)
        return replace(player, raw=True) if task.options.get("observation") == "raw" else player


def takes(given: Any, arguments: int) -> bool:
    """Whether it can be called with so many. A method takes three, and a policy one."""
    try:
        inspect.signature(given).bind(*[None] * arguments)
    except (TypeError, ValueError):
        return False
    return True


def _wanted_an_observation(error: Exception, method: Any, make_env: MakeEnv) -> bool:
    """For a function that takes one argument or three, such as `choose(seen, chance=0.7, floor=0)`.

    Its signature cannot tell a policy from a method. What it does with its first argument can.
    """
    if isinstance(error, AttributeError) and error.obj is make_env:
        return hasattr(Observation, str(error.name)) or error.name in ("flat", "episode", "_source")
    return not make_env._was_used and required_arguments(method) not in ([], ["args"])
