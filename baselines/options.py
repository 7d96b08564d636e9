"""The actions that are worth trying in rollouts beside a policy's own."""

import math
from functools import singledispatch

import numpy as np
from numpy.typing import NDArray

from ..envs import Observation
from ..envs.kernel.records import WAIT
from ..envs.sim.actions import ranked_offers
from ..envs.sim.credits import at_level
from .tuned import TunedRule

NO_OPTION = -1


@singledispatch
def action_scores(policy: object, seen: Observation) -> NDArray | None:
    """[episode, action] How much a policy likes each action, or None if it cannot say.

    Forbidden actions have minus infinity. A difference of 0.1 is a close call, and one of 1 is not.
    """
    return None


@action_scores.register
def _(policy: TunedRule, seen: Observation) -> NDArray:
    offers = np.where(seen.askable, policy._scores(seen), -np.inf).astype(float)
    scores = seen._sizes.encoder.by_action(offers, waiting=policy.weights["threshold"])
    return scores / (math.hypot(*policy.weights.values()) or 1)


def options_of(
    policy: object, seen: Observation, own: NDArray[np.integer], offers: int, margin: float
) -> NDArray[np.intp]:
    """[episode, option] The policy's `own` action, waiting, and its best `offers`.

    One that repeats its own action, or scores over `margin` below the best, is `NO_OPTION`. A
    policy that gives no scores has its offers ranked by the paper's rule, and all of them tried,
    each with the credit of its own action.
    """
    scores = action_scores(policy, seen)
    has_scores = scores is not None
    if scores is None:
        payoffs = np.where(seen.askable, seen.p_accept * seen.saving, -np.inf)
        scores = seen._sizes.encoder.by_action(payoffs.astype(float), waiting=0.0)
        margin = np.inf
    best = ranked_offers(scores)[:, :offers]
    others = np.c_[np.full(len(best), WAIT), best]
    behind = scores.max(-1, keepdims=True) - np.take_along_axis(scores, others, -1)
    if not has_scores:
        level = np.where(own == WAIT, 0, seen._sizes.encoder.decode(own).level)
        others = at_level(seen, others, level[:, None])
    return np.c_[own, np.where((behind < margin) & (others != own[:, None]), others, NO_OPTION)]
