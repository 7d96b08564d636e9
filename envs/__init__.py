"""Scenarios, the simulator and its faces."""

from ._errors import InputError
from ._paper_scenarios import chain_scenario, worst_case_scenario
from ._scenario import Scenario
from ._scenario_files import load_scenario, save_scenario
from ._schedule import Schedule

__all__ = [
    "InputError",
    "Scenario",
    "Schedule",
    "chain_scenario",
    "load_scenario",
    "save_scenario",
    "worst_case_scenario",
]
