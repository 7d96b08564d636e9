"""Gymnasium's `np_random` and `np_random_seed`, for a simulator that draws from its own seeds."""

from typing import Any

import numpy as np

from ..sim.simulator import Simulator

_UNKNOWN = -1  # Gymnasium's seed for a generator that was set directly


class SeededByGenerator:
    """It stands before `gym.Env` or `VectorEnv` among an environment's bases."""

    _simulator: Simulator
    _np_random: np.random.Generator | None
    _np_random_seed: int | None

    @property
    def np_random_seed(self) -> int:
        """The seed under which `reset` repeats these episodes, or -1 once `np_random` is set."""
        given = self._np_random_seed
        return int(self._simulator.world.episode["seed"][0]) if given is None else given

    @property
    def np_random(self) -> np.random.Generator:
        """A generator for wrappers. If you set one, each `reset` without a seed draws from it."""
        if self._np_random is None:
            self._np_random = np.random.default_rng(self.np_random_seed % 2**64)
        return self._np_random

    @np_random.setter
    def np_random(self, value: np.random.Generator) -> None:
        self._np_random = value
        self._np_random_seed = _UNKNOWN

    def _seed_or_drawn(self, seed: Any) -> Any:
        if seed is None and self._np_random_seed == _UNKNOWN:
            return int(self.np_random.integers(2**62))
        return seed
