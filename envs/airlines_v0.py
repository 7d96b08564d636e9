"""Airlines as PettingZoo agents, and the policies that answer for them. See `docs/airlines.md`."""

from typing import Any

from .multi.airlines.environments import AirlinesEnv, AirlinesParallelEnv
from .multi.airlines.game import UnequalStakesGame
from .multi.airlines.observation import AirlineObservation
from .multi.airlines.policies import AirlinePolicy, always, logistic, never
from .scenario import ScenarioLike

__all__ = [
    "AirlineObservation",
    "AirlinePolicy",
    "UnequalStakesGame",
    "always",
    "env",
    "logistic",
    "never",
    "parallel_env",
    "raw_env",
]


def parallel_env(scenario: ScenarioLike = "n90-severe-v1", **options: Any) -> AirlinesParallelEnv:
    """The parallel environment. Its agents are the `largest` carriers, and one for the rest.

    Under `initiative="controller"` a flight is asked, and its airline declines (0) or accepts (1).
    Under "dispatcher" each airline passes (0), or puts forward its candidate in slot k (1 + k).
    `incentive` is "none", "payment" (of `payment_minutes`) or "priority". `extra_cost` is added to
    each pathfinder's cost, and `selfishness` replaces the scenario's S in the rewards.

    `controller` is a policy or its name, by default "payoff". `split`, `render_mode` and the
    paper's parameters are those of the Gymnasium environment.
    """
    return AirlinesParallelEnv(scenario, **options)


def env(scenario: ScenarioLike = "n90-severe-v1", **options: Any) -> AirlinesEnv:
    """The AEC environment, in which airlines with a choice act in turn. It has the same options."""
    return AirlinesEnv(scenario, **options)


raw_env = env  # PettingZoo's name for the environment without wrappers, of which `env` has none
