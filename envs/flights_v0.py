"""Flights as PettingZoo agents, and the policies that answer for them. See `docs/flights.md`."""

from typing import Any

from .multi.flights.aec import FlightsEnv
from .multi.flights.fixed import FixedFlightsEnv, FixedFlightsParallelEnv
from .multi.flights.game import OneRoundGame
from .multi.flights.observation import FlightObservation
from .multi.flights.one_round import OneRoundEnv
from .multi.flights.parallel import FlightsParallelEnv
from .multi.flights.policies import FlightPolicy, always, logistic, never, threshold, wary
from .scenario import ScenarioLike

__all__ = [
    "FlightObservation",
    "FlightPolicy",
    "OneRoundGame",
    "always",
    "env",
    "logistic",
    "never",
    "one_round_env",
    "parallel_env",
    "raw_env",
    "threshold",
    "wary",
]


def env(
    scenario: ScenarioLike = "n90", *, fixed_agents: bool = False, **options: Any
) -> FlightsEnv:
    """The AEC environment, in which the flight that is asked acts: 0 declines and 1 accepts.

    `controller` is a policy or its name, by default "payoff". `reward` is "utility" or "realised".
    `logistic_share` of the flights are no agents, and answer by the logistic model. `split`,
    `render_mode` and the paper's parameters are those of the Gymnasium environment.

    With `fixed_agents`, every possible flight is an agent from reset to the end, and infos hold
    only numbers. SuperSuit, TorchRL and Tianshou need that.
    """
    return (FixedFlightsEnv if fixed_agents else FlightsEnv)(scenario, **options)


def parallel_env(
    scenario: ScenarioLike = "n90", *, fixed_agents: bool = False, **options: Any
) -> FlightsParallelEnv:
    """The parallel environment, in which all waiting flights answer. It takes `env`'s options."""
    return (FixedFlightsParallelEnv if fixed_agents else FlightsParallelEnv)(scenario, **options)


def one_round_env(n: int = 5, **options: Any) -> OneRoundEnv:
    """A parallel environment for `OneRoundGame`. It takes its settings, `split`, `render_mode`."""
    return OneRoundEnv(n, **options)


raw_env = env  # PettingZoo's name for the environment without wrappers, of which `env` has none
