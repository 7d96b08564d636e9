"""Controllers that need no network. A policy takes an `Observation` and gives the actions."""

from ._rules import Policy, first_in_line, most_effective, most_willing, payoff, random_policy

__all__ = [
    "Policy",
    "first_in_line",
    "most_effective",
    "most_willing",
    "payoff",
    "random_policy",
]
