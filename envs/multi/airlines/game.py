"""The one-round game between airlines with unequal stakes, and its exact equilibria."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field
from scipy.special import roots_sh_legendre

from ....common.errors import InputError
from ....common.validation import Section, validate
from ...scenario import TICK_MINUTES, TICKS_PER_HOUR, Amount, Probability, Scenario
from ..flights.game import OneRoundGame

_MOST_AIRLINES = 8
_MOST_FLIGHTS = 32
_TOLERANCE = 1e-9
# Gauss-Legendre on 0 to 1. It is exact for the polynomials here, of degree 7 at most.
_NODES, _WEIGHTS = roots_sh_legendre(_MOST_AIRLINES // 2)


class _Settings(Section):
    flights: tuple[Annotated[int, Field(ge=1, le=_MOST_FLIGHTS)], ...] = Field(
        min_length=1, max_length=_MOST_AIRLINES
    )
    benefit: float = Field(ge=TICK_MINUTES, le=1e5)
    cost: float = Field(gt=0, le=1e5)
    failure_cost: Amount
    p_success: Probability
    selfishness: Probability


class UnequalStakesGame:
    """A volunteer's dilemma in which airline i has `flights[i]` flights at one closed gate.

    All airlines volunteer or pass at once, and one volunteer is picked at random. It pays `cost`,
    and `failure_cost` if it fails. If it succeeds, every flight gains `benefit`. An airline's
    payoff is S x its own outcome plus (1 - S) x the mean outcome.

    The methods take and give each airline's chance of volunteering, the largest airline first.
    """

    def __init__(
        self,
        flights: Sequence[int] = (8, 4, 2, 1),
        *,
        benefit: float = 60.0,
        cost: float = 100.0,
        failure_cost: float = 30.0,
        p_success: float = 0.87,
        selfishness: float = 1.0,
    ) -> None:
        values = {
            "flights": flights,
            "benefit": benefit,
            "cost": cost,
            "failure_cost": failure_cost,
            "p_success": p_success,
            "selfishness": selfishness,
        }
        self._settings = given = validate(_Settings, values, "the game with unequal stakes")
        if list(given.flights) != sorted(given.flights, reverse=True):
            raise InputError(f"flights = {list(given.flights)} is not in order; put the most first")
        self.settings: dict[str, Any] = given.model_dump()
        stakes = given.p_success * given.benefit * np.array(given.flights, float)
        cost += (1 - given.p_success) * given.failure_cost
        # What each gets if anyone goes, and what it pays on top if it goes itself.
        shared = (1 - given.selfishness) * (stakes.mean() - cost / len(stakes))
        self._worth = given.selfishness * stakes + shared
        self._burden = given.selfishness * cost

    def scenario(self) -> Scenario:
        """A closed gate and the time for one call. Each delay differs from a payoff by a constant.

        It is this game under the dispatchers' initiative and the controller "random".
        """
        given = self._settings
        total = sum(given.flights)
        one_round = OneRoundGame(
            n=1,
            alpha=0,
            # A pathfinder leaves a tick before those that follow it.
            receptive_cost=given.cost + TICK_MINUTES,
            **given.model_dump(include={"failure_cost", "p_success", "selfishness"}),
        )
        flow = {"gate": "gate", "airport": "airport", "per_hour": 0}
        return one_round.scenario().replace(
            {
                "name": "unequal-stakes",
                "traffic.flows": [
                    flow | {"backlog": flights, "carrier": f"A{number}"}
                    for number, flights in enumerate(given.flights)
                ],
                "gates.0.departures_per_hour": total * TICKS_PER_HOUR,
                "airports.0.departures_per_hour": total * TICKS_PER_HOUR,
                "rounds.candidates": total,
                "flights.wait_weight": 1,
                "pathfinding.deviation_minutes": given.benefit,
                "costs.end_minutes": given.benefit - TICK_MINUTES,
            }
        )

    def complete_rejection(self, chances: ArrayLike) -> float:
        """The chance that nobody volunteers."""
        return float(np.prod(1 - self._checked(chances)))

    def gain_of_volunteering(self, chances: ArrayLike) -> NDArray[np.float64]:
        """For each airline, what volunteering pays more than passing when the others play so."""
        chances = self._checked(chances)
        others = chances * (1 - np.eye(len(chances)))
        alone = np.prod(1 - others, axis=1)
        # With K other volunteers, it is picked with the chance 1 / (1 + K), the integral of t^K.
        picked = np.prod(1 - others * (1 - _NODES[:, None, None]), axis=2).T @ _WEIGHTS
        return alone * self._worth - picked * self._burden

    def best_response_gain(self, chances: ArrayLike) -> NDArray[np.float64]:
        """The most that each airline gains by leaving this play alone, in minutes."""
        gain = self.gain_of_volunteering(chances)
        return np.maximum(gain, 0) - np.asarray(chances, float) * gain

    def equilibria(self) -> NDArray[np.float64]:
        """[equilibrium, airline] The Nash equilibria, those with the fewest volunteers first.

        An airline that is sure to volunteer makes all others pass. So either nobody volunteers,
        or one does, or several mix, and each set of airlines is tried in turn. With S = 0 any play
        with one sure volunteer is as good as another, and only the pure ones are listed.
        """
        slack = _TOLERANCE * max(abs(self._worth).max(), self._burden)
        return np.array([p for p in self._plays() if self.best_response_gain(p).max() <= slack])

    def _plays(self) -> Iterator[NDArray[np.float64]]:
        airlines = len(self._worth)
        yield np.zeros(airlines)
        yield from np.eye(airlines)
        if not self._burden:
            return
        willing = np.flatnonzero(self._worth > self._burden)
        for count in range(2, len(willing) + 1):
            for mixing in map(list, combinations(willing, count)):
                odds = _indifferent_odds(self._worth[mixing] / self._burden)
                if odds.min() > _TOLERANCE**0.5:  # If not, it is a smaller set's equilibrium.
                    play = np.zeros(airlines)
                    play[mixing] = odds / (1 + odds)
                    yield play

    def _checked(self, chances: ArrayLike) -> NDArray[np.float64]:
        array = np.asarray(chances, float)
        if array.shape != self._worth.shape or not ((array >= 0) & (array <= 1)).all():
            raise InputError(
                f"{chances!r:.80} is no play; give a chance from 0 to 1 for each of the "
                f"{len(self._worth)} airlines"
            )
        return array


def _indifferent_odds(ratios: NDArray) -> NDArray[np.float64]:
    """The odds of volunteering that come nearest to making each of these airlines indifferent.

    An airline is indifferent if its chance of being picked, over its chance of being alone, is
    its ratio of worth to burden.
    """

    from scipy.optimize import least_squares  # It is slow to import, and seldom needed.

    def gaps(odds: NDArray) -> NDArray:
        factors = 1 + odds * _NODES[:, None]
        return np.log(_WEIGHTS @ (factors.prod(axis=1, keepdims=True) / factors) / ratios)

    exact = dict.fromkeys(("ftol", "xtol", "gtol"), 1e-14)
    return least_squares(gaps, np.ones(len(ratios)), bounds=(0, np.inf), **exact).x
