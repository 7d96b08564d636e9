"""Controllers that need no network. A policy takes an `Observation` and gives the actions."""

from .early import EarlyRule
from .exact import ExactPolicy, exact_cost
from .ordering import sequence
from .rules import (
    Policy,
    RandomPolicy,
    first_in_line,
    most_effective,
    most_willing,
    no_pathfinder,
    payoff,
)
from .tuned import TunedRule
from .tuning import tune

__all__ = [
    "EarlyRule",
    "ExactPolicy",
    "Policy",
    "RandomPolicy",
    "TunedRule",
    "exact_cost",
    "first_in_line",
    "most_effective",
    "most_willing",
    "no_pathfinder",
    "payoff",
    "sequence",
    "tune",
]
