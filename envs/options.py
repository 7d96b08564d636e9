"""What the Gymnasium, SB3 and PettingZoo faces share."""

from typing import Any

from ..common.errors import InputError
from .scenario import Scenario, ScenarioLike, chain_scenario, load_scenario, worst_case_scenario
from .simulator import Simulator, whole_number

RENDER_MODES = ["rgb_array", "human", "ansi"]
RENDER_FPS = 6
_TAKE_PARAMETERS = {"chain": chain_scenario, "worst-case": worst_case_scenario}


def scenario_with(scenario: ScenarioLike, parameters: dict[str, Any]) -> Scenario:
    """The scenario, built with the paper's parameters if it is one of the two that take them."""
    if not parameters:
        return load_scenario(scenario)
    build = _TAKE_PARAMETERS.get(scenario) if isinstance(scenario, str) else None
    if build is None:
        raise InputError(
            f"{', '.join(parameters)}: not an option of this environment; to change a scenario, "
            "pass scenario=load_scenario(name).replace({key: value})"
        )
    return build(**parameters)  # type: ignore[operator]


def episode_option(options: dict[str, Any] | None) -> int | None:
    """The episode's number, if `reset` was asked for one. Other options are ignored."""
    number = (options or {}).get("episode")
    return None if number is None else whole_number("options['episode']", number, 0)


def summaries(simulator: Simulator) -> list[dict[str, Any]]:
    """Each episode's totals as plain numbers."""
    totals = simulator.totals()
    rows = zip(*(column.tolist() for column in totals.values()), strict=True)
    return [dict(zip(totals, row, strict=True)) for row in rows]
