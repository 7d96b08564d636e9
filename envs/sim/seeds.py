"""The seeds of episodes that nobody seeded, and the copies of those that somebody did."""

import os
import secrets
import warnings
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray


def unseeded(size: int) -> NDArray[np.uint64]:
    """Consecutive, as a vector's are, so that the first one names them all."""
    return np.arange(size, dtype=np.uint64) + np.uint64(secrets.randbits(62))


class Seeding:
    """One act of seeding. It notices copies that are about to repeat each other's episodes.

    A copy must go on as its original would, so it can only be warned of. One copy that is reset is
    a restored checkpoint. Several, or one that was sent to a worker, are meant to differ.
    """

    _last_reset: ClassVar[object] = None

    def __init__(self) -> None:
        self._process, self._name = os.getpid(), secrets.token_hex(8)
        self._copied_at: bytes | None = None

    def copied(self, episodes: NDArray) -> None:
        self._copied_at = _progress(episodes)

    def reset_without_seed(self, episodes: NDArray) -> None:
        copied_at, self._copied_at = self._copied_at, None
        if copied_at is None or copied_at != _progress(episodes):
            return
        if self._process != os.getpid() or Seeding._last_reset == (self._name, copied_at):
            warnings.warn(
                "this environment was seeded and then copied, so all its copies play the same "
                "episodes; give each its own seed with reset(seed=...), or copy it before seeding",
                stacklevel=4,
            )
        Seeding._last_reset = self._name, copied_at


def _progress(episodes: Any) -> bytes:
    return episodes["key"].tobytes() + episodes["tick"].tobytes()
