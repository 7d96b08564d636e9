"""One figure for an algorithm from its training seeds."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...theory.intervals import Interval
from ..evaluation import Episodes, summarise

FEWEST_SEEDS = 5  # for any interval
ENOUGH_SEEDS = 10  # for an interval without a caution
_EPISODE_DRAWS = 250
_SEED_DRAWS = 40  # for each draw of episodes


def interquartile_mean(values: NDArray) -> NDArray:
    """Along the first axis, the mean without the lowest and the highest quarter, rounded down."""
    from scipy.stats import trim_mean  # Its import is slow, and few sweeps need it.

    middle = trim_mean(values, 0.25)
    return np.where(np.isnan(values).any(axis=0), np.nan, middle)


def across_seeds(runs: Sequence[Episodes], payoff: Episodes | None) -> dict[str, Interval]:
    """Each measure's interquartile mean over runs, with a 95% percentile bootstrap interval.

    The runs played the same episodes, whose luck would go unseen if only the seeds were resampled.
    So the episodes are resampled too. With too few seeds there is no interval.
    """

    def measure(chosen: NDArray | slice) -> NDArray:
        """[run, measure] The means over the chosen episodes."""

        def part(episodes: Episodes) -> Episodes:
            return {name: column[chosen] for name, column in episodes.items()}

        paired = part(payoff) if payoff else None
        return np.array([[m.mean for m in summarise(part(run), paired).values()] for run in runs])

    centre = interquartile_mean(measure(slice(None)))
    bounds = np.full((len(centre), 2), np.nan)
    if len(runs) >= FEWEST_SEEDS:
        generator = np.random.default_rng(0)
        episodes = len(runs[0]["cost"])
        draws = []
        for _ in range(_EPISODE_DRAWS):
            values = measure(generator.integers(episodes, size=episodes))
            seeds = generator.integers(len(runs), size=(len(runs), _SEED_DRAWS))
            draws.append(interquartile_mean(values[seeds]))
        # A measure that some draws cannot give, such as a rate with no round, gets no interval.
        bounds = np.percentile(np.concatenate(draws), [2.5, 97.5], axis=0).T
    rows = np.column_stack([centre, bounds]).tolist()
    names = list(summarise(runs[0], payoff))
    return {name: Interval(*row) for name, row in zip(names, rows, strict=True)}


def caution(finished: int, planned: int) -> str:
    """What a reader must know about a figure from this many seeds."""
    notes = []
    if finished < planned:
        notes.append(f"{planned - finished} of {planned} training seeds failed and are left out.")
    if finished < FEWEST_SEEDS:
        plain = " Under 4, the interquartile mean is the plain mean." if finished < 4 else ""
        notes.append(
            f"Too few training seeds for an interval: {finished}, of {FEWEST_SEEDS} needed.{plain}"
        )
    elif finished < ENOUGH_SEEDS:
        notes.append(
            f"With only {finished} training seeds the interval tends to be too narrow; "
            f"use {ENOUGH_SEEDS} or more."
        )
    return " ".join(notes)
