"""Flights as PettingZoo agents, and the policies that answer for them. See `docs/flights.md`."""

from typing import Any

import pettingzoo

from ._flights.aec import FlightsEnv
from ._flights.game import OneRoundGame
from ._flights.observation import FlightObservation
from ._flights.one_round import OneRoundEnv
from ._flights.parallel import FlightsParallelEnv
from ._flights.policies import FlightPolicy, always, logistic, never, threshold
from ._scenario_files import ScenarioLike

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
    "threshold",
]


def env(scenario: ScenarioLike = "n90", **options: Any) -> FlightsEnv:
    """The AEC environment, in which the flight that is asked acts: 0 declines and 1 accepts.

    `controller` is a policy or its name, by default "payoff". `reward` is "utility" or "realised".
    `logistic_share` of the flights are no agents, and answer by the logistic model. `split`,
    `render_mode` and the paper's parameters are those of the Gymnasium environment.
    """
    return FlightsEnv(scenario, **options)


def parallel_env(scenario: ScenarioLike = "n90", **options: Any) -> FlightsParallelEnv:
    """The parallel environment, in which all waiting flights answer. It takes `env`'s options."""
    return FlightsParallelEnv(scenario, **options)


def one_round_env(n: int = 5, **options: Any) -> OneRoundEnv:
    """A parallel environment for `OneRoundGame`. It takes its settings, `split`, `render_mode`."""
    return OneRoundEnv(n, **options)


pettingzoo.register("aec", "Pathfinder/Flights-v0", f"{__name__}:env")
pettingzoo.register("parallel", "Pathfinder/Flights-v0", f"{__name__}:parallel_env")
pettingzoo.register("parallel", "Pathfinder/OneRound-v0", f"{__name__}:one_round_env")
