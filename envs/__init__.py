"""Scenarios, the simulator, and the environments that are built on it."""

from ..common.errors import InputError
from . import airlines_v0, flights_v0
from .gym.single import PathfinderEnv
from .gym.vector import PathfinderVectorEnv
from .gym.wrappers import OneGateAtATime
from .masks import mask_in_observation
from .scenario import (
    Scenario,
    Schedule,
    chain_scenario,
    load_scenario,
    save_scenario,
    worst_case_scenario,
)
from .sim.observation import Observation

__all__ = [
    "InputError",
    "Observation",
    "OneGateAtATime",
    "PathfinderEnv",
    "PathfinderVectorEnv",
    "Scenario",
    "Schedule",
    "airlines_v0",
    "chain_scenario",
    "flights_v0",
    "load_scenario",
    "mask_in_observation",
    "save_scenario",
    "worst_case_scenario",
]
