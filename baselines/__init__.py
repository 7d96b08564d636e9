"""Controllers that need no network. A policy takes an `Observation` and gives the actions."""

from .candidates import Candidates
from .credit_rules import FlatRule, LadderRule
from .crediting import with_credit
from .early import EarlyRule
from .exact import ExactPolicy, exact_cost
from .oracle import Oracle
from .ordering import sequence
from .planner import Planner
from .ranked import ranked_by
from .rules import (
    Policy,
    RandomPolicy,
    first_in_line,
    most_effective,
    most_willing,
    no_pathfinder,
    payoff,
)
from .threshold import ThresholdRule
from .tuned import TunedRule
from .tuning import tune

__all__ = [
    "Candidates",
    "EarlyRule",
    "ExactPolicy",
    "FlatRule",
    "LadderRule",
    "Oracle",
    "Planner",
    "Policy",
    "RandomPolicy",
    "ThresholdRule",
    "TunedRule",
    "exact_cost",
    "first_in_line",
    "most_effective",
    "most_willing",
    "no_pathfinder",
    "payoff",
    "ranked_by",
    "sequence",
    "tune",
    "with_credit",
]
