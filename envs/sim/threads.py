"""The threads that help a simulator to step. `kernel/threads.py` says how they share the work."""

import os
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import Any

import numpy as np

from ...common.threads import every_core
from ..kernel.step import step_batch
from ..kernel.threads import BOARD_WIDTH, END, NEXT

ALONE = np.zeros((0, BOARD_WIDTH), np.int64)


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, because a forked child inherits none of its parent's threads."""
    return ThreadPoolExecutor(every_core())


class StepThreads:
    """They serve one model, world and set of orders. A copy starts with none at work."""

    def __init__(self, threads: int) -> None:
        self._threads, self._serving = threads, ()

    def __reduce__(self) -> tuple[Any, ...]:
        return StepThreads, (self._threads,)

    def step(self, *data: Any) -> None:
        """`step_batch`, with its arguments up to the board."""
        serving: Any = os.getpid(), *map(id, data[:3])
        if serving != self._serving:
            # More threads than cores would only wait for each other.
            threads = min(self._threads, every_core())
            ends = len(data[2].actions) * np.arange(1, threads + 1) // threads
            self._serving, self._held = serving, data[:3]
            self._board = np.zeros((1 + threads, BOARD_WIDTH), np.int64)
            self._board[1:, NEXT] = self._board[1:, END] = ends
            self._at_work: list[Future | None] = [None] * (threads - 1)
        for place, helper in enumerate(self._at_work):
            if helper is None or helper.done():
                own = *data, self._board, 1 + place
                self._at_work[place] = _pool(serving[0]).submit(step_batch.call, *own)
        step_batch.call(*data, self._board, 0)
