"""The seeds of episodes that nobody seeded, and the copies of those that somebody did."""

import os
import secrets
import warnings
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray


def unseeded(size: int) -> NDArray[np.uint64]:
    """Random seeds. They are consecutive, as a vector's are, so the first one names them all."""
    return np.arange(size, dtype=np.uint64) + np.uint64(secrets.randbits(62))


class Seeding:
    """One act of seeding. It warns when copies are about to repeat each other's episodes.

    A copy must go on as its original would, so it cannot be given other seeds. A single copy that
    is reset is taken for a restored checkpoint, and passes. Several copies, or one that was sent to
    a worker, were probably meant to differ.
    """

    _last_reset: ClassVar[object] = None

    def __init__(self) -> None:
        self._process = os.getpid()
        self._name = secrets.token_hex(8)
        self._copied_at: bytes | None = None

    def copied(self, episodes: NDArray) -> None:
        self._copied_at = _progress(episodes)

    def reset_without_seed(self, episodes: NDArray) -> None:
        copied_at = self._copied_at
        self._copied_at = None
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
