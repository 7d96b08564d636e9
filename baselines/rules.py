"""The simple rules. Each takes a batch's `Observation` and gives one action an episode.

But for `no_pathfinder`, they make an offer whenever they can, as the paper's controller does.
Where the controller owns the timing, they still wait for the forecast that would start Selection.
"""

import numpy as np
from numpy.typing import NDArray

from ..envs import Observation, Scenario
from ..envs.policy import Policy as Policy
from ..envs.policy import stateless
from ..envs.scenario import COLOURS


def allowed_by_forecast(seen: Observation) -> NDArray[np.bool_]:
    """[gate, slot] The askable candidates whose forecast lets a round start or go on."""
    rounds = seen.scenario.rounds
    if rounds.timing == "forecast":
        return seen.askable
    least = np.where(seen.offers > 0, COLOURS.index("yellow"), COLOURS.index(rounds.start_on))
    return seen.askable & (seen.forecast >= least)[..., None]


def _by_forecast(seen: Observation, scores: NDArray) -> NDArray[np.intp]:
    return seen.best_offer(np.where(allowed_by_forecast(seen), scores, -np.inf))


def failure_minutes(scenario: Scenario) -> float:
    """All that is charged when a pathfinder meets the storm."""
    return scenario.pathfinding.deviation_minutes + scenario.costs.failure_minutes


def has_timing_or_ways_out(scenario: Scenario) -> bool:
    """Whether the controller owns the timing, or a closed gate's flights have another way out.

    These are the rules of the second model that change what a pathfinder is worth. Its other
    rules, such as the day's mood, do not.
    """
    other_ways = scenario.reroutes.per_hour or scenario.reopening.after_minutes
    return scenario.rounds.timing == "controller" or bool(other_ways)


@stateless
def no_pathfinder(seen: Observation) -> NDArray[np.intp]:
    """Never ask. A closed gate stays closed unless the scenario lets it reopen unaided."""
    return np.zeros(seen.flat.shape[:-1], np.intp)


@stateless
def payoff(seen: Observation) -> NDArray[np.intp]:
    """The paper's rule: ask in descending order of P_accept x epsilon x ideal saving."""
    return _by_forecast(seen, seen.p_accept * seen.saving)


@stateless
def most_willing(seen: Observation) -> NDArray[np.intp]:
    """Ask the candidate who is likeliest to accept."""
    return _by_forecast(seen, seen.p_accept)


@stateless
def most_effective(seen: Observation) -> NDArray[np.intp]:
    """Ask the candidate who would save the most delay."""
    return _by_forecast(seen, seen.saving)


@stateless
def first_in_line(seen: Observation) -> NDArray[np.intp]:
    """Ask the candidate nearest the front. Between gates, the longer queue goes first."""
    tie_break = 1 / (2.0 + seen.queue[..., None])  # It is below 1, so it outweighs no place.
    return _by_forecast(seen, -seen.place.astype(float) - tie_break)


class RandomPolicy:
    """Asks any askable candidate, each with the same chance."""

    def __init__(self, seed: int = 0) -> None:
        self._generator = np.random.default_rng(seed)

    def __call__(self, seen: Observation) -> NDArray[np.intp]:
        return _by_forecast(seen, self._generator.random(seen.askable.shape))
