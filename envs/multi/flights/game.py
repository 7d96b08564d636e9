"""The one-round game: its settings, its scenario and its exact equilibrium."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

from ....common.limits import MAX_CANDIDATES
from ....common.validation import Section, validate
from ...scenario import Amount, Probability, Scenario, worst_case_scenario


class _Settings(Section):
    n: int = Field(5, ge=1, le=MAX_CANDIDATES)
    benefit: float = Field(60.0, gt=0, le=1e6)
    receptive_cost: Amount = 20.0
    rejective_cost: Amount = 40.0
    failure_cost: Amount = 30.0
    alpha: Probability = 0.2
    p_success: Probability = 0.87
    selfishness: Probability = 1.0


class OneRoundGame:
    """A volunteer's dilemma. `n` flights answer at once, and are then asked in a random order.

    The first that accepts pays its group's cost, and `failure_cost` if it fails. If it succeeds,
    every flight gains `benefit`. A flight's payoff is S x its own outcome plus (1 - S) x the mean
    outcome. Each is reluctant with probability `alpha`, and knows only its own group.

    The methods take and give chances of accepting as the pair (receptive, reluctant).
    """

    def __init__(self, **settings: Any) -> None:
        self._settings = given = validate(_Settings, settings, "the one-round game")
        self.settings: dict[str, Any] = given.model_dump()
        self._shares = np.array([1 - given.alpha, given.alpha])
        risk = (1 - given.p_success) * given.failure_cost
        self._costs = np.array([given.receptive_cost, given.rejective_cost]) + risk

    def scenario(self) -> Scenario:
        """A closed gate with `n` flights, and the time for exactly one round.

        T is the expected benefit, so a logistic flight weighs the offer as if it were alone.
        """
        given = self._settings
        return worst_case_scenario(given.alpha, given.n, selfishness=given.selfishness).replace(
            {
                "name": "one-round",
                "time.ticks": given.n + 2,
                "rounds.last_call_ticks": given.n,
                "weather.initial": [1, 0],
                "weather.regimes.0.transitions": [[0, 1], [0, 1]],
                "weather.p_success": [given.p_success] * 2,
                "traffic.flows.0.per_hour": 0,
                "flights": {
                    "reward": given.p_success * given.benefit,
                    "wait_weight": 0,
                    "rejective_share": given.alpha,
                    **given.model_dump(exclude={"n", "benefit", "alpha", "p_success"}),
                },
            }
        )

    def complete_rejection(self, chances: ArrayLike) -> float:
        """The chance that nobody accepts."""
        return float((1 - self._shares @ np.asarray(chances, float)) ** self._settings.n)

    def gain_of_accepting(self, chances: ArrayLike) -> NDArray[np.float64]:
        """For each group, what accepting pays more than declining when the others play so."""
        given = self._settings
        accepting = self._shares * np.asarray(chances, float)
        # The chance that all before it decline, for each of its equally likely turns.
        reached = (1 - accepting.sum()) ** np.arange(given.n)
        asked = reached.mean()
        alone = reached[-1]  # the chance that all the others decline
        others_cost = accepting @ self._costs / accepting.sum() if accepting.any() else 0.0
        each_other = (1 - given.selfishness) / given.n
        return (
            alone * given.p_success * given.benefit
            - asked * (given.selfishness + each_other) * self._costs
            + (asked - alone) * each_other * others_cost
        )

    def best_response_gain(self, chances: ArrayLike) -> float:
        """The most that a flight of any group gains by leaving this play, over `benefit`."""
        gain = self.gain_of_accepting(chances)
        regret = np.maximum(gain, 0) - np.asarray(chances, float) * gain
        return float(regret[self._shares > 0].max() / self._settings.benefit)

    def equilibrium(self) -> NDArray[np.float64]:
        """The Nash equilibrium in which all flights of a group play alike.

        The dearer group accepts only if the cheaper one always does. So one number, from 0 to 2,
        describes the play, and Brent's method finds where the group at the margin stops gaining.
        """
        from scipy.optimize import brentq  # It is slow to import, and seldom needed.

        order = np.argsort(self._costs, kind="stable")

        def gain(group: int, play: float) -> float:
            return self.gain_of_accepting(np.clip(play - order, 0, 1))[order[group]]

        for group in (0, 1):
            if gain(group, group) <= 0:
                return np.clip(group - order, 0.0, 1.0)
            if gain(group, group + 1) <= 0:
                play = brentq(partial(gain, group), group, group + 1, xtol=1e-15)
                return np.clip(play - order, 0, 1).round(12)
        return np.ones(2)
