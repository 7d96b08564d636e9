"""Any policy's offers, with a credit."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..common.errors import InputError, function_name
from ..envs import Observation, Scenario
from ..envs.adapter.player import Player
from ..envs.adapter.policies import PolicyLike, Wrapper
from ..envs.kernel.records import WAIT
from ..envs.policy import Policy
from ..envs.scenario.credits import require_credits
from ..envs.sim.credits import at_level, level_for
from ..envs.sim.simulator import checked_actions
from .candidates import Candidates, a_number_a_row

Credit = float | Callable[[Candidates], ArrayLike]


def with_credit(policy: PolicyLike, credit: Credit) -> Policy:
    """A policy that makes another's offers, and adds a credit to each.

    Args:
        policy: A policy in any form, such as a name, a run's folder, a function or an SB3 model.
            Any credit of its own is replaced.
        credit: Minutes, or a function that takes the table of `Candidates` and gives the minutes
            for each row. The table holds only the flights that are being asked. The minutes are
            rounded down to a level of the scenario that the budget still allows.

    Returns:
        A policy for any scenario that has credits. For example,
        `with_credit("tuned", lambda c: 30 * c.round_offers)` offers more after each refusal.
    """
    is_number = isinstance(credit, Real) and not isinstance(credit, bool)
    if not (callable(credit) or (is_number and credit >= 0)):
        raise InputError(
            f"credit = {credit!r} is not usable; give minutes from 0 up, or a function of the "
            "candidates, as in lambda c: 60 * (c.p_accept < 0.5)"
        )
    label = "credit" if callable(credit) else f"{credit:g}"
    return Wrapper(policy, partial(_crediting, credit), suffix=f"+{label}")


def _crediting(credit: Credit, player: Player, scenario: Scenario) -> Player:
    require_credits(scenario, "with_credit")
    amount = "a credit of your own choice" if callable(credit) else f"up to {credit:g} minutes"
    return replace(
        player,
        act=partial(_offers_with_credit, credit, player.act),
        summary=f"Makes the offers of {player.name}, with {amount}.",
        stateless=player.stateless and not callable(credit),
    )


def _offers_with_credit(credit: Credit, act: Policy, seen: Observation) -> NDArray[np.intp]:
    if seen.flat.ndim == 1:
        batch = Observation(seen.flat[None], seen.scenario, raw=seen._raw)
        return _offers_with_credit(credit, act, batch)[0]
    actions = checked_actions(act(seen), len(seen.flat), seen._sizes.actions)
    minutes: Any = _own_minutes(credit, seen, actions) if callable(credit) else credit
    return at_level(seen, actions, level_for(seen, minutes))


def _own_minutes(
    credit: Callable[[Candidates], ArrayLike], seen: Observation, actions: NDArray[np.integer]
) -> NDArray[np.float64]:
    """[episode] What the user's function gives for each one's offer, and 0 where none is made."""
    offer = seen._sizes.encoder.decode(actions)
    asked = np.zeros_like(seen.askable)
    asked[np.arange(len(actions)), offer.gate, offer.slot] = actions != WAIT
    asked &= seen.askable
    minutes = np.zeros(len(actions))
    if asked.any():
        given = a_number_a_row("credit", credit, Candidates(seen, asked), one_for_all=True)
        if given.min() < 0:
            raise InputError(
                f"the credit {function_name(credit)} gave {given.min():g}, which is negative; "
                "give minutes from 0 up"
            )
        minutes[asked.any(axis=(1, 2))] = given
    return minutes
