"""Whole episodes under a policy: the one loop behind every evaluation."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..common.threads import every_core, in_order
from .policy import Policy, choose, is_stateless, trained_by
from .scenario import Scenario
from .sim.arrays import build_tables
from .sim.observation import Sizes
from .sim.simulator import Population, Simulator, episode_bytes, whole_number

_BATCH_EPISODES = 1024
_LEAST_FOR_A_THREAD = 128  # episodes
_BATCH_BYTES = 128 * 2**20


def play_out(simulator: Simulator, policy: Policy) -> None:
    """Finish a batch whose episodes each stand before a decision, or are over."""
    skip_idle = trained_by(policy) != "tick"
    while len(playing := np.flatnonzero(~simulator.world.episode["over"])):
        simulator.step_some(playing, choose(policy, simulator, playing), skip_idle)


def play_whole(simulator: Simulator, policy: Policy, seed: int, numbers: NDArray) -> None:
    """Play these episodes of a seed, one in each place of the batch."""
    simulator.reset(seed, numbers, skip_idle=not trained_by(policy))
    play_out(simulator, policy)


def thread_count(threads: int | None) -> int:
    """The checked option `threads`. None is one for each core."""
    return every_core() if threads is None else whole_number("threads", threads, 1)


def play_episodes(
    scenario: Scenario,
    policy: Policy,
    episodes: int,
    seed: int,
    split: str,
    population: Population | None = None,
    on_batch: Callable[[int], None] | None = None,
    on_finish: Callable[[Simulator], None] | None = None,
    *,
    threads: int = 1,
    reference: bool = True,
) -> dict[str, NDArray]:
    """Play a seed's first `episodes`, in batches. Each measure has one entry an episode.

    The policy is asked only when an offer is possible, and `Observation.episode` tells whose row
    is whose. `on_batch` is told how many episodes each finished batch had, and `on_finish` sees it.

    The results are the same for any `threads`. Only a shipped policy that remembers nothing is
    asked from several at once. Any other, and all flights, are asked in this thread, in one order.
    """
    episodes = whole_number("episodes", episodes, 1)
    model, days = build_tables(scenario, split)
    fitting = max(1, _BATCH_BYTES // episode_bytes(model, Sizes.of(scenario)))
    size = min(_BATCH_EPISODES, fitting)
    dates = np.array([day.date for day in days], "datetime64[D]")
    firsts, batches = range(0, episodes, size), []
    shared = min(threads, len(firsts)) if population is None and is_stateless(policy) else 1

    def play(first: int) -> tuple[Simulator, NDArray]:
        numbers = np.arange(first, min(first + size, episodes))
        inner = max(min(threads // shared, len(numbers) // _LEAST_FOR_A_THREAD), 1)
        simulator = Simulator(scenario, len(numbers), split, population, inner, reference)
        play_whole(simulator, policy, seed, numbers)
        return simulator, numbers

    for simulator, numbers in in_order(play, firsts, shared):
        played = {"episode": numbers, "date": dates[simulator.world.episode["day"]]}
        batches.append(played | simulator.totals())
        if on_finish:
            on_finish(simulator)
        if on_batch:
            on_batch(len(numbers))
    return {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}
