"""The options that the Gymnasium, SB3 and PettingZoo environments share."""

import inspect
from typing import Any

from ..common.errors import InputError, UnknownOption
from ..common.ids import id_options
from .scenario import Scenario, ScenarioLike, chain_scenario, load_scenario, worst_case_scenario
from .sim.simulator import Simulator, whole_number

RENDER_MODES = ["rgb_array", "human", "ansi"]
RENDER_FPS = 6
_TAKE_PARAMETERS = {"chain": chain_scenario, "worst-case": worst_case_scenario}


class _Default(str):
    """The default of an option. An id that is given as the scenario overrides it."""


TICK = _Default("tick")
COST = _Default("cost")


def given_or_ids(name: str, value: str, scenario: ScenarioLike) -> str:
    """The option `step` or `reward`: as it was given, or else as the scenario's id has it."""
    return id_options(scenario)[name] if isinstance(value, _Default) else value


def scenario_with(scenario: ScenarioLike, parameters: dict[str, Any]) -> Scenario:
    """The scenario, built with the paper's parameters if it is one of the two that take them."""
    if not parameters:
        return load_scenario(scenario)
    build = _TAKE_PARAMETERS.get(scenario) if isinstance(scenario, str) else None
    known = inspect.signature(build).parameters if build else ()  # type: ignore[arg-type]
    unknown = [name for name in parameters if name not in known]
    if unknown:
        name = unknown[0]
        key = "time.ticks" if name in ("max_cycles", "max_steps") else "key"
        raise UnknownOption(
            f"unexpected keyword argument {name!r}: not an option of this environment; to change "
            f"a scenario, pass scenario=load_scenario(name).replace({{{key!r}: value}})"
        )
    return build(**parameters)  # type: ignore[operator, misc]


def one_of(name: str, value: Any, *words: str) -> str:
    """`value`, if it is one of an option's words."""
    if not isinstance(value, str) or value not in words:
        raise InputError(f"{name} = {value!r} is not known; use {' or '.join(map(repr, words))}")
    return value


def episode_option(options: dict[str, Any] | None) -> int | None:
    """The episode's number, if `reset` was asked for one. Other options are ignored."""
    number = (options or {}).get("episode")
    return None if number is None else whole_number("options['episode']", number, 0)


def summaries(simulator: Simulator, envs: Any = slice(None)) -> list[dict[str, Any]]:
    """Each episode's totals as plain numbers."""
    totals = simulator.totals()
    rows = zip(*(column[envs].tolist() for column in totals.values()), strict=True)
    return [dict(zip(totals, row, strict=True)) for row in rows]
