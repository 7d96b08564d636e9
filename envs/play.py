"""Whole episodes under a policy: the one loop behind every evaluation."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .observation import Sizes
from .policy import Policy, choose, trained_by
from .scenario import Scenario
from .simulator import Population, Simulator, episode_bytes, whole_number
from .tables import build_tables

_BATCH_EPISODES = 1024
_BATCH_BYTES = 128 * 2**20


def play_out(simulator: Simulator, policy: Policy) -> None:
    """Finish a batch whose episodes each stand before a decision, or are over."""
    skip_idle = trained_by(policy) != "tick"
    while len(playing := np.flatnonzero(~simulator.world.episode["over"])):
        simulator.step_some(playing, choose(policy, simulator, playing), skip_idle)


def play_whole(simulator: Simulator, policy: Policy, seed: int, numbers: NDArray) -> None:
    """Play these episodes of a seed, one in each place of the batch."""
    simulator.reset([seed] * len(numbers), numbers, skip_idle=not trained_by(policy))
    play_out(simulator, policy)


def play_episodes(
    scenario: Scenario,
    policy: Policy,
    episodes: int,
    seed: int,
    split: str,
    population: Population | None = None,
    on_batch: Callable[[int], None] | None = None,
    on_finish: Callable[[Simulator], None] | None = None,
) -> dict[str, NDArray]:
    """Play a seed's first `episodes`, in batches. Each measure has one entry an episode.

    The policy is asked only when an offer is possible, and `Observation.episode` tells whose row
    is whose. `on_batch` is told how many episodes each finished batch had, and `on_finish` sees it.
    """
    episodes = whole_number("episodes", episodes, 1)
    model, days = build_tables(scenario, split)
    fitting = max(1, _BATCH_BYTES // episode_bytes(model, Sizes.of(scenario)))
    size = min(_BATCH_EPISODES, fitting)
    dates = np.array([day.date for day in days], "datetime64[D]")
    batches = []
    for first in range(0, episodes, size):
        numbers = np.arange(first, min(first + size, episodes))
        simulator = Simulator(scenario, len(numbers), split, population)
        play_whole(simulator, policy, seed, numbers)
        state = simulator.world.episode
        batches.append({"episode": numbers, "date": dates[state["day"]]} | simulator.totals())
        if on_finish:
            on_finish(simulator)
        if on_batch:
            on_batch(len(numbers))
    return {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}
