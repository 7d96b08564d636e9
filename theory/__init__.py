"""The closed forms of Choi, Anand, Idris, Tran and Li (arXiv:2505.01804), and best offer orders."""

from .chain import has_unique_steady_state, mean_steps_to_reopen, steady_state, transition_matrix
from .choice import acceptance, controller_payoff, flight_utility
from .intervals import Interval
from .rejection import RejectionModel, complete_rejection, negative_gradient_share
from .sequence import OfferPlan, best_offers, payoff_offers

__all__ = [
    "Interval",
    "OfferPlan",
    "RejectionModel",
    "acceptance",
    "best_offers",
    "complete_rejection",
    "controller_payoff",
    "flight_utility",
    "has_unique_steady_state",
    "mean_steps_to_reopen",
    "negative_gradient_share",
    "payoff_offers",
    "steady_state",
    "transition_matrix",
]
