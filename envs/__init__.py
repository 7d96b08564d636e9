"""Scenarios, the simulator and its faces. Importing this registers the environments' ids."""

from . import flights_v0
from ._env import PathfinderEnv
from ._errors import InputError
from ._observation import Observation
from ._paper_scenarios import chain_scenario, worst_case_scenario
from ._registry import register_ids as _register_ids
from ._scenario import Scenario
from ._scenario_files import load_scenario, save_scenario
from ._schedule import Schedule
from ._vector import PathfinderVectorEnv

__all__ = [
    "InputError",
    "Observation",
    "PathfinderEnv",
    "PathfinderVectorEnv",
    "Scenario",
    "Schedule",
    "chain_scenario",
    "flights_v0",
    "load_scenario",
    "save_scenario",
    "worst_case_scenario",
]

_register_ids()
