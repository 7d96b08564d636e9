"""Controllers that need no network. A policy takes an `Observation` and gives the actions."""

from ._exact import ExactPolicy, exact_cost
from ._rules import Policy, RandomPolicy, first_in_line, most_effective, most_willing, payoff
from ._sequence import sequence
from ._tuned import TunedRule
from ._tuning import tune

__all__ = [
    "ExactPolicy",
    "Policy",
    "RandomPolicy",
    "TunedRule",
    "exact_cost",
    "first_in_line",
    "most_effective",
    "most_willing",
    "payoff",
    "sequence",
    "tune",
]
