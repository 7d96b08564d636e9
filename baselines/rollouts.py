"""What an action costs in futures that are drawn from all that the controller has seen."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..envs import Observation
from ..envs.kernel.records import WAIT
from ..envs.policy import choose
from ..envs.scenario import TICK_MINUTES
from ..envs.sim.actions import Offer
from ..envs.sim.shaping import doomed, excess_to_come
from ..envs.sim.simulator import Simulator, episode_bytes
from .options import NO_OPTION
from .rules import Policy, failure_minutes
from .timing import held_flights, outlook

# A future has numbers for so many searches at a gate, and tries in each. Beyond these, the
# simulator draws the answers itself.
_SEARCHES = 3
_TRIES = 6
_BATCH_BYTES = 16 * 2**20
_RETRY_TICKS = 6  # about what a failure loses; a poor guess adds noise, but no bias


class Futures(NamedTuple):
    """The random numbers of some rollouts. Rollouts with the same numbers meet the same luck."""

    seeds: NDArray[np.uint64]  # [rollout] of the weather
    answers: NDArray[np.float32]  # [rollout, gate, search for a pathfinder, try in that search]

    @classmethod
    def draw(cls, keys: list[list[int]], each: int, gates: int) -> "Futures":
        """Draw `each` futures for every key. The same key always gives the same futures."""
        generators = [np.random.default_rng(key) for key in keys]
        seeds = [one.integers(2**64, size=each, dtype=np.uint64) for one in generators]
        answers = [one.random((each, gates, _SEARCHES, _TRIES), np.float32) for one in generators]
        return cls(np.concatenate(seeds), np.concatenate(answers))


class _Flights:
    """Answers with the controller's own P_accept, from numbers that do not depend on who is asked.

    The simulator ties an answer's luck to the flight and the tick. Two actions would then meet
    different luck, which would hide the difference between them.
    """

    def __init__(self, fork: Simulator, draws: NDArray[np.float32]) -> None:
        self._draws = draws
        self._accepts = np.full(fork.size, np.nan)
        self._search, self._tries = np.zeros((2, fork.size, fork.sizes.gates), int)
        # P_accept is the exact chance, given all earlier answers, unless a round shares noise.
        self._exact = fork.scenario.flights.theta == 0

    def __call__(self, simulator: Simulator, envs: NDArray[np.intp], terms: NDArray) -> NDArray:
        return self._accepts[envs]

    def prepare(self, envs: NDArray[np.intp], gate: NDArray, p_accept: NDArray) -> None:
        """Settle the answers to the offers that are about to be made."""
        search, tries = self._search[envs, gate], self._tries[envs, gate]
        accepts = self._draws[envs, gate, search % _SEARCHES, tries % _TRIES] < p_accept
        unused = self._exact & (search < _SEARCHES) & (tries < _TRIES)
        self._accepts[envs] = np.where(unused, accepts, np.nan)

    def hear(self, envs: NDArray[np.intp], gate: NDArray, accepted: NDArray[np.bool_]) -> None:
        """An acceptance ends the gate's search."""
        self._search[envs, gate] += accepted
        self._tries[envs, gate] = (self._tries[envs, gate] + 1) * ~accepted


def _failure_chances(seen: Observation, offer: Offer, ticks_left: NDArray) -> NDArray:
    """For each row, the chance that its offer's flight meets the storm before the episode ends."""
    rows = np.arange(len(seen.flat))
    arrival = outlook(seen.scenario).arrival
    lead = seen.lead_ticks[rows, offer.gate, offer.slot].astype(int)
    of_state = arrival[seen.regime, lead.clip(max=arrival.shape[1] - 1)]
    return (1 - (seen.belief[rows, offer.gate] * of_state).sum(-1)) * (lead < ticks_left)


def option_gains(
    simulator: Simulator,
    envs: NDArray[np.intp],
    options: NDArray[np.intp],
    futures: Futures,
    rule: Policy,
    horizon_ticks: int,
) -> NDArray[np.float64]:
    """[episode, option, future] The minutes that each option saves against the episode's first.

    Each episode has an equal part of the `futures`, which all its options meet.
    """
    each = len(futures.seeds) // len(envs)
    row, option = np.nonzero(options != NO_OPTION)
    # There is one rollout for each option and future.
    future = np.tile(np.arange(each), len(row))
    row = row.repeat(each)
    option = option.repeat(each)
    costs = np.zeros((*options.shape, each))
    size = max(1, _BATCH_BYTES // episode_bytes(simulator.model, simulator.sizes))
    for first in range(0, len(row), size):
        part = slice(first, first + size)
        which = row[part] * each + future[part]
        costs[row[part], option[part], future[part]] = rollout_costs(
            simulator,
            envs[row[part]],
            options[row[part], option[part]],
            Futures(futures.seeds[which], futures.answers[which]),
            rule,
            horizon_ticks,
        )
    return (costs[:, :1] - costs) * (options != NO_OPTION)[..., None]


def rollout_costs(
    simulator: Simulator,
    envs: NDArray[np.intp],
    actions: NDArray[np.integer],
    futures: Futures,
    rule: Policy,
    horizon_ticks: int,
) -> NDArray[np.float64]:
    """The cost of each episode if it takes its action and then follows the rule for some ticks.

    What would come after them is estimated, as if gates then reopened a usual time after clearing.
    That leaves out the same amount for all actions of one episode. Failures beyond those that were
    to be expected are taken out again, as a control variate.
    """
    fork = simulator.fork(envs, futures.seeds)
    episode = fork.world.episode
    ticks = fork.scenario.time.ticks
    episode["stop_tick"] = stop = np.minimum(episode["tick"] + horizon_ticks, ticks)
    fork.population = flights = _Flights(fork, futures.answers)
    playing = np.arange(fork.size)
    seen = fork.seen()
    held = (held_flights(seen) * seen.askable.any(-1)).max(-1)
    bad_luck = -episode["failures"].astype(float)
    while len(playing):
        rows = np.flatnonzero(actions != WAIT)
        asking = playing[rows]
        offer = fork.sizes.encoder.decode(actions[rows])
        seen = fork.seen(asking)
        p_accept = seen.p_accept_by_level[np.arange(len(asking)), *offer]
        flights.prepare(asking, offer.gate, p_accept)
        chances = _failure_chances(seen, offer, ticks - episode["tick"][asking])
        fork.step_some(playing, actions)
        flights.hear(asking, offer.gate, episode["accepted"][asking])
        bad_luck[asking] -= chances * episode["accepted"][asking]
        playing = np.flatnonzero(episode["tick"] < stop)
        if len(playing):
            actions = choose(rule, fork, playing)
    to_come, hindsight = excess_to_come(fork, 1.0)
    bad_luck += episode["failures"] + doomed(fork, hindsight)
    price = failure_minutes(fork.scenario) + held * TICK_MINUTES * _RETRY_TICKS
    return fork.totals()["cost"] + to_come[:, 0] - price * bad_luck
