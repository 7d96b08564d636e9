"""Whole episodes under a policy: the one loop behind every evaluation."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common.threads import every_core, in_order
from .adapter.blame import blaming
from .adapter.flights import LOGISTIC, Flights
from .adapter.player import Player, as_player
from .policy import choose
from .scenario import Scenario
from .sim.actions import OFFERS
from .sim.arrays import build_tables
from .sim.observation import Sizes
from .sim.simulator import PolicyLog, Simulator, episode_bytes, whole_number

_BATCH_EPISODES = 1024
_LEAST_FOR_A_THREAD = 128  # episodes
_BATCH_BYTES = 128 * 2**20

Totals = dict[str, NDArray]  # each measure, with an entry for each episode
Tally = Callable[[Simulator], None]  # It is shown every finished batch, to count what it needs.


@dataclass(frozen=True)
class Played:
    """What came of some episodes, and what the policy did in them."""

    totals: Totals
    policy_log: PolicyLog


@dataclass(frozen=True, kw_only=True)
class EpisodeSet:
    """Episodes that are the same for every policy that plays them.

    Attributes:
        scenario: The one that is played.
        count: How many of the seed's episodes, from the first.
        numbers: Particular episodes of the seed, in place of the first ones.
        seed: It fixes each episode's day, storms and flights.
        split: The days to draw from: "test", "train" or "all".
        flights: How flights answer.
        threads: The results are the same for any number.
        on_batch: It is called with the number of episodes in each finished batch.
        name_errors: Whether an error in play becomes an `InputError` that says whose it is.
    """

    scenario: Scenario
    count: int
    numbers: NDArray[np.intp] | None = None
    seed: int
    split: str
    flights: Flights = LOGISTIC
    threads: int = 1
    on_batch: Callable[[int], None] | None = None
    name_errors: bool = False

    def play(self, policy: Any, *, tallies: Sequence[Tally] = (), reference: bool = True) -> Played:
        """Play them all under a `Player`, or under any policy that is an object.

        Without `reference`, the totals lack `reference_minutes`, and play is quicker.
        """
        player = as_player(policy, self.scenario)
        with blaming(player.name, self.flights.name) if self.name_errors else nullcontext():
            return self._play(player, tallies, reference)

    def _play(self, player: Player, tallies: Sequence[Tally], reference: bool) -> Played:
        """Only a shipped policy that remembers nothing is asked from several threads at once.

        Any other, and all flights, are asked in this thread and in one order.
        """
        scenario = player.played_on(self.scenario)
        population = self.flights.population
        model, days = build_tables(scenario, self.split)
        dates = np.array([day.date for day in days], "datetime64[D]")
        fitting = max(1, _BATCH_BYTES // episode_bytes(model, Sizes.of(scenario)))
        batches = self._batches(min(_BATCH_EPISODES, fitting))
        side_by_side = 1
        if population is None and player.stateless:
            side_by_side = min(self.threads, len(batches))

        def play_batch(numbers: NDArray[np.intp]) -> Simulator:
            threads = max(min(self.threads // side_by_side, len(numbers) // _LEAST_FOR_A_THREAD), 1)
            simulator = Simulator(
                scenario, len(numbers), self.split, population, threads, reference
            )
            simulator.reset(self.seed, numbers, skip_idle=not player.trained_by)
            play_out(simulator, player)
            return simulator

        parts: list[Totals] = []
        policy_log = PolicyLog(saw_hidden=player.sees_hidden)
        finished = in_order(play_batch, batches, side_by_side)
        for numbers, simulator in zip(batches, finished, strict=True):
            which = {"episode": numbers, "date": dates[simulator.world.episode["day"]]}
            parts.append(which | simulator.totals())
            for tally in (policy_log.add, *tallies):
                tally(simulator)
            if self.on_batch:
                self.on_batch(len(numbers))
        totals = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        return Played(totals, policy_log)

    def _batches(self, size: int) -> list[NDArray[np.intp]]:
        numbers = self.numbers
        if numbers is None:
            numbers = np.arange(whole_number("episodes", self.count, 1))
        return [numbers[first : first + size] for first in range(0, len(numbers), size)]


def play_out(simulator: Simulator, player: Player) -> None:
    """Finish a batch whose episodes each stand before a decision, or are over."""
    skip_idle = player.trained_by != "tick"
    playing = np.flatnonzero(~simulator.world.episode["over"])
    while len(playing):
        simulator.step_some(playing, choose(player, simulator, playing), skip_idle)
        playing = np.flatnonzero(~simulator.world.episode["over"])


def must_be_shown(player: Player, simulator: Simulator, envs: NDArray) -> NDArray[np.bool_]:
    """For loops that go tick by tick: the episodes that `play_out` would show to the player now."""
    episodes = simulator.world.episode
    shown = np.asarray(simulator.action_mask[envs, OFFERS].any(axis=1))
    if player.trained_by == "tick":
        shown[:] = True
    elif player.trained_by == "decision":
        shown |= episodes["tick"][envs] == 0
    return shown & ~episodes["over"][envs]


def thread_count(threads: int | None) -> int:
    """The checked option `threads`. None is one for each core."""
    return every_core() if threads is None else whole_number("threads", threads, 1)


def counting(on_progress: Callable[[int, int], None] | None, total: int) -> Callable[[int], None]:
    """An `on_batch` that tells `on_progress` how many of `total` episodes are done."""
    done = 0

    def count(batch: int) -> None:
        nonlocal done
        done += batch
        if on_progress:
            on_progress(min(done, total), total)

    return count
