"""The suite's six tasks. Changing any number here makes a new version of the suite."""

from collections.abc import Iterable, Mapping
from functools import cache
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from ...common.errors import InputError
from ...common.validation import suggest
from ...envs import Scenario, load_scenario

SUITE_VERSION = 1
TEST_SEED = 2026
_NONE: Mapping[str, Any] = MappingProxyType({})
_SEVERE = "Pathfinder/N90Severe-v1"


class Task(NamedTuple):
    """A question, the environment and budget for training, and the test.

    `payoff` and `reference` are the means of `measure` on the test's episodes, in minutes, under
    the policies that score 0 and 1.
    """

    question: str
    env_id: str
    steps: int
    episodes: int
    payoff: float
    reference: float
    one_is: str
    options: Mapping[str, str] = _NONE
    measure: str = "cost"
    limits: Mapping[str, float] = _NONE
    trained_as: str = ""  # the task whose training it shares


_RELEASED_PPO = "the ppo of version 0.2"
TASKS = {
    "optimum": Task(
        question="Does it find a known best policy?",
        env_id="Pathfinder/OneGate-v0",
        steps=200_000,
        episodes=60_000,
        payoff=2_606.66,
        reference=2_476.98,
        one_is="the exact optimum",
    ),
    "timing": Task(
        question="Does it learn whom to ask, and when?",
        env_id=_SEVERE,
        steps=1_000_000,
        episodes=10_000,
        payoff=21_599.86,
        reference=20_650.66,
        one_is=_RELEASED_PPO,
    ),
    "real-days": Task(
        question="Does it find a small signal in real traffic?",
        env_id="Pathfinder/N90-v2",
        steps=1_000_000,
        episodes=60_000,
        payoff=13_572.65,
        reference=13_538.35,
        one_is="the best rule, tuned",
    ),
    "memory": Task(
        question="Can it track the weather by itself?",
        env_id=_SEVERE,
        steps=2_000_000,
        episodes=10_000,
        payoff=21_599.86,
        reference=20_650.66,
        one_is=_RELEASED_PPO,
        options={"observation": "raw"},
    ),
    "limits": Task(
        question="Can it keep to limits?",
        env_id=_SEVERE,
        steps=1_000_000,
        episodes=10_000,
        payoff=21_187.97,
        reference=20_575.62,
        one_is="careful",
        options={"reward": "vector"},
        measure="delay_minutes",
        limits={"unfilled_rounds": 0.45, "failures": 0.52},
    ),
    "wrong-model": Task(
        question="Does it survive weather that is not what it was told?",
        env_id=_SEVERE,
        steps=1_000_000,
        episodes=20_000,
        payoff=24_230.84,
        reference=23_534.14,
        one_is=_RELEASED_PPO,
        trained_as="timing",
    ),
}


def task_names(tasks: str | Iterable[str] | None) -> list[str]:
    """The tasks that were asked for, in the suite's order. None asks for all."""
    given = TASKS if tasks is None else tasks.split(",") if isinstance(tasks, str) else tasks
    names = [str(name).strip().lower().replace("_", "-") for name in given if str(name).strip()]
    for name in (name for name in names if name not in TASKS):
        raise InputError(f"{name} is not a task; {suggest(name, TASKS)}")
    if not names:
        raise InputError(f"no task is named; give some of {', '.join(TASKS)}")
    return [name for name in TASKS if name in names]


@cache
def tested_on(name: str) -> Scenario:
    """The scenario of a task's test.

    In the wrong model, a dying storm is quicker to move on, but a tenth of the time it flares up
    again, and a quarter of the forecasts are any colour at random.
    """
    scenario = load_scenario(TASKS[name].env_id)
    if name != "wrong-model":
        return scenario
    changes = {"weather.true_forecast": 0.75 * np.array(scenario.weather.forecast) + 0.25 / 4}
    for index, regime in enumerate(scenario.weather.regimes):
        moves = np.array(regime.transitions)
        dying, mature = [3, 4, 5], 2
        moves[dying, dying] -= 0.2
        moves[dying, [4, 5, 1]] += 0.1
        moves[dying, mature] += 0.1
        changes[f"weather.regimes.{index}.true_transitions"] = moves
    return scenario.replace({key: rows.round(6).tolist() for key, rows in changes.items()})
