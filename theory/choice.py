"""How one flight weighs an offer, and what the offer is worth to the controller."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from .checks import Values, amount, finite, probability


def flight_utility(
    reward: ArrayLike, cost: ArrayLike, failure_cost: ArrayLike, p_success: ArrayLike
) -> Values:
    """U = T - c - (1 - P_success) d, the utility of accepting. Declining is worth 0."""
    risk = (1 - probability("p_success", p_success)) * finite("failure_cost", failure_cost)
    return finite("reward", reward) - finite("cost", cost) - risk


def acceptance(utility: ArrayLike, beta: ArrayLike = 1.0) -> Values:
    """P_accept = 1 / (1 + exp(-beta U)), for any size of beta U. `beta` is the sensitivity."""
    with np.errstate(over="ignore"):
        return expit(amount("beta", beta) * finite("utility", utility))


def controller_payoff(
    p_accept: ArrayLike, ideal_saving: ArrayLike, effectiveness: ArrayLike = 1.0
) -> Values:
    """P_accept x epsilon x the delay that an ideal pathfinder saves: the worth of one offer."""
    saving = probability("effectiveness", effectiveness) * finite("ideal_saving", ideal_saving)
    return probability("p_accept", p_accept) * saving
